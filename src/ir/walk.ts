/** Traversals of the program model. */
import { cached } from "../collections.js";
import type { Expr, Span, Stmt, Type, Variable } from "./model.js";

export function subexpressions(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "element":
      return [expr.base, expr.index];
    case "member":
      return [expr.object];
    case "address":
    case "unary":
    case "cast":
      return [expr.operand];
    case "binary":
      return [expr.left, expr.right];
    case "conditional":
      return [expr.test, expr.then, expr.otherwise];
    case "assign":
      return [expr.target, expr.value];
    case "call":
      return [expr.callee, ...expr.arguments];
    case "aggregate":
      return expr.items.map((item) => item.value);
    default:
      return [];
  }
}

export function substatements(statement: Stmt): readonly Stmt[] {
  switch (statement.kind) {
    case "block":
    case "switch":
    case "configured":
      return statement.body;
    case "if":
      return statement.otherwise ? [statement.then, statement.otherwise] : [statement.then];
    case "loop":
      return statement.init ? [statement.init, statement.body] : [statement.body];
    default:
      return [];
  }
}

export function arrayLengths(type: Type): Expr[] {
  if (type.kind === "pointer") return arrayLengths(type.to);
  return type.kind === "array" ? [...(type.length ? [type.length] : []), ...arrayLengths(type.of)] : [];
}

/** The expressions that belong to the statement itself, not to those inside it. */
export function ownExpressions(statement: Stmt): readonly Expr[] {
  const present = (...exprs: (Expr | undefined)[]): Expr[] => exprs.filter((expr) => expr !== undefined);
  switch (statement.kind) {
    case "expression":
      return [statement.expression];
    case "declare":
      return statement.declarators.flatMap((each) => present(...arrayLengths(each.variable.type), each.initial));
    case "if":
      return [statement.test];
    case "loop":
      return present(statement.test, statement.step);
    case "switch":
    case "case":
    case "return":
      return present(statement.value);
    default:
      return [];
  }
}

function flatten<Node>(root: Node, children: (node: Node) => readonly Node[], all: Node[]): Node[] {
  all.push(root);
  for (const child of children(root)) flatten(child, children, all);
  return all;
}

const statementLists = new WeakMap<Stmt, readonly Stmt[]>();
const expressionLists = new WeakMap<Stmt, readonly Expr[]>();

/** The statement and all inside it, in source order. */
export const allStatements = (root: Stmt): readonly Stmt[] =>
  cached(statementLists, root, () => flatten(root, substatements, []));
export const allExpressions = (root: Expr): Expr[] => flatten(root, subexpressions, []);

export function expressionsIn(root: Stmt): readonly Expr[] {
  return cached(expressionLists, root, () => {
    const all: Expr[] = [];
    for (const statement of allStatements(root))
      for (const expr of ownExpressions(statement)) flatten(expr, subexpressions, all);
    return all;
  });
}

/** The variables that an expression names, evaluated or not. */
export function mentionedVariables(root: Expr): Variable[] {
  const found: Variable[] = [];
  const visit = (expr: Expr): void => {
    if (expr.kind === "variable") found.push(expr.variable);
    else if (expr.kind === "unknown") found.push(...expr.mentions);
    else if (expr.kind === "cast") arrayLengths(expr.type).forEach(visit);
    else if (expr.kind === "sizeof") (expr.operand ? [expr.operand] : arrayLengths(expr.of)).forEach(visit);
    subexpressions(expr).forEach(visit);
  };
  visit(root);
  return found;
}

/** Equal for expressions that are written the same way. */
export function expressionKey(expr: Expr): string {
  const parts = subexpressions(expr).map(expressionKey).join();
  switch (expr.kind) {
    case "integer":
      return String(expr.value);
    case "constant":
    case "function":
      return expr.name;
    case "variable":
      return expr.variable.id;
    case "member":
      return `${parts}.${expr.field}`;
    case "unary":
    case "binary":
      return `${expr.operator}(${parts})`;
    case "element":
    case "address":
    case "cast":
      return `${expr.kind}(${parts})`;
    default:
      return spanKey(expr.span);
  }
}

export const spanKey = (span: Span): string => `${span.file}:${span.start}:${span.end}`;

export const contains = (outer: Span, inner: Span): boolean =>
  outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;

/** The operand that an expression names without reading it. */
export function unreadPart(expr: Expr): Expr | undefined {
  if (expr.kind === "address") return expr.operand;
  return expr.kind === "member" ? expr.object : expr.kind === "assign" && !expr.operator ? expr.target : undefined;
}

export const meet = (a: Span, b: Span): boolean => a.file === b.file && a.start < b.end && b.start < a.end;
