/** What kind of array or number an expression is, by its type, its JSDoc or what the code allocates. */
import { ts } from "ts-morph";
import type { Script } from "./script.js";
import {
  asMethodCall,
  bareText,
  isAssignment,
  isIncrement,
  isMemberAccess,
  operatorOf,
  unwrapped,
  wrapped,
} from "./syntax.js";
import { hasOtherName, isConstant, isWritten, mayBeHoisted, valueGiven } from "./variables.js";

export type ArrayKind = "typed" | "plain" | "view" | "other" | "unknown";

const TYPED = /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|Buffer)$/;
const LOOSE = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never;

/** The alternatives of an expression's type, without null and undefined. */
function typesOf({ checker }: Script, node: ts.Node): readonly ts.Type[] {
  const own = checker.getTypeAtLocation(node);
  const type = own.flags & LOOSE ? own : checker.getNonNullableType(checker.getBaseConstraintOfType(own) ?? own);
  return type.isUnion() ? type.types : [type];
}

/** A type that could not be resolved, as `Buffer` is without Node's types, still has its name. */
const nameOf = (type: ts.Type): string => (type.getSymbol() ?? type.aliasSymbol)?.name ?? "";

export const typeNames = (script: Script, node: ts.Node): string[] => typesOf(script, node).map(nameOf);

export const isLoose = ({ checker }: Script, node: ts.Node): boolean =>
  (checker.getTypeAtLocation(node).flags & LOOSE) !== 0;

function kindOfType({ checker }: Script, type: ts.Type): ArrayKind {
  if (TYPED.test(nameOf(type)) || type.getProperty("BYTES_PER_ELEMENT")) return "typed";
  if (nameOf(type) === "DataView") return "view";
  if (checker.isArrayType(type) || checker.isTupleType(type)) return "plain";
  // A number has no elements, so code that subscripts one has a type that is wrong.
  if (type.flags & ts.TypeFlags.NumberLike) return "unknown";
  const element = type.getProperty("length") && type.getNumberIndexType();
  return type.flags & LOOSE || (element && element.flags & (ts.TypeFlags.NumberLike | LOOSE)) ? "unknown" : "other";
}

/** What a variable that is never assigned again was given. */
export function constantValue(script: Script, node: ts.Expression): ts.Expression | undefined {
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const name = symbol && isConstant(script, symbol) ? script.mentionsOf(symbol).find(isWritten) : undefined;
  const value = name && valueGiven(name);
  // A value that is given later in the text could lead back to this one.
  return value && value.end <= node.pos ? unwrapped(value) : undefined;
}

export function arrayKind(script: Script, expression: ts.Expression): ArrayKind {
  const kinds = new Set(typesOf(script, expression).map((type) => kindOfType(script, type)));
  const [only = "unknown"] = kinds;
  if (kinds.size > 1) return kinds.has("other") ? "other" : "unknown";
  if (only !== "unknown") return only;
  const value = constantValue(script, unwrapped(expression)) ?? unwrapped(expression);
  const call = asMethodCall(value);
  if (call && (call.name === "subarray" || bareText(call.object) === "Buffer")) return "typed";
  return value === expression ? "unknown" : arrayKind(script, value);
}

/** The kind of the arrays in a list of arrays. */
export function rowKind(script: Script, table: ts.Expression): ArrayKind {
  const rows = typesOf(script, table).map((type) => type.getNumberIndexType());
  const isTyped = (row: ts.Type | undefined): boolean =>
    row !== undefined && (row.isUnion() ? row.types : [row]).every((each) => kindOfType(script, each) === "typed");
  return rows.every(isTyped) ? "typed" : "unknown";
}

/** As the runtime names it, such as `float32`. */
export function elementName(script: Script, array: ts.Expression): string {
  const [name = "", ...others] = new Set(typeNames(script, array));
  if (others.length > 0 || !TYPED.test(name)) return "element";
  return name === "Buffer" ? "uint8" : name.replace(/^Big|(Clamped)?Array$/g, "").toLowerCase();
}

const GIVES_TEXT = /^(getAttribute|trim|substring|substr|toFixed|toString)$/;
const GIVES_TEXTS = /^(split|match|exec)$/;

/** Where a name that is never assigned again gets its value: `whole` in `name = whole` or in `[name] = whole`. */
function originOf(script: Script, node: ts.Expression): { whole: ts.Expression; isPart: boolean } | undefined {
  const value = constantValue(script, node);
  if (value) return { whole: value, isPart: false };
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const element = symbol && isConstant(script, symbol) ? symbol.valueDeclaration : undefined;
  const whole = element && ts.isBindingElement(element) ? element.parent.parent.initializer : undefined;
  return whole && whole.end <= node.pos ? { whole: unwrapped(whole), isPart: true } : undefined;
}

/** Whether the source shows that a value with no type is a string or, with `areMany`, holds strings. */
function isText(script: Script, expression: ts.Expression, areMany = false): boolean {
  const node = unwrapped(expression);
  const origin = originOf(script, node);
  if (origin) return !(areMany && origin.isPart) && isText(script, origin.whole, areMany || origin.isPart);
  const call = asMethodCall(node);
  if (call) return (areMany ? GIVES_TEXTS : GIVES_TEXT).test(call.name);
  if (areMany) return /^process\.(argv|env)$|\.dataset$/.test(bareText(node));
  const isLength = ts.isPropertyAccessExpression(node) && /^(length|index)$/.test(node.name.text);
  return isMemberAccess(node) && !isLength && isText(script, node.expression, true);
}

export const mayBeNumber = (script: Script, node: ts.Expression): boolean =>
  typesOf(script, node).every(({ flags }) => flags & (ts.TypeFlags.NumberLike | LOOSE)) &&
  !(isLoose(script, node) && isText(script, node));

export const mayBeElement = (script: Script, node: ts.Expression): boolean =>
  typesOf(script, node).every(({ flags }) => flags & (ts.TypeFlags.NumberLike | ts.TypeFlags.BigIntLike | LOOSE));

/**
 * From best to worst. A `size` is whole and not negative, a `rounded` number is whole or NaN, and an `inexact` one
 * visibly may be a fraction such as 0.1, whose sums round.
 */
const NUMBER_KINDS = ["size", "whole", "rounded", "unknown", "inexact"] as const;
export type NumberKind = (typeof NUMBER_KINDS)[number];

export const worst = (...kinds: readonly NumberKind[]): NumberKind =>
  NUMBER_KINDS[Math.max(0, ...kinds.map((kind) => NUMBER_KINDS.indexOf(kind)))] ?? "inexact";

export const isWhole = (kind: NumberKind): boolean => kind === "size" || kind === "whole";

/** The value of a literal, or of a constant that stands for one. */
export function knownValue(script: Script, expression: ts.Expression): number | undefined {
  const node = unwrapped(expression);
  if (ts.isNumericLiteral(node)) return Number(node.text);
  const value = constantValue(script, node);
  return value && knownValue(script, value);
}

function kindOfOperation(
  operator: string,
  left: NumberKind,
  right: NumberKind,
  divisor: number | undefined,
): NumberKind {
  if (operator === ">>>") return "size";
  if (["|", "&", "^", "<<", ">>"].includes(operator)) return "whole";
  if (operator === "/")
    return divisor !== undefined && Number.isInteger(Math.log2(divisor)) ? worst("unknown", left) : "inexact";
  if (operator === "+" || operator === "*") return worst(left, right);
  return worst(operator === "-" ? "whole" : operator === "%" ? "rounded" : "unknown", left, right);
}

export function numberKind(
  script: Script,
  expression: ts.Expression,
  open: ReadonlySet<ts.Symbol> = new Set(),
): NumberKind {
  const node = unwrapped(expression);
  const of = (each: ts.Expression): NumberKind => numberKind(script, each, open);
  if (ts.isNumericLiteral(node))
    return Number.isSafeInteger(Number(node.text))
      ? "size"
      : Number.isInteger(Number(node.text) * 1024)
        ? "unknown"
        : "inexact";
  if (ts.isPropertyAccessExpression(node)) {
    const isSize =
      ["length", "byteLength", "byteOffset", "BYTES_PER_ELEMENT"].includes(node.name.text) && !ts.isOptionalChain(node);
    const kind = arrayKind(script, node.expression);
    return isSize && (kind === "typed" || (node.name.text === "length" && kind === "plain")) ? "size" : "unknown";
  }
  if (ts.isPrefixUnaryExpression(node)) return worst("whole", of(node.operand));
  if (ts.isConditionalExpression(node)) return worst(of(node.whenTrue), of(node.whenFalse));
  if (ts.isBinaryExpression(node) && !isAssignment(node))
    return kindOfOperation(operatorOf(node), of(node.left), of(node.right), knownValue(script, node.right));
  const call = asMethodCall(node);
  if (call && bareText(call.object) === "Math" && script.isGlobal("Math", node)) {
    if (["floor", "ceil", "round", "trunc"].includes(call.name)) return "rounded";
    return ["min", "max", "abs"].includes(call.name) && call.arguments.length > 0
      ? worst(...call.arguments.map(of))
      : "inexact";
  }
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  return symbol ? variableKind(script, symbol, open) : "unknown";
}

const MAX_DEPTH = 6;

/** The worst of all that is ever assigned to it. */
export function variableKind(script: Script, symbol: ts.Symbol, open: ReadonlySet<ts.Symbol> = new Set()): NumberKind {
  if (open.has(symbol)) return "size";
  const writes = script.mentionsOf(symbol).filter(isWritten);
  if (writes.length === 0 || open.size >= MAX_DEPTH || hasOtherName(script, symbol)) return "unknown";
  const of = (value: ts.Expression): NumberKind => numberKind(script, value, new Set([...open, symbol]));
  const kinds = writes.map((name): NumberKind => {
    const { parent } = wrapped(name);
    const value = valueGiven(name);
    if (value) return of(value);
    if (isIncrement(parent)) return parent.operator === ts.SyntaxKind.PlusPlusToken ? "size" : "whole";
    return isAssignment(parent)
      ? kindOfOperation(operatorOf(parent).slice(0, -1), "size", of(parent.right), knownValue(script, parent.right))
      : "unknown";
  });
  return worst(mayBeHoisted(script, symbol) ? "rounded" : "size", ...kinds);
}
