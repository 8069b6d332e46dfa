/** The engine's one input: a nest of loops with whole counts and strides around `target[…] = source[…]`. */
import { type Elements, kindOf, mayShareBuffer, type TypedArray } from "../arrays.js";

/** The loop's counter picks an entry of `list`, from `first` on and `gap` apart, and the entry is multiplied by the stride. */
export interface Lookup {
  readonly list: ArrayLike<number>;
  readonly first: number;
  readonly gap: number;
  /** The entry is read again for each element, not once for each turn of its loop. */
  readonly reread: boolean;
}

/** The loop's counter picks one of several arrays. */
export const NEXT_ARRAY: unique symbol = Symbol("nextArray");

export type Via = Lookup | typeof NEXT_ARRAY | undefined;

/** One loop. `from` and `to` are its strides in the source and the target. */
export interface Axis {
  readonly count: number;
  readonly from: number;
  readonly to: number;
  readonly fromVia: Via;
  readonly toVia: Via;
}

/** `access` is `BY_INDEX`, or names a DataView method: see access.ts. */
export interface End {
  readonly array: Elements;
  readonly offset: number;
  readonly access: number;
}

export const BY_INDEX = -1;

export interface Nest {
  readonly source: End;
  readonly target: End;
  /** Outermost first. */
  readonly axes: readonly Axis[];
}

export type Direction = "from" | "to";

export function axis(count: number, from: number, to: number, fromVia?: Via, toVia?: Via): Axis {
  return { count, from, to, fromVia, toVia };
}

export const ONCE = axis(1, 0, 0);

export function end(array: Elements, offset: number, access: number = BY_INDEX): End {
  return { array, offset, access };
}

export function isRegular(loop: Axis): boolean {
  return loop.fromVia === undefined && loop.toVia === undefined;
}

export function viaOf(loop: Axis, direction: Direction): Via {
  return direction === "from" ? loop.fromVia : loop.toVia;
}

export function strideOf(loop: Axis, direction: Direction): number {
  return direction === "from" ? loop.from : loop.to;
}

/** What a loop adds to a subscript on turn `turn`. */
export function term(via: Via, stride: number, turn: number): number {
  return typeof via === "object" ? (via.list[via.first + turn * via.gap] as number) * stride : turn * stride;
}

/** Adds an inner loop, fused with the one around it where the two count through the same elements as one would. */
export function addInner(axes: Axis[], inner: Axis): void {
  if (isRegular(inner)) {
    if (inner.count === 1) return;
    const outer = axes.length > 0 ? axes[axes.length - 1] : undefined;
    if (outer?.from === inner.count * inner.from && outer.to === inner.count * inner.to && isRegular(outer)) {
      axes[axes.length - 1] = axis(outer.count * inner.count, inner.from, inner.to);
      return;
    }
  }
  axes.push(inner);
}

export function elementCount(axes: readonly Axis[]): number {
  let total = 1;
  for (const loop of axes) total *= loop.count;
  return total;
}

/** The lowest and highest subscript of one end. */
export interface Reach {
  readonly low: number;
  readonly high: number;
}

/** Both bounds are NaN if a list holds anything but integers. */
export function reachOf(axes: readonly Axis[], offset: number, direction: Direction): Reach {
  let low = offset;
  let high = offset;
  for (const loop of axes) {
    const via = viaOf(loop, direction);
    const stride = strideOf(loop, direction);
    let least = 0;
    let most = loop.count - 1;
    if (typeof via === "object") {
      least = Infinity;
      most = -Infinity;
      for (let turn = 0; turn < loop.count; turn++) {
        const entry = via.list[via.first + turn * via.gap] as number;
        if (!Number.isInteger(entry)) return { low: NaN, high: NaN };
        if (entry < least) least = entry;
        if (entry > most) most = entry;
      }
    }
    low += (stride < 0 ? most : least) * stride;
    high += (stride < 0 ? least : most) * stride;
  }
  return { low, high };
}

/** Whether both ends are typed arrays, every subscript is in range, and nothing that is read is also written. */
export function isIndependent({ source, target, axes }: Nest): boolean {
  const sourceWidth = kindOf(source.array)?.BYTES_PER_ELEMENT;
  const targetWidth = kindOf(target.array)?.BYTES_PER_ELEMENT;
  if (sourceWidth === undefined || targetWidth === undefined) return false;
  const from = source.array as TypedArray;
  const to = target.array as TypedArray;
  const read = reachOf(axes, source.offset, "from");
  const written = reachOf(axes, target.offset, "to");
  if (!(read.low >= 0 && read.high < from.length && written.low >= 0 && written.high < to.length)) return false;
  return (
    !mayShareBuffer(from, to) ||
    from.byteOffset + (read.high + 1) * sourceWidth <= to.byteOffset + written.low * targetWidth ||
    to.byteOffset + (written.high + 1) * targetWidth <= from.byteOffset + read.low * sourceWidth
  );
}

/** True only if no element is written twice: each stride steps over all that the smaller ones reach. */
export function writesOnce(axes: readonly Axis[]): boolean {
  for (let index = 0; index < axes.length; index++) {
    const loop = axes[index] as Axis;
    if (loop.toVia !== undefined) return false;
    let below = 0;
    for (let otherIndex = 0; otherIndex < axes.length; otherIndex++) {
      const other = axes[otherIndex] as Axis;
      if (otherIndex !== index && Math.abs(other.to) <= Math.abs(loop.to)) {
        below += Math.abs(other.to) * (other.count - 1);
      }
    }
    if (loop.count > 1 && Math.abs(loop.to) <= below) return false;
  }
  return true;
}
