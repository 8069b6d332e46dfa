/** Gives constants and types back the names of the macros that they were written with. */
import type { Expr, Type } from "../../../../ir/model.js";
import { isPlace } from "../../../../ir/types.js";
import { cached, lazy, NONE } from "../../../../collections.js";
import { macroSignature, type Macro } from "../preprocess/macro.js";
import { parseInteger } from "../preprocess/numbers.js";
import type { Alias, Token } from "../preprocess/token.js";
import type { ExpandedText, Range } from "../syntax/expanded-text.js";
import { Labels } from "./labels.js";

/** Nobody edits these. */
const FIXED_VALUE = /^(true|false|__LINE__|__COUNTER__)$/i;
const ARITHMETIC = /^([-+*/%()~&|^?:<>]|<<|>>|[<>]=|int|long|short|unsigned|size_t|u?int\d+_t)$/;

export class MacroNames {
  /** Macros that are used with more than one definition, so that the name alone does not say which is meant. */
  private readonly ambiguous = new Set<string>();
  /** The expansions that are one expression each, as opposed to `6 + 2` in `i * 6 + 2`. */
  private readonly whole = new Set<Alias>();
  private readonly numeric = new Map<Macro, boolean>();
  private readonly labels = lazy(() => {
    const enumerators = enumeratorsIn(this.text);
    return new Labels(this.text, (first) => {
      if (!this.text.tokens[first]?.alias && !enumerators.has(this.text.at(first))) return NONE;
      const names = this.aliasesFrom(first).map((alias) => ({ name: alias.macro.name, last: this.end(alias, first) }));
      return enumerators.has(this.text.at(first)) ? [...names, { name: this.text.at(first), last: first }] : names;
    });
  });

  constructor(private readonly text: ExpandedText) {
    const used = new Map<string, Macro>();
    for (const { macro } of text.preprocessed.expansions) {
      const earlier = cached(used, macro.name, () => macro);
      if (earlier !== macro && macroSignature(earlier) !== macroSignature(macro)) this.ambiguous.add(macro.name);
    }
  }

  /**
   * Lowers an expression, and wraps a constant one in each macro that expands to precisely its tokens. `unknown` stands
   * in if a build may replace the expression and no name can stand for it.
   */
  named({ first, last }: Range, lower: () => Expr, unknown: (type: Type) => Expr): Expr {
    const aliases = this.aliasesFrom(first).filter((alias) => this.end(alias, first) === last);
    for (const alias of aliases) this.whole.add(alias);
    const expression = lower();
    let named = expression;
    for (const alias of aliases) {
      const { macro } = alias;
      const { span, exact, type } = named;
      const adjustable = this.isAdjustable(alias, first);
      const isOperand = this.isOneOperand(first, last);
      const hasName = this.isNameable(alias) || (!alias.scattered && adjustable && this.isNumber(alias, first));
      if (hasName && (isOperand || adjustable) && isConstant(expression)) {
        const name = isOperand ? macro.name : `(${macro.name})`;
        const plain = adjustable && !this.isSetByBuild(alias);
        named = {
          kind: "constant",
          name,
          definition: { ...named, exact: false },
          adjustable,
          plain,
          type,
          span,
          exact,
        };
      } else if (adjustable && (macro.parameters || (type.kind !== "array" && expression.kind !== "function"))) {
        if (!macro.parameters || isPlace(expression) || type.kind === "pointer") return unknown(type);
        // What this body does still happens, but the value is anyone's.
        const right: Expr = { kind: "literal", type, span, exact: false };
        named = { kind: "binary", operator: ",", left: { ...named, exact: false }, right, type, span, exact };
      }
    }
    return named;
  }

  /** Whether an operand is part of text that may change, and that no name will stand for. */
  isUnnamedSetting(index: number, isNumber: boolean): boolean {
    for (let alias = this.text.tokens[index]?.alias; alias; alias = alias.outer)
      if ((isNumber || alias.macro.parameters) && !this.whole.has(alias) && this.isAdjustable(alias, index))
        return true;
    return false;
  }

  /** The macro that a token comes from, if its definition is only a default that a build may replace. */
  defaultAt(index: number): string | undefined {
    const { macros } = this.text.preprocessed;
    for (let alias = this.text.tokens[index]?.alias; alias; alias = alias.outer)
      if (macros.definitionsOf(alias.macro.name).some(({ from }) => from === "default")) return alias.macro.name;
    return undefined;
  }

  /** Whether an enumerator is a size. One that is `counted` has no `=` of its own, and so is one of a series. */
  isSize(name: string, value: Expr, counted: boolean): boolean {
    return isConstant(value, false) && !FIXED_VALUE.test(name) && !this.labels().has(name, counted);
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

  /** `index` is one of the expansion's tokens. */
  private isAdjustable(alias: Alias, index: number): boolean {
    const { name } = alias.macro;
    return (
      this.isSetByBuild(alias) || (!FIXED_VALUE.test(name) && this.isNumber(alias, index) && !this.labels().has(name))
    );
  }

  private isSetByBuild({ macro }: Alias): boolean {
    return macro.parameters !== undefined || this.text.preprocessed.choices.adjustable.has(macro.name);
  }

  /** Whether the expansion is integer arithmetic with no other macro's value in it. */
  private isNumber(alias: Alias, index: number): boolean {
    return cached(this.numeric, alias.macro, () => {
      let first = index;
      while (this.covers(alias, first - 1)) first--;
      const tokens = this.text.tokens.slice(first, this.end(alias, first) + 1);
      const isInteger = ({ kind, text }: Token): boolean => kind === "character" || parseInteger(text) !== undefined;
      return (
        tokens.some(isInteger) &&
        tokens.every((token) => token.alias === alias && (isInteger(token) || ARITHMETIC.test(token.text)))
      );
    });
  }

  /** The expansions that start at a token, innermost first. */
  private aliasesFrom(first: number): Alias[] {
    const aliases: Alias[] = [];
    for (let alias = this.text.tokens[first]?.alias; alias && !this.covers(alias, first - 1); alias = alias.outer)
      aliases.push(alias);
    return aliases;
  }

  private end(alias: Alias, first: number): number {
    let last = first;
    while (this.covers(alias, last + 1)) last++;
    return last;
  }

  private isNameable({ scattered, macro }: Alias): boolean {
    return !scattered && !this.ambiguous.has(macro.name) && macro.name !== "__LINE__" && macro.name !== "__COUNTER__";
  }

  private covers(alias: Alias, index: number): boolean {
    let other = this.text.tokens[index]?.alias;
    while (other && other.depth > alias.depth) other = other.outer;
    return other === alias;
  }

  private isOneOperand(first: number, last: number): boolean {
    return this.text.after(/^([-+~]|sizeof)$/.test(this.text.at(first)) ? first + 1 : first) === last + 1;
  }
}

/** The names that the unit's enums declare, whatever their scope. */
function enumeratorsIn(text: ExpandedText): Set<string> {
  const names = new Set<string>();
  text.tokens.forEach((token, at) => {
    if (token.text !== "enum") return;
    const open = text.isIdentifier(at + 1) ? at + 2 : at + 1;
    if (text.at(open) !== "{") return;
    for (const { first } of text.split(",", open + 1, text.after(open) - 2)) names.add(text.at(first));
  });
  return names;
}

/** Without `withNames`, it is made of numbers alone. */
function isConstant(expression: Expr, withNames: boolean = true): boolean {
  const isPart = (part: Expr): boolean => isConstant(part, withNames);
  switch (expression.kind) {
    case "integer":
      return true;
    case "constant":
      return withNames;
    case "literal":
      return expression.type.kind !== "array";
    case "sizeof":
      return withNames && hasConstantSize(expression.of);
    case "unary":
    case "cast":
      return isPart(expression.operand);
    case "binary":
      return expression.operator !== "," && isPart(expression.left) && isPart(expression.right);
    case "conditional":
      return [expression.test, expression.then, expression.otherwise].every(isPart);
    default:
      return false;
  }
}

function hasConstantSize(type: Expr["type"]): boolean {
  return type.kind !== "array" || ((!type.length || isConstant(type.length)) && hasConstantSize(type.of));
}
