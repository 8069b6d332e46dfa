/** The call evaluates each input once, even if the loop makes no turn. That must have no effect, and must not throw. */
import { ts } from "ts-morph";
import type { Input } from "../../frontend/ts/inputs.js";
import { isLoose } from "../../frontend/ts/kinds.js";
import type { Nest } from "../../frontend/ts/nest.js";
import type { Script } from "../../frontend/ts/script.js";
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
} from "../../frontend/ts/syntax.js";
import { isConstant, isDeclaration } from "../../frontend/ts/variables.js";
import { missingFact, type Obstacle, refusal } from "../reasons.js";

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

/** A type does not say how a property is made, so any getter of that name in the file counts. */
function definesGetter(script: Script, node: ts.Node, name: string): boolean {
  if (ts.isGetAccessor(node))
    return node.name.getText().replace(/["']/g, "") === name && !onlyReturnsField(script, node);
  return (
    ts.isCallExpression(node) &&
    /\.(defineProperty|__defineGetter__)$/.test(bareText(node.expression)) &&
    node.arguments.some((each) => ts.isStringLiteralLike(each) && each.text === name)
  );
}

export function gettersIn({ script, inputs }: Nest): Obstacle[] {
  return [...inputs.values()].flatMap((input) =>
    descendants(input.node)
      .filter(isMemberAccess)
      .flatMap((node) => {
        const key = ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression;
        const name = ts.isPropertyAccessExpression(node)
          ? node.name.text
          : ts.isStringLiteralLike(key) || ts.isNumericLiteral(key)
            ? key.text
            : "";
        const type = script.checker.getNonNullableType(script.checker.getTypeAtLocation(node.expression));
        const declarations = (type.isUnion() ? type.types : [type]).flatMap(
          (each) => each.getProperty(name)?.declarations ?? [],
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

function mayBeMissing(script: Script, object: ts.Expression): boolean {
  const node = unwrapped(object);
  if (node.kind === ts.SyntaxKind.ThisKeyword) return false;
  const type = script.checker.getTypeAtLocation(node);
  const isNullable = (type.isUnion() ? type.types : [type]).some(
    ({ flags }) => flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.Void),
  );
  // The type of `rows[k]` says nothing of a `k` that is out of range.
  return isNullable || isLoose(script, node) || ts.isElementAccessExpression(node);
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
