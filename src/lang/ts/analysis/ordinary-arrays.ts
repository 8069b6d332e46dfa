/** The runtime treats what it is given as arrays and DataViews. Nothing in the source may say that they are not. */
import { ts } from "ts-morph";
import type { Input } from "../read/inputs.js";
import { arrayKind } from "../read/kinds.js";
import { moduleStyle } from "../read/modules.js";
import type { Script } from "../read/script.js";
import { bareText, isPlainAssignment } from "../read/syntax.js";
import { type Call, sidesOf } from "./call.js";
import type { Side } from "./side.js";
import type { Traced } from "./traced.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";

function definedMember(node: ts.Node): string | undefined {
  if (ts.isClassElement(node) || ts.isObjectLiteralElementLike(node)) return node.name?.getText();
  return isPlainAssignment(node) && ts.isPropertyAccessExpression(node.left) ? node.left.name.text : undefined;
}

/** A reader or writer with a DataView's method names can change what the call has read only once. */
function mayImitateView(script: Script, { view }: Side, array: Input): boolean {
  const kind = arrayKind(script, array.node);
  const isMethod = (node: ts.Node): boolean => definedMember(node)?.replace(/^[gs]et/, "") === view?.type;
  return view !== undefined && kind !== "view" && (kind !== "unknown" || script.nodes.some(isMethod));
}

/** Sloppy code ignores a write to a frozen array, where the runtime throws. */
function mayBeFrozen(script: Script, array: Input): boolean {
  const freezes = (node: ts.Node): boolean =>
    ts.isCallExpression(node) && /^Object\.(freeze|seal|preventExtensions)$/.test(bareText(node.expression));
  const isStrict = (): boolean =>
    moduleStyle(script, undefined) === "import" || /^.use strict/.test(script.source.statements[0]?.getText() ?? "");
  return !["typed", "view"].includes(arrayKind(script, array.node)) && script.nodes.some(freezes) && !isStrict();
}

export function ordinaryArrays({ nest: { script, node } }: Traced, call: Call): Obstacle[] {
  const arrays = sidesOf(call).flatMap((side) => side.arrays);
  // `x.copy(...)` and `x.set(y.slice(...), i)` are spelled alike on objects that are not buffers.
  const areBuffers =
    call.method === "element" ||
    call.method === "subarray" ||
    arrays.some((each) => arrayKind(script, each.node) === "typed");
  const imitations = sidesOf(call).flatMap((side) => side.arrays.filter((each) => mayImitateView(script, side, each)));
  const frozen = call.parts.flatMap(({ to }) => to.arrays.filter((each) => mayBeFrozen(script, each)));
  return [
    ...(areBuffers ? [] : [`${arrays[0]?.text} is a ${call.method === "copy" ? "Buffer" : "typed array"}`]),
    ...imitations.map(({ text }) => `${text} is a DataView`),
    ...(call.method === "element" ? frozen : []).map(({ text }) => `${text} is not frozen`),
  ].map((fact) => missingFact("unknown-array", script.spanOf(node), fact));
}
