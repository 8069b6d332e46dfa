/** Inputs are the expressions that keep their value while a loop runs. They go into the rewrite in the user's words. */
import { ts } from "ts-morph";
import { Level } from "../../text/code.js";
import { knownValue, type NumberKind, numberKind } from "./kinds.js";
import type { Script } from "./script.js";
import {
  asMethodCall,
  bareText,
  descendants,
  isAssignment,
  isIncrement,
  isMemberAccess,
  isWrapper,
  oneLine,
  operatorOf,
} from "./syntax.js";

export interface Input {
  /** Equal for equal expressions, and the name of its atom. */
  readonly key: string;
  readonly text: string;
  readonly level: number;
  readonly node: ts.Expression;
  readonly kind: NumberKind;
  readonly value: number | undefined;
}

const PURE_MATH = ["floor", "ceil", "round", "trunc", "min", "max", "abs", "imul", "pow", "sqrt"];
const KEYWORDS = [
  ts.SyntaxKind.ThisKeyword,
  ts.SyntaxKind.TrueKeyword,
  ts.SyntaxKind.FalseKeyword,
  ts.SyntaxKind.NullKeyword,
];

function isPure(script: Script, node: ts.Node): boolean {
  if (ts.isCallExpression(node)) {
    const call = asMethodCall(node);
    return call?.object.getText() === "Math" && PURE_MATH.includes(call.name) && script.isGlobal("Math", node);
  }
  if (isAssignment(node) || isIncrement(node)) return false;
  if (ts.isBinaryExpression(node)) return !["in", "instanceof", ","].includes(operatorOf(node));
  if (ts.isToken(node))
    return (
      !ts.isExpression(node) ||
      ts.isIdentifier(node) ||
      ts.isPrivateIdentifier(node) ||
      ts.isNumericLiteral(node) ||
      ts.isStringLiteral(node) ||
      KEYWORDS.includes(node.kind)
    );
  return (
    isWrapper(node) || isMemberAccess(node) || ts.isPrefixUnaryExpression(node) || ts.isConditionalExpression(node)
  );
}

/** The first part of an expression that may have an effect. Getters are looked for apart. */
export const effectIn = (script: Script, node: ts.Node): ts.Node | undefined =>
  descendants(node).find((each) => !isPure(script, each));

function levelOf(node: ts.Expression): number {
  if (ts.isPrefixUnaryExpression(node)) return Level.unary;
  if (ts.isBinaryExpression(node) && ["*", "/", "%"].includes(operatorOf(node))) return Level.product;
  return ts.isLeftHandSideExpression(node) ? Level.primary : Level.conditional;
}

export function inputOf(script: Script, expression: ts.Expression): Input {
  let node = expression;
  while (ts.isParenthesizedExpression(node)) node = node.expression;
  if (node.getText().includes("//")) script.refuse("cannot-edit", node, "an expression with a comment inside it");
  return {
    key: bareText(node),
    text: oneLine(node.getText()),
    level: levelOf(node),
    node,
    kind: numberKind(script, node),
    value: knownValue(script, node),
  };
}
