/** The call evaluates each input once, even if the loop makes no turn. That must have no effect, and must not throw. */
import { ts } from "ts-morph";
import type { Input } from "../read/inputs.js";
import { arrayKind, isLoose } from "../read/kinds.js";
import type { Nest } from "../read/nest.js";
import type { Script } from "../read/script.js";
import {
  ancestorsOf,
  bareText,
  containerOf,
  contains,
  descendants,
  isMemberAccess,
  isVariableName,
  type Loop,
  operatorOf,
  statementsBefore,
  unwrapped,
} from "../read/syntax.js";
import { isConstant, isDeclaration, valueGiven } from "../read/variables.js";
import { missingFact, type Obstacle, refusal } from "../../../prove/reasons.js";

const DEFINER = /(?:^|\.)(defineProperty|__defineGetter__)$/;

/** `get width() { return this.size; }` */
function onlyReturnsField(script: Script, getter: ts.GetAccessorDeclaration): boolean {
  const [only, ...others] = getter.body?.statements ?? [];
  const value = only && ts.isReturnStatement(only) && only.expression && unwrapped(only.expression);
  if (
    !value ||
    others.length > 0 ||
    !ts.isPropertyAccessExpression(value) ||
    value.expression.kind !== ts.SyntaxKind.ThisKeyword
  )
    return false;
  return (
    value.name.text !== "length" &&
    script.checker.getSymbolAtLocation(value)?.declarations?.some(ts.isGetAccessor) === false
  );
}

/** The name of a property that is given by an expression: "" for an index that varies, undefined if it could be any. */
function keyOf(script: Script, key: ts.Expression): string | undefined {
  const type = script.checker.getTypeAtLocation(key);
  if (type.isStringLiteral() || type.isNumberLiteral()) return String(type.value);
  const isName = (type.isUnion() ? type.types : [type]).some(({ flags }) => flags & ts.TypeFlags.StringLike);
  return isName ? undefined : type.flags & ts.TypeFlags.ESSymbolLike ? key.getText() : "";
}

/** Whether it is a property descriptor, or a proxy's handler, with a `get`. */
const hasGet = (node: ts.Node): boolean =>
  ts.isObjectLiteralExpression(node) && node.properties.some((each) => each.name?.getText() === "get");

/** A type does not say how a property is made, so any getter in the file that may have that name counts. */
function definesGetter(script: Script, node: ts.Node, name: string | undefined): boolean {
  const mayName = (key: ts.Node): boolean => {
    if (ts.isComputedPropertyName(key)) return mayGive(key.expression);
    return name === undefined || key.getText().replace(/["']/g, "") === name;
  };
  const mayGive = (key: ts.Expression): boolean =>
    name === undefined || (name !== "" && (isLoose(script, key) || (keyOf(script, key) ?? name) === name));
  if (ts.isGetAccessor(node)) return mayName(node.name) && !onlyReturnsField(script, node);
  if (ts.isPropertyAssignment(node)) return hasGet(node.initializer) && mayName(node.name);
  if (ts.isNewExpression(node) && bareText(node.expression) === "Proxy") {
    const handler = node.arguments?.[1];
    return handler !== undefined && (hasGet(handler) || !ts.isObjectLiteralExpression(handler));
  }
  const [, definer] = ts.isCallExpression(node) ? (DEFINER.exec(bareText(node.expression)) ?? []) : [];
  const [key, descriptor] = ts.isCallExpression(node) ? node.arguments.slice(definer === "defineProperty" ? 1 : 0) : [];
  const isValue = descriptor !== undefined && ts.isObjectLiteralExpression(descriptor) && !hasGet(descriptor);
  return definer !== undefined && key !== undefined && !isValue && mayGive(key);
}

export function gettersIn({ script, inputs }: Nest): Obstacle[] {
  return [...inputs.values()].flatMap((input) =>
    descendants(input.node)
      .filter(isMemberAccess)
      .flatMap((node) => {
        const key = ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression;
        const name = ts.isPropertyAccessExpression(node) ? node.name.text : keyOf(script, key);
        const type = script.checker.getNonNullableType(script.checker.getTypeAtLocation(node.expression));
        const declarations = (type.isUnion() ? type.types : [type]).flatMap(
          (each) => each.getProperty(name ?? "")?.declarations ?? [],
        );
        const own = [...declarations, ...(script.checker.getSymbolAtLocation(key)?.declarations ?? [])];
        const isBuiltIn =
          own.length > 0 && own.every((each) => /[\\/]lib\.es[\w.]*\.d\.ts$/.test(each.getSourceFile().fileName));
        const getters = own.filter(ts.isGetAccessor).filter((each) => !onlyReturnsField(script, each));
        if (
          isBuiltIn &&
          !own.some(({ parent }) => ts.isInterfaceDeclaration(parent) && parent.name.text === "ArrayLike")
        )
          return [];
        if (getters.some(({ body }) => body) || script.nodes.some((each) => definesGetter(script, each, name)))
          return [refusal("getter", script.spanOf(node), bareText(node), "yes")];
        return getters.length > 0 ? [missingFact("getter", script.spanOf(node), bareText(node))] : [];
      }),
  );
}

/** Whether `root` evaluates the node whenever it runs to its end. */
function isAlwaysRun(node: ts.Node, root: ts.Node): boolean {
  const skips = (each: ts.Node): boolean =>
    ts.isFunctionLike(each) ||
    ts.isClassLike(each) ||
    ts.isConditionalExpression(each) ||
    ts.isOptionalChain(each) ||
    ts.isBindingElement(each) ||
    (ts.isBinaryExpression(each) && /^(&&|\|\||\?\?)/.test(operatorOf(each)));
  return ![node, ...ancestorsOf(node)].some((each) => contains(root, each) && skips(each));
}

const headOf = (loop: Loop): ts.Node[] =>
  ts.isForStatement(loop)
    ? [loop.initializer, loop.condition].flatMap((each) => each ?? [])
    : ts.isWhileStatement(loop) || ts.isForOfStatement(loop)
      ? [loop.expression]
      : [];

/** Whether a member of the object has been read by the time that the loop has decided on its first turn. */
function isKnownObject(script: Script, object: ts.Expression, loop: Loop): boolean {
  const node = unwrapped(object);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const earlier = symbol && isConstant(script, symbol) ? statementsBefore(loop, true) : [];
  const parts = earlier.flatMap((each): ts.Node[] =>
    ts.isVariableStatement(each) || ts.isExpressionStatement(each)
      ? [each]
      : ts.isIfStatement(each)
        ? [each.expression]
        : [],
  );
  const isSame = (other: ts.Expression): boolean =>
    bareText(other) === bareText(node) && (!symbol || script.symbolsIn(other)[0] === symbol);
  if (ts.isForOfStatement(loop) && isSame(loop.expression)) return true;
  return [...headOf(loop), ...parts].some((root) =>
    descendants(root).some((each) => isMemberAccess(each) && isSame(each.expression) && isAlwaysRun(each, root)),
  );
}

function isNullable({ checker }: Script, node: ts.Expression): boolean {
  const type = checker.getTypeAtLocation(node);
  return (type.isUnion() ? type.types : [type]).some(
    ({ flags }) => flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.Void),
  );
}

/** The types of `rows[k]`, `record.key` and `found!` say nothing of a lookup that fails, nor does a variable's that holds one. */
function isLookedUp(script: Script, expression: ts.Expression, seen: Set<ts.Symbol> = new Set()): boolean {
  const { checker } = script;
  const node = unwrapped(expression);
  const isInRecord = (object: ts.Node, key: ts.Node): boolean => {
    const type = checker.getTypeAtLocation(object);
    return type.getStringIndexType() !== undefined && !type.getProperty(key.getText());
  };
  if (ts.isElementAccessExpression(node) || (node !== expression && isNullable(script, node))) return true;
  if (ts.isPropertyAccessExpression(node)) return isInRecord(node.expression, node.name);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  if (!symbol || seen.has(symbol)) return false;
  seen.add(symbol);
  return script.mentionsOf(symbol).some((name) => {
    const [value, { parent }] = [valueGiven(name), name];
    if (value || !ts.isBindingElement(parent) || parent.name !== name || parent.initializer)
      return value !== undefined && isLookedUp(script, value, seen);
    return ts.isArrayBindingPattern(parent.parent) || isInRecord(parent.parent, parent.propertyName ?? name);
  });
}

function mayBeMissing(script: Script, object: ts.Expression): boolean {
  const node = unwrapped(object);
  if (node.kind === ts.SyntaxKind.ThisKeyword) return false;
  return isNullable(script, node) || isLoose(script, node) || isLookedUp(script, node);
}

/** The objects and variables in an input that might be missing, unless the loop's first test has shown otherwise. */
export function mayBeMissingIn({ script, node: loop }: Nest, input: Input): string[] {
  if (headOf(loop).some((head) => contains(head, input.node))) return [];
  const isLength = input.key === `${bareText(input.node)}.length`;
  const nodes = descendants(input.node);
  const objects = [
    ...nodes.flatMap((each) => (isMemberAccess(each) && !each.questionDotToken ? [each.expression] : [])),
    ...(isLength ? [input.node] : []),
  ];
  const isUnset = (name: ts.Identifier): boolean => {
    const symbol = script.symbolOf(name);
    if (!symbol) return name.text !== "undefined";
    const isLater = (each: ts.Identifier): boolean =>
      isDeclaration(each) && each.pos >= loop.end && containerOf(each) === containerOf(loop);
    return (symbol.flags & ts.SymbolFlags.BlockScopedVariable) !== 0 && script.mentionsOf(symbol).some(isLater);
  };
  return [
    ...objects.filter((each) => mayBeMissing(script, each) && !isKnownObject(script, each, loop)),
    ...nodes.filter(isVariableName).filter(isUnset),
  ].map(bareText);
}

/** Whether an object is sure to be there once the loop has begun. */
export const isPresent = ({ script, node: loop }: Nest, object: ts.Expression): boolean =>
  !mayBeMissing(script, object) || isKnownObject(script, object, loop);

/** Whether the loop can end by throwing: in a method, or because an object or an array is not there. */
export function canThrow(nest: Nest): boolean {
  const { script, node, inputs } = nest;
  const isDoubtful = ({ expression: array }: ts.ElementAccessExpression): boolean =>
    arrayKind(script, array) === "unknown" || !isPresent(nest, array);
  return (
    nest.mayThrow ||
    descendants(node).filter(ts.isElementAccessExpression).some(isDoubtful) ||
    [...inputs.values()].some((input) => mayBeMissingIn(nest, input).length > 0)
  );
}
