/** One source file, with its types and the uses of its variables. */
import { ts } from "ts-morph";
import type { Span } from "../../../ir/model.js";
import { type Obstacle, type ReasonCode, refusal } from "../../../prove/reasons.js";
import { descendants, isVariableName } from "./syntax.js";

/** Ends the work on one loop. */
export class Refused extends Error {
  constructor(readonly obstacle: Obstacle) {
    super(obstacle.message);
  }
}

export class Script {
  readonly nodes: readonly ts.Node[];
  private readonly names = new Map<string, ts.Identifier[]>();
  private readonly uses = new Map<ts.Symbol, readonly ts.Identifier[]>();

  constructor(
    readonly file: string,
    readonly source: ts.SourceFile,
    readonly checker: ts.TypeChecker,
  ) {
    this.nodes = descendants(source);
    // Types count here: `typeof k` keeps a variable in use, and an import must not take a type's name.
    const pending: ts.Node[] = [source];
    for (const node of pending) {
      node.forEachChild((child) => void pending.push(child));
      if (!isVariableName(node)) continue;
      const known = this.names.get(node.text);
      if (known) known.push(node);
      else this.names.set(node.text, [node]);
    }
  }

  get text(): string {
    return this.source.text;
  }

  spanOf(node: ts.Node): Span {
    return { file: this.file, start: node.getStart(), end: node.end };
  }

  refuse(code: ReasonCode, node: ts.Node, ...words: string[]): never {
    throw new Refused(refusal(code, this.spanOf(node), ...words));
  }

  /** Undefined for a global with no declaration in sight. */
  symbolOf(name: ts.Identifier): ts.Symbol | undefined {
    const { parent } = name;
    if (ts.isShorthandPropertyAssignment(parent) && parent.name === name)
      return this.checker.getShorthandAssignmentValueSymbol(parent);
    if (ts.isExportSpecifier(parent)) return this.checker.getExportSpecifierLocalTargetSymbol(parent);
    const symbol = this.checker.getSymbolAtLocation(name);
    return symbol?.declarations?.length ? symbol : undefined;
  }

  /** Whether the name means the built-in there, and not something of the file's own. */
  isGlobal(name: string, at: ts.Node): boolean {
    const symbol = this.checker.resolveName(name, at, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false);
    return symbol?.declarations?.[0]?.getSourceFile() !== this.source;
  }

  named(name: string): readonly ts.Identifier[] {
    return this.names.get(name) ?? [];
  }

  /** Every mention of a variable in this file, its declarations included. */
  mentionsOf(symbol: ts.Symbol): readonly ts.Identifier[] {
    let found = this.uses.get(symbol);
    if (!found)
      this.uses.set(symbol, (found = this.named(symbol.name).filter((each) => this.symbolOf(each) === symbol)));
    return found;
  }

  /** The variables that a piece of code mentions. */
  symbolsIn(node: ts.Node): ts.Symbol[] {
    return [...new Set(descendants(node).flatMap((each) => (isVariableName(each) ? (this.symbolOf(each) ?? []) : [])))];
  }
}
