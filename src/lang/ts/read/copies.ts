/** The spellings of a copy. */
import { ts } from "ts-morph";
import { asMethodCall, isPlainAssignment, type MethodCall, unwrapped } from "./syntax.js";

/** How one statement copies: an element, or a row by `set(subarray)`, `set(slice)` or `Buffer.copy`. */
export type Method = "element" | "subarray" | "slice" | "copy";

export interface Element {
  readonly array: ts.Expression;
  readonly index: ts.Expression;
  /** For a DataView, as in `getFloat32(index, littleEndian)`. */
  readonly view?: { readonly type: string; readonly littleEndian: ts.Expression | undefined };
}

export interface Row {
  readonly method: Exclude<Method, "element">;
  readonly array: ts.Expression;
  readonly start: ts.Expression;
  readonly end: ts.Expression;
}

const VIEW_METHOD = /^([gs]et)((?:Int|Uint)(?:8|16|32)|Float(?:32|64)|Big(?:Int|Uint)64)$/;

function viewAccess(call: MethodCall | undefined, verb: string, operands: number): Element | undefined {
  const [, found, type] = VIEW_METHOD.exec(call?.name ?? "") ?? [];
  const index = call?.arguments[0];
  if (
    !call ||
    !index ||
    !type ||
    found !== verb ||
    call.arguments.length < operands ||
    call.arguments.length > operands + 1
  )
    return undefined;
  return { array: call.object, index, view: { type, littleEndian: call.arguments[operands] } };
}

export function asRead(expression: ts.Expression): Element | undefined {
  const node = unwrapped(expression);
  if (ts.isElementAccessExpression(node) && !ts.isOptionalChain(node))
    return { array: node.expression, index: node.argumentExpression };
  return viewAccess(asMethodCall(node), "get", 1);
}

export function asWrite(node: ts.Node): (Element & { readonly value: ts.Expression }) | undefined {
  if (isPlainAssignment(node)) {
    const target = unwrapped(node.left);
    return ts.isElementAccessExpression(target)
      ? { array: target.expression, index: target.argumentExpression, value: node.right }
      : undefined;
  }
  const call = asMethodCall(node);
  const [element, value] = [viewAccess(call, "set", 2), call?.arguments[1]];
  return element && value && { ...element, value };
}

/** `array.subarray(start, end)` or `array.slice(start, end)`. */
export function asRow(node: ts.Expression): Row | undefined {
  const call = asMethodCall(node);
  const [start, end, extra] = call?.arguments ?? [];
  if (!call || !start || !end || extra) return undefined;
  return call.name === "subarray" || call.name === "slice"
    ? { method: call.name, array: call.object, start, end }
    : undefined;
}

/** `array.set(row, index)`. */
export function asSet(node: ts.Node): (Element & { readonly row: ts.Expression }) | undefined {
  const call = asMethodCall(node);
  const [row, index, extra] = call?.arguments ?? [];
  return call?.name === "set" && row && index && !extra ? { array: call.object, index, row } : undefined;
}

/** `row.array.copy(array, index, row.start, row.end)`. */
export function asBufferCopy(node: ts.Node): (Element & { readonly row: Row }) | undefined {
  const call = asMethodCall(node);
  const [array, index, start, end, extra] = call?.arguments ?? [];
  if (call?.name !== "copy" || !array || !index || !start || !end || extra) return undefined;
  return { array, index, row: { method: "copy", array: call.object, start, end } };
}
