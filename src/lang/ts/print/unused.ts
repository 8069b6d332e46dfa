/** Removes the variables that only the replaced loops used, and keeps those that they declared for others. */
import { ts } from "ts-morph";
import { effectIn } from "../read/inputs.js";
import { arrayKind } from "../read/kinds.js";
import type { Script } from "../read/script.js";
import {
  contains,
  descendants,
  isMemberAccess,
  isPlainAssignment,
  isVar,
  isVariableName,
  siblingsOf,
} from "../read/syntax.js";
import { isDeclaration, isPrivate, isWritten } from "../read/variables.js";
import { type Edit, removal } from "../../text/edits.js";

/** Without semicolons, a statement that starts with one of these runs on from the one before. */
export function isFollowedByBracket(text: string, offset: number): boolean {
  return /^[([`+\-/<*]/.test(
    text
      .slice(offset)
      .replace(/^(\s+|\/\/.*|\/\*[^]*?\*\/)*/, "")
      .slice(0, 1),
  );
}

export class Leftovers {
  private readonly gone: ts.Node[];
  private readonly removed: ts.Node[] = [];

  constructor(
    private readonly script: Script,
    replaced: readonly ts.Node[],
    /** The variables that the new code reads or writes. */
    private readonly used: ReadonlySet<ts.Symbol>,
    private readonly assigned: ReadonlySet<ts.Symbol>,
  ) {
    this.gone = [...replaced];
    for (const node of this.gone) for (const symbol of script.symbolsIn(node)) this.drop(symbol, node);
  }

  /** The `var`s that lose their only declaration with a loop, and are still in use. */
  orphansOf(loop: ts.Node): string[] {
    const { script } = this;
    const names = descendants(loop).filter(isVariableName).filter(isDeclaration);
    return names.flatMap((name) => {
      const symbol = script.symbolOf(name);
      if (
        !symbol ||
        !(symbol.flags & ts.SymbolFlags.FunctionScopedVariable) ||
        script.mentionsOf(symbol).find(isDeclaration) !== name
      )
        return [];
      const left = this.remaining(symbol);
      return !left.some(isDeclaration) && (left.length > 0 || this.used.has(symbol)) ? [name.text] : [];
    });
  }

  edits(): Edit[] {
    const { script, removed } = this;
    const { file, text } = script;
    const lists = new Set(
      removed
        .filter(ts.isVariableDeclaration)
        .map(({ parent }) => parent)
        .filter(ts.isVariableDeclarationList),
    );
    const whole = (statement: ts.Node): Edit => removal(text, script.spanOf(statement), true);
    const declarations = [...lists].flatMap((list): Edit[] => {
      const all = [...list.declarations];
      const last = all.findLast((each) => !removed.includes(each));
      if (!last) return [whole(list.parent)];
      const inner = all.flatMap((each, i) =>
        removed.includes(each) && each.pos < last.pos
          ? [{ file, start: each.getStart(), end: all[i + 1]?.getStart() ?? each.end, text: "" }]
          : [],
      );
      return last === all.at(-1) ? inner : [...inner, { file, start: last.end, end: list.end, text: "" }];
    });
    return [...declarations, ...removed.filter(ts.isExpressionStatement).map(whole), ...this.newConstants()];
  }

  /** A `let` that only the loops assigned to. */
  private newConstants(): Edit[] {
    const { script } = this;
    const stepped = new Set(
      this.gone
        .flatMap(descendants)
        .filter(isVariableName)
        .filter(isWritten)
        .flatMap((each) => script.symbolOf(each) ?? []),
    );
    return [...stepped].flatMap((symbol) => {
      const [only, ...others] = this.remaining(symbol).filter(isWritten);
      const declaration = only?.parent;
      if (
        !declaration ||
        others.length > 0 ||
        this.assigned.has(symbol) ||
        !ts.isVariableDeclaration(declaration) ||
        !declaration.initializer
      )
        return [];
      const list = declaration.parent;
      const isAlone =
        ts.isVariableDeclarationList(list) &&
        list.declarations.length === 1 &&
        list.getText().startsWith("let") &&
        ts.isVariableStatement(list.parent);
      // A constant that is given a literal gets that literal's type, which a comparison may then reject.
      const keepsType =
        !ts.isNumericLiteral(declaration.initializer) &&
        !ts.isPrefixUnaryExpression(declaration.initializer) &&
        !ts.isConditionalExpression(declaration.initializer);
      return isAlone && keepsType && isPrivate(script, symbol, declaration)
        ? [{ file: script.file, start: list.getStart(), end: list.getStart() + 3, text: "const" }]
        : [];
    });
  }

  private remaining(symbol: ts.Symbol): ts.Identifier[] {
    return this.script.mentionsOf(symbol).filter((each) => !this.gone.some((node) => contains(node, each)));
  }

  private drop(symbol: ts.Symbol, user: ts.Node): void {
    if (this.used.has(symbol) || !isPrivate(this.script, symbol, user)) return;
    const setters = this.remaining(symbol).map((each) => this.setterOf(each));
    if (!setters.every((each) => each !== undefined)) return;
    this.removed.push(...setters);
    this.gone.push(...setters);
  }

  /** The declaration or statement that does nothing but set the name, if it can be taken out. */
  private setterOf(name: ts.Identifier): ts.Node | undefined {
    const { parent } = name;
    const canGo = (statement: ts.Node, value: ts.Expression | undefined): boolean =>
      siblingsOf(statement) !== undefined && !this.keepsApart(statement) && (!value || this.isInert(value));
    if (ts.isVariableDeclaration(parent) && parent.name === name && ts.isVariableDeclarationList(parent.parent)) {
      const list = parent.parent;
      const isCommented = list.declarations.length > 1 && /\/[/*]/.test(list.getText());
      const isPlain = isVar(list) || !(list.flags & ts.NodeFlags.Using);
      return isPlain && !isCommented && canGo(list.parent, parent.initializer) && ts.isVariableStatement(list.parent)
        ? parent
        : undefined;
    }
    return isPlainAssignment(parent) &&
      parent.left === name &&
      ts.isExpressionStatement(parent.parent) &&
      canGo(parent.parent, parent.right)
      ? parent.parent
      : undefined;
  }

  /** Whether the statement's semicolon is all that stops its neighbours from running into each other. */
  private keepsApart(statement: ts.Node): boolean {
    const { text } = this.script;
    const earlier = (siblingsOf(statement) ?? []).filter(({ end }) => end <= statement.end);
    return (
      isFollowedByBracket(text, statement.end) && !earlier.every(({ end }) => /\S;$/.test(text.slice(end - 2, end)))
    );
  }

  private isInert(value: ts.Expression): boolean {
    const isLength = (node: ts.Node): boolean =>
      ts.isPropertyAccessExpression(node) &&
      node.name.text === "length" &&
      ["typed", "plain"].includes(arrayKind(this.script, node.expression));
    return !effectIn(this.script, value) && descendants(value).filter(isMemberAccess).every(isLength);
  }
}
