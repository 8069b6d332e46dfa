/** Loops that copy a row at a time. Where the row's own method would clamp, throw or see an overlap, it is called. */
import { kindOf } from "../arrays.js";
import { addInner, axis, isIndependent } from "../engine/nest.js";
import { runNest } from "../engine/run.js";
import { Position, repeat } from "./literal.js";
import { checkSteps, isInt32, lowerAxes, nestOf, totalTurns, writesOwnList } from "./lower.js";
import type { Side } from "./sides.js";

interface Rows extends Uint8Array {
  copy(target: Uint8Array, targetStart: number, sourceStart: number, sourceEnd: number): number;
}

type CopyRow = (source: Rows, start: number, end: number, target: Rows, at: number) => void;

/** A subclass may have methods of its own. */
function isBuiltIn({ array }: Side): boolean {
  const kind = kindOf(array);
  return kind !== undefined && [kind.name, "Buffer"].includes(array.constructor.name);
}

function copiedByEngine(counts: readonly number[], total: number, length: number, from: Side, to: Side): boolean {
  if (!isInt32(length) || length <= 0 || kindOf(from.array) !== kindOf(to.array)) return false;
  if (!isBuiltIn(from) || !isBuiltIn(to)) return false;
  const axes = lowerAxes(counts, total, from, to, length, length);
  if (axes === undefined || writesOwnList(from, to)) return false;
  addInner(axes, axis(length, 1, 1));
  const nest = nestOf(from, to, axes);
  if (!isIndependent(nest)) return false;
  runNest(nest, true);
  return true;
}

function copyRows(name: string, counts: readonly number[], length: number, from: Side, to: Side, row: CopyRow): void {
  checkSteps(name, counts.length, from, to);
  const total = totalTurns(counts);
  if (total === 0) return;
  const hasMethod = row !== copyBuffer || typeof (from.array as Rows).copy === "function";
  if (hasMethod && copiedByEngine(counts, total, length, from, to)) return;
  const reading = new Position(from, length);
  const writing = new Position(to, length);
  repeat(counts, 0, [reading, writing], () => {
    const start = reading.take();
    row(reading.array as Rows, start, start + length, writing.array as Rows, writing.take());
  });
}

const setSubarray: CopyRow = (source, start, end, target, at) => target.set(source.subarray(start, end), at);
const setSlice: CopyRow = (source, start, end, target, at) => target.set(source.slice(start, end), at);
const copyBuffer: CopyRow = (source, start, end, target, at) => source.copy(target, at, start, end);

/** Like `copyLoop`, with the body `target.set(source.subarray(s, s + length), t)`. */
export function setSubarrays(counts: readonly number[], length: number, from: Side, to: Side): void {
  copyRows("setSubarrays", counts, length, from, to, setSubarray);
}

/** Like `copyLoop`, with the body `target.set(source.slice(s, s + length), t)`. */
export function setSlices(counts: readonly number[], length: number, from: Side, to: Side): void {
  copyRows("setSlices", counts, length, from, to, setSlice);
}

/** Like `copyLoop`, with the body `source.copy(target, t, s, s + length)` of a Node Buffer. */
export function copyBuffers(counts: readonly number[], length: number, from: Side, to: Side): void {
  copyRows("copyBuffers", counts, length, from, to, copyBuffer);
}
