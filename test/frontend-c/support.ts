import { CFrontEnd } from "../../src/lang/c/read/index.js";
import type { Expr, FunctionDef, Located, Pins, Stmt, Type, Unit } from "../../src/ir/model.js";
import type { AnalysisOptions } from "../../src/types.js";
import type { Workspace } from "../../src/workspace.js";

export const MAIN = "/project/main.c";

export function memoryWorkspace(files: Readonly<Record<string, string>>): Workspace {
  const texts = new Map(Object.entries(files));
  return {
    read: (file) => texts.get(file),
    rootOf: () => "/project",
    cFilesUnder: () => [...texts.keys()].filter((file) => /\.[ch]$/.test(file)),
  };
}

export interface Setup extends AnalysisOptions {
  readonly files?: Readonly<Record<string, string>>;
  readonly pins?: Pins;
}

export function load(source: string, { files, pins, ...options }: Setup = {}): Unit {
  return new CFrontEnd(memoryWorkspace({ ...files, [MAIN]: source }), options).load(MAIN, pins);
}

/** The last function of a source, which must parse. */
export function lastFunction(source: string, setup?: Setup): FunctionDef {
  const definition = load(source, setup).functions.at(-1);
  if (!definition) throw new Error("no function");
  if (definition.error) throw new Error(definition.error.message);
  return definition;
}

/** The expression of the last statement of the last function. */
export function lastExpression(source: string, setup?: Setup): Expr {
  const statement = lastFunction(source, setup).body.body.at(-1);
  if (statement?.kind !== "expression") throw new Error(`the last statement is ${statement?.kind}`);
  return statement.expression;
}

export function narrow<Node extends { kind: string }, Kind extends Node["kind"]>(
  node: Node | undefined,
  kind: Kind,
): Node & { kind: Kind } {
  if (node?.kind !== kind) throw new Error(`expected ${kind}, found ${node?.kind}`);
  return node as Node & { kind: Kind };
}

/** The text of a span, after `~` if it is not exact. */
export function textOf(source: string, { span, exact }: Located): string {
  return (exact ? "" : "~") + source.slice(span.start, span.end);
}

export function showType(type: Type): string {
  const qualifiers = `${type.constant ? "const " : ""}${type.volatile ? "volatile " : ""}`;
  if (type.kind === "pointer") return `${qualifiers}*${showType(type.to)}`;
  if (type.kind === "array") return `[${type.length ? show(type.length) : ""}]${showType(type.of)}`;
  return qualifiers + type.name;
}

/** Fully parenthesised. A constant is `NAME{definition}`, with `?` if it is adjustable. */
export function show(node: Expr): string {
  switch (node.kind) {
    case "integer":
      return String(node.value);
    case "literal":
      return "literal";
    case "constant":
      return `${node.name}${node.adjustable ? "?" : ""}${node.definition ? `{${show(node.definition)}}` : ""}`;
    case "variable":
      return node.variable.name;
    case "function":
      return node.name;
    case "element":
      return `${show(node.base)}[${show(node.index)}]`;
    case "member":
      return `${show(node.object)}.${node.field}`;
    case "address":
      return `(&${show(node.operand)})`;
    case "unary":
      return `(${node.operator}${show(node.operand)})`;
    case "binary":
      return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
    case "conditional":
      return `(${show(node.test)} ? ${show(node.then)} : ${show(node.otherwise)})`;
    case "assign":
      return `(${show(node.target)} ${node.operator ?? ""}= ${show(node.value)}${node.yieldsOld ? " old" : ""})`;
    case "cast":
      return `(<${showType(node.type)}>${show(node.operand)})`;
    case "sizeof":
      return node.operand ? `sizeof(${show(node.operand)})` : `sizeof<${showType(node.of)}>`;
    case "call":
      return `${show(node.callee)}(${node.arguments.map(show).join(", ")})`;
    case "aggregate":
      return `{${node.items.map(({ field, value }) => (field ? `${field}: ` : "") + show(value)).join(", ")}}`;
    case "unknown":
      return `unknown(${node.mentions.map(({ name }) => name).join(", ")})`;
  }
}

/** The kinds of a statement and of those inside it. */
export function outlineOf(node: Stmt): string {
  const list = (statements: readonly (Stmt | undefined)[]): string =>
    `${node.kind}(${statements.flatMap((each) => (each ? outlineOf(each) : [])).join(" ")})`;
  if (node.kind === "block" || node.kind === "switch" || node.kind === "configured") return list(node.body);
  if (node.kind === "if") return list([node.then, node.otherwise]);
  return node.kind === "loop" ? list([node.init, node.body]) : node.kind;
}
