/** Decides whether the buffer can go too, so that the send that follows a loop takes its data from the source. */
import { ts } from "ts-morph";
import { isAwaited, isCommunicator } from "../read/callers.js";
import { effectIn } from "../read/inputs.js";
import { constantValue, isLoose } from "../read/kinds.js";
import type { Script } from "../read/script.js";
import {
  asMethodCall,
  bareText,
  contains,
  descendants,
  isMemberAccess,
  isVariableName,
  type MethodCall,
  siblingsOf,
  unwrapped,
} from "../read/syntax.js";
import { isConstant, isPrivate } from "../read/variables.js";
import { allocates } from "./apart.js";
import { isUndisturbed } from "./undisturbed.js";
import { isZero, equal, ONE } from "../../../symbolic/poly.js";
import { polysOfCall } from "./call.js";
import type { Plan } from "./site.js";

export interface Direct {
  /** The statement that sends, which is the next after the loop. */
  readonly statement: ts.ExpressionStatement;
  readonly call: MethodCall;
  /** A communicator keeps its own call. The others go through the runtime's `send`. */
  readonly channel: "communicator" | "port" | "file";
  /** `const buffer = new Kind(length);` */
  readonly declaration: ts.VariableStatement;
  readonly kind: ts.Expression;
  readonly length: ts.Expression;
}

/** The name of an object's type, if that is the platform's and not the project's. */
function platformType(script: Script, object: ts.Expression): string | undefined {
  const node = unwrapped(object);
  const declaration = script.checker.getSymbolAtLocation(node)?.valueDeclaration;
  const isTyped =
    declaration &&
    (ts.isParameter(declaration) ||
      ts.isVariableDeclaration(declaration) ||
      ts.isPropertyDeclaration(declaration) ||
      ts.isPropertySignature(declaration));
  const written = isTyped ? (declaration.type ?? ts.getJSDocType(declaration)) : undefined;
  const made = constantValue(script, node);
  const name =
    written && ts.isTypeReferenceNode(written)
      ? written.typeName
      : made && ts.isNewExpression(made)
        ? made.expression
        : undefined;
  const origin = name && script.checker.getSymbolAtLocation(name)?.declarations?.[0];
  if (!origin) return isLoose(script, node) ? name?.getText() : undefined;
  const isFromNode =
    ts.isImportSpecifier(origin) &&
    /^.(node:)?(worker_threads|fs\/promises).$/.test(origin.parent.parent.parent.moduleSpecifier.getText());
  return isFromNode ? (origin.propertyName ?? origin.name).text : undefined;
}

function channelOf(script: Script, call: MethodCall, buffer: string): Direct["channel"] | undefined {
  const [, second, ...rest] = call.arguments;
  if (call.name === "send" || call.name === "sendrecv")
    return isAwaited(call.node) && isCommunicator(script, call.object) ? "communicator" : undefined;
  const type = platformType(script, call.object) ?? "";
  if (call.name === "write") return type === "FileHandle" && !second && isAwaited(call.node) ? "file" : undefined;
  // The runtime's `send` rejects for a missing port, where `postMessage` throws.
  if (ts.isNonNullExpression(call.object)) return undefined;
  const isPlainPost =
    call.name === "postMessage" && rest.length === 0 && (!second || bareText(second) === `[${buffer}.buffer]`);
  return isPlainPost && /^(MessagePort|Worker)$/.test(type) && !isAwaited(call.node) ? "port" : undefined;
}

/** Whether an expression has one value from the buffer's declaration on, and can be written at the loop. */
function isFixed(script: Script, expression: ts.Node, declaration: ts.Node, loop: ts.Node): boolean {
  return descendants(expression).every((node) => {
    if (!isVariableName(node)) return !isMemberAccess(node) && !ts.isCallExpression(node);
    const symbol = script.symbolOf(node);
    const isSeenFrom = (place: ts.Node): boolean =>
      script.checker.resolveName(node.text, place, ts.SymbolFlags.Value, false) === symbol;
    return symbol !== undefined && isConstant(script, symbol) && isSeenFrom(declaration) && isSeenFrom(loop.parent);
  });
}

export function directSend({ traced, call, guards }: Plan): Direct | undefined {
  const { script, node: loop, kept } = traced.nest;
  const [part, ...otherParts] = call.parts;
  const [[source, ...otherSources] = [], [target] = []] = [part?.from.arrays, part?.to.arrays];
  if (
    !part ||
    !source ||
    !target ||
    otherParts.length + otherSources.length + guards.length + kept.length + call.updates.length > 0
  )
    return undefined;
  const { from, to } = part;
  const isRegular = [from, to].every(
    ({ view, steps }) => !view && steps.every((step) => step.kind === "stride" && !step.running),
  );
  if (call.method !== "element" || !isRegular || !isZero(to.offset) || !equal(to.advance ?? ONE, ONE)) return undefined;

  const siblings = siblingsOf(loop) ?? [];
  const statement = siblings[siblings.indexOf(loop) + 1];
  if (!statement || !ts.isExpressionStatement(statement) || /\/[/*]/.test(statement.getText())) return undefined;
  const sending = asMethodCall(
    ts.isAwaitExpression(statement.expression) ? statement.expression.expression : statement.expression,
  );
  const [data, ...others] = sending?.arguments ?? [];
  const channel = sending && data?.getText() === target.key ? channelOf(script, sending, target.key) : undefined;
  if (
    !sending ||
    !channel ||
    [sending.object, ...(channel === "communicator" ? others : [])].some((each) => effectIn(script, each))
  )
    return undefined;

  const symbol = ts.isIdentifier(target.node) ? script.symbolOf(target.node) : undefined;
  const made = constantValue(script, target.node);
  const declaration = made?.parent.parent.parent;
  const length = made && ts.isNewExpression(made) ? made.arguments?.[0] : undefined;
  if (
    !symbol ||
    !made ||
    !ts.isNewExpression(made) ||
    !length ||
    !declaration ||
    !ts.isVariableStatement(declaration) ||
    !siblingsOf(declaration)
  )
    return undefined;
  const isOwnClass =
    !/^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/.test(made.expression.getText()) ||
    script
      .symbolsIn(made.expression)
      .some(({ valueDeclaration }) => valueDeclaration?.getSourceFile() === script.source);
  if (
    isOwnClass ||
    !allocates(script, made) ||
    effectIn(script, length) ||
    declaration.declarationList.declarations.length > 1 ||
    /\/[/*]/.test(declaration.getText())
  )
    return undefined;

  const inputs = traced.numbers.inputsOf(...polysOfCall(call));
  const stays = [source.node, ...inputs.map(({ node }) => node), ...(channel === "communicator" ? others : [])];
  const isUsedElsewhere = script
    .mentionsOf(symbol)
    .some((each) => ![declaration, loop, statement].some((node) => contains(node, each)));
  if (
    !isPrivate(script, symbol, loop) ||
    isUsedElsewhere ||
    stays.some((node) => script.symbolsIn(node).includes(symbol))
  )
    return undefined;
  // A buffer that is kept from one send to the next holds nothing old if the same places are written each time.
  const isFresh =
    siblings.includes(declaration) &&
    (siblings[siblings.indexOf(loop) - 1] === declaration || isFixed(script, length, declaration, loop));
  const shape = traced.numbers.inputsOf(
    ...call.shared.map(({ count }) => count),
    ...to.steps.flatMap((step) => (step.kind === "stride" ? [step.by] : [])),
  );
  const isRefilled =
    channel !== "port" &&
    [length, ...shape.map(({ node }) => node)].every((node) => isFixed(script, node, declaration, loop));
  if (!(isFresh || isRefilled) || (channel !== "port" && !isUndisturbed(script, source.node, others))) return undefined;
  return { statement, call: sending, channel, declaration, kind: made.expression, length };
}
