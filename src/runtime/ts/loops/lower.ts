/** Turns the arguments of a rewritten loop into a nest for the engine, if they are tame enough for one. */
import { type Elements, kindOf, LITTLE_ENDIAN, mayOverlap } from "../arrays.js";
import { arrayKindOf, isLittleEndian } from "../engine/access.js";
import { addInner, type Axis, axis, BY_INDEX, type Direction, type End, end } from "../engine/nest.js";
import { type Nest, reachOf, strideOf, type Via, viaOf } from "../engine/nest.js";
import { isListed } from "./literal.js";
import { type Listed, nextArray, type Side, type Step } from "./sides.js";

export function isInt32(value: unknown): value is number {
  return typeof value === "number" && (value | 0) === value;
}

/** The turns of `for (let i = 0; i < count; i++)`. */
export function turnsOf(count: number): number {
  return count > 0 ? Math.ceil(count) : 0;
}

export function totalTurns(counts: readonly number[]): number {
  let total = 1;
  for (let depth = 0; depth < counts.length; depth++) {
    const turns = turnsOf(counts[depth] as number);
    if (turns === 0) return 0;
    total *= turns;
  }
  return total;
}

export function checkSteps(name: string, depth: number, from: Side, to: Side): void {
  if ((from.steps?.length ?? depth) !== depth || (to.steps?.length ?? depth) !== depth) {
    throw new TypeError(`${name}: from and to need a step for each of the ${depth} loops`);
  }
}

/** NaN if the engine cannot take the step. */
function strideFor(side: Side, step: Step, turns: number): number {
  if (typeof step === "number") return step;
  if (step === nextArray) {
    const only = side.steps?.indexOf(step) === side.steps?.lastIndexOf(step);
    return only && side.rows === undefined && turns <= side.array.length ? 0 : NaN;
  }
  if (!isListed(step)) return NaN;
  return hasEntries(step, turns) ? (step.scale ?? 1) : NaN;
}

/** Whether the list has an entry for every turn, which is a number or is multiplied to one. */
export function hasEntries({ list, first, gap, scale }: Listed, turns: number): boolean {
  const last = first + (turns - 1) * gap;
  if (!isInt32(first) || !isInt32(gap) || Math.min(first, last) < 0 || !(Math.max(first, last) < list.length))
    return false;
  if (scale !== undefined || ArrayBuffer.isView(list)) return typeof list[first] === "number";
  for (let turn = 0; turn < turns; turn++) if (typeof list[first + turn * gap] !== "number") return false;
  return true;
}

/** The side with a list of just the arrays that it picks, if they are all there and typed. */
export function withRowsPicked(side: Side, counts: readonly number[]): Side {
  const { rows, steps = [], access, offset, advance } = side;
  if (rows === undefined) return side;
  const turns = turnsOf(counts[steps.indexOf(nextArray)] ?? 0);
  if (turns === 0 || !(turns <= rows.list.length) || steps.indexOf(nextArray) !== steps.lastIndexOf(nextArray))
    return side;
  const array: unknown[] = [];
  for (let turn = 0; turn < turns; turn++) array.push(rows.list[rows.first + turn * rows.gap]);
  return array.every(ArrayBuffer.isView) ? { array, access, offset, steps, advance } : side;
}

function viaFor(step: Step): Via {
  return typeof step === "number" ? undefined : step;
}

/** `total` is `totalTurns(counts)`, and not 0. The advances are those of a running counter that names none. */
export function lowerAxes(
  counts: readonly number[],
  total: number,
  from: Side,
  to: Side,
  fromAdvance: number,
  toAdvance: number,
): Axis[] | undefined {
  if (total > 2 ** 40 || !isInt32(from.offset) || !isInt32(to.offset)) return undefined;
  fromAdvance = from.advance ?? fromAdvance;
  toAdvance = to.advance ?? toAdvance;
  if (!isInt32(fromAdvance) || !isInt32(toAdvance)) return undefined;
  const axes: Axis[] = [];
  let inner = total;
  for (let depth = 0; depth < counts.length; depth++) {
    const turns = turnsOf(counts[depth] as number);
    inner /= turns;
    const fromStep = from.steps === undefined ? inner * fromAdvance : (from.steps[depth] as Step);
    const toStep = to.steps === undefined ? inner * toAdvance : (to.steps[depth] as Step);
    const fromStride = strideFor(from, fromStep, turns);
    const toStride = strideFor(to, toStep, turns);
    if (!isInt32(turns) || !isInt32(fromStride) || !isInt32(toStride)) return undefined;
    addInner(axes, axis(turns | 0, fromStride | 0, toStride | 0, viaFor(fromStep), viaFor(toStep)));
  }
  return axes;
}

export function nestOf(from: Side, to: Side, axes: readonly Axis[]): Nest {
  return {
    source: end(from.array, from.offset | 0, from.access),
    target: end(to.array, to.offset | 0, to.access),
    axes,
  };
}

export function arraysOf({ array, steps }: Side): unknown[] {
  return steps?.includes(nextArray) ? Array.from(array) : [array];
}

export function listsOf({ steps }: Side): unknown[] {
  return steps?.filter(isListed).map((step) => step.list) ?? [];
}

/** Whether the loop may change one of its own index lists. */
export function writesOwnList(from: Side, to: Side): boolean {
  if (!from.steps?.some(isListed) && !to.steps?.some(isListed)) return false;
  const targets = arraysOf(to);
  return [...listsOf(from), ...listsOf(to)].some((list) => targets.some((target) => mayOverlap(list, target)));
}

/** A typed array in place of a DataView, if every access is aligned, in range and in the machine's byte order. */
function asTypedArray({ array, offset, access }: End, axes: readonly Axis[], direction: Direction): End | undefined {
  if (access === BY_INDEX || !ArrayBuffer.isView(array) || kindOf(array) !== undefined) return undefined;
  const Kind = arrayKindOf(access);
  const width = Kind.BYTES_PER_ELEMENT;
  if (width > 1 && isLittleEndian(access) !== LITTLE_ENDIAN) return undefined;
  if (axes.some((loop) => strideOf(loop, direction) % width !== 0 || viaOf(loop, direction) !== undefined))
    return undefined;
  const { low, high } = reachOf(axes, offset, direction);
  if (low < 0 || high + width > array.byteLength || (array.byteOffset + low) % width !== 0) return undefined;
  const elements: Elements = new Kind(array.buffer, array.byteOffset + low, (high - low) / width + 1);
  return end(elements, (offset - low) / width);
}

/** Lets a copy through DataViews use the paths for typed arrays. */
export function withoutViews(nest: Nest): Nest {
  const source = asTypedArray(nest.source, nest.axes, "from");
  const target = asTypedArray(nest.target, nest.axes, "to");
  if (source === undefined && target === undefined) return nest;
  const fromWidth = kindOf(source?.array)?.BYTES_PER_ELEMENT ?? 1;
  const toWidth = kindOf(target?.array)?.BYTES_PER_ELEMENT ?? 1;
  const axes: Axis[] = [];
  for (const { count, from, to, fromVia, toVia } of nest.axes) {
    addInner(axes, axis(count, from / fromWidth, to / toWidth, fromVia, toVia));
  }
  return { source: source ?? nest.source, target: target ?? nest.target, axes };
}
