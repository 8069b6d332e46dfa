/** Gives constants and types back the names of the macros that they were written with. */
import type { Expr } from "../../../../ir/model.js";
import { cached } from "../../../../collections.js";
import { macroSignature, type Macro } from "../preprocess/macro.js";
import { closingBracket, type Alias } from "../preprocess/token.js";
import type { ExpandedText, Range } from "../syntax/expanded-text.js";

export class MacroNames {
  /** Macros that are used with more than one definition, so that the name alone does not say which is meant. */
  private readonly ambiguous = new Set<string>();
  private readonly operandShaped = new Map<Macro, boolean>();

  constructor(private readonly text: ExpandedText) {
    const used = new Map<string, Macro>();
    for (const { macro } of text.preprocessed.expansions) {
      const earlier = cached(used, macro.name, () => macro);
      if (earlier !== macro && macroSignature(earlier) !== macroSignature(macro)) this.ambiguous.add(macro.name);
    }
  }

  /**
   * Wraps a constant expression in each macro that expands to precisely its tokens. Gives nothing if a build may
   * replace the expression and no name can stand for it.
   */
  nameConstant(expression: Expr, { first, last }: Range): Expr | undefined {
    let named = expression;
    for (let alias = this.text.tokens[first]?.alias; alias; alias = alias.outer) {
      if (this.covers(alias, first - 1) || this.covers(alias, last + 1)) break;
      if (!this.covers(alias, last) || !this.isOperand(alias.macro)) continue;
      const { name } = alias.macro;
      if (!this.isNameable(alias) || !this.isOneOperand(first, last) || !isConstant(expression)) {
        if (this.isAdjustable(name) && expression.type.kind !== "array" && expression.kind !== "function")
          return undefined;
        continue;
      }
      const { span, exact, type } = named;
      const definition = { ...named, exact: false };
      named = { kind: "constant", name, definition, adjustable: this.isAdjustable(name), type, span, exact };
    }
    return named;
  }

  /** Whether a token is part of a value that a build may change, and that no constant's name will stand for. */
  isUnnamedSetting(index: number): boolean {
    let operand = true;
    for (let alias = this.text.tokens[index]?.alias; alias; alias = alias.outer) {
      const { macro } = alias;
      operand = this.isOperand(macro) && (operand || macro.body.length > 2);
      if (this.isAdjustable(macro.name) && !(operand && this.isNameable(alias))) return true;
    }
    return false;
  }

  /** The tokens at `indexes` as the user wrote them: a macro that expands to some of them and no more, by its name. */
  spell(indexes: readonly number[]): string {
    const words: string[] = [];
    for (let position = 0; position < indexes.length;) {
      const first = indexes[position] ?? 0;
      let word = this.text.at(first);
      let length = 1;
      for (let alias = this.text.tokens[first]?.alias; alias && !this.covers(alias, first - 1); alias = alias.outer) {
        let run = 1;
        while (this.covers(alias, first + run)) run++;
        if (indexes[position + run - 1] !== first + run - 1) break;
        if (this.isNameable(alias)) [word, length] = [alias.macro.name, run];
      }
      words.push(word);
      position += length;
    }
    return words.join(" ");
  }

  private isAdjustable(name: string): boolean {
    return this.text.preprocessed.choices.adjustable.has(name);
  }

  private isNameable({ scattered, macro }: Alias): boolean {
    return !scattered && !this.ambiguous.has(macro.name) && macro.name !== "__LINE__" && macro.name !== "__COUNTER__";
  }

  private covers(alias: Alias, index: number): boolean {
    let other = this.text.tokens[index]?.alias;
    while (other && other.depth > alias.depth) other = other.outer;
    return other === alias;
  }

  /** One token or a parenthesis, perhaps after a sign, `sizeof` or the name of a macro. */
  private isOperand(macro: Macro): boolean {
    return cached(this.operandShaped, macro, () => {
      const { body } = macro;
      let start = /^[-+~]$/.test(body[0]?.text ?? "") ? 1 : 0;
      if (body[start]?.kind === "word" && body[start + 1]?.text === "(") start++;
      return closingBracket(body, start) === body.length - 1;
    });
  }

  private isOneOperand(first: number, last: number): boolean {
    return this.text.after(/^([-+~]|sizeof)$/.test(this.text.at(first)) ? first + 1 : first) === last + 1;
  }
}

function isConstant(expression: Expr): boolean {
  switch (expression.kind) {
    case "integer":
    case "constant":
      return true;
    case "literal":
      return expression.type.kind !== "array";
    case "sizeof":
      return hasConstantSize(expression.of);
    case "unary":
    case "cast":
      return isConstant(expression.operand);
    case "binary":
      return isConstant(expression.left) && isConstant(expression.right);
    case "conditional":
      return [expression.test, expression.then, expression.otherwise].every(isConstant);
    default:
      return false;
  }
}

function hasConstantSize(type: Expr["type"]): boolean {
  return type.kind !== "array" || ((!type.length || isConstant(type.length)) && hasConstantSize(type.of));
}
