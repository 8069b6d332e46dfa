/** Moves any stretch of a region's packed data to or from flat memory. No state is kept between stretches. */
import type { TypedArray } from "../arrays.js";
import { copyLine } from "../engine/fixed.js";
import { addInner, type Axis, axis, end, type Lookup } from "../engine/nest.js";
import { BLOCK_ELEMENTS, runNest } from "../engine/run.js";
import type { Memory } from "./memory.js";
import type { Region } from "./region.js";
import type { Shape } from "./shape.js";

type Loop = Extract<Shape, { kind: "repeat" | "list" }>;

function placeOf(shape: Loop, index: number): number {
  return shape.kind === "repeat" ? index * shape.stride : (shape.places[index] as number);
}

function endsInRun(shape: Shape): boolean {
  return shape.kind === "run" || (shape.kind !== "sequence" && endsInRun(shape.child));
}

/** The index of the last entry that is at most `position`. */
function partAt(starts: readonly number[], position: number): number {
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((starts[middle] as number) <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** One pass over a shape. All positions are in units of the two arrays. */
class Pass {
  constructor(
    private readonly packing: boolean,
    private readonly width: number,
    private readonly spread: TypedArray,
    private readonly flat: TypedArray,
    private position: number,
  ) {}

  /** Moves the packed data from `start` up to `stop`, which is more. */
  move(shape: Shape, origin: number, start: number, stop: number): void {
    const base = origin + shape.offset;
    if (shape.kind === "run") return this.#moveRun(base + start, stop - start);
    if (shape.kind === "sequence") {
      for (let index = partAt(shape.starts, start); (shape.starts[index] ?? stop) < stop; index++) {
        const part = shape.parts[index] as Shape;
        const partStart = shape.starts[index] as number;
        this.move(part, base, Math.max(start - partStart, 0), Math.min(stop - partStart, part.size));
      }
      return;
    }
    const { child } = shape;
    for (let index = Math.floor(start / child.size); start < stop;) {
      const childStart = index * child.size;
      const whole = start === childStart && endsInRun(child) ? Math.floor((stop - start) / child.size) : 0;
      if (whole > 0) this.#moveChildren(shape, base, index, whole);
      else this.move(child, base + placeOf(shape, index), start - childStart, Math.min(stop - childStart, child.size));
      index += whole || 1;
      start = index * child.size;
    }
  }

  #moveRun(at: number, length: number): void {
    if (length >= BLOCK_ELEMENTS) return this.#runAxes(at, [axis(length, 1, 1)], length);
    if (this.packing) copyLine(this.width, this.spread, at, 1, this.flat, this.position, 1, length);
    else copyLine(this.width, this.flat, this.position, 1, this.spread, at, 1, length);
    this.position += length;
  }

  #moveChildren(shape: Loop, base: number, first: number, count: number): void {
    const axes: Axis[] = [];
    addInner(axes, this.#axisOf(shape, first, count));
    let inner = shape.child;
    for (; inner.kind === "repeat" || inner.kind === "list"; inner = inner.child) {
      addInner(axes, this.#axisOf(inner, 0, inner.count));
    }
    addInner(axes, axis(inner.size, 1, 1));
    this.#runAxes(shape.kind === "repeat" ? base + first * shape.stride : base, axes, count * shape.child.size);
  }

  #axisOf(shape: Loop, first: number, count: number): Axis {
    const stride = shape.kind === "repeat" ? shape.stride : 1;
    const via: Lookup | undefined =
      shape.kind === "list" ? { list: shape.places, first, gap: 1, reread: false } : undefined;
    const { size } = shape.child;
    return this.packing ? axis(count, stride, size, via) : axis(count, size, stride, undefined, via);
  }

  #runAxes(at: number, axes: readonly Axis[], length: number): void {
    const spread = end(this.spread, at);
    const flat = end(this.flat, this.position);
    runNest(this.packing ? { source: spread, target: flat, axes } : { source: flat, target: spread, axes }, true);
    this.position += length;
  }
}

function transfer(packing: boolean, region: Region, start: number, length: number, flat: Memory, at: number): void {
  if (length === 0) return;
  const { memory, origin, layout } = region;
  // The lowest bit that is set in any of these is the widest unit in which both ends are aligned.
  const misaligned = (memory.byteOffset + origin) | (flat.byteOffset + at - start) | layout.grain;
  const bits = misaligned | (region.element === Float64Array ? 8 : 4);
  const pass = (width: number, from: number, to: number): void => {
    if (from >= to) return;
    const position = flat.indexOf(at + from - start, width);
    const mover = new Pass(packing, width, memory.units(width), flat.units(width), position);
    mover.move(layout.in(width), memory.indexOf(origin, width), from / width, to / width);
  };
  const width = bits & -bits;
  const stop = start + length;
  const firstWhole = Math.min(Math.ceil(start / width) * width, stop);
  const lastWhole = Math.max(stop - (stop % width), firstWhole);
  pass(1, start, firstWhole);
  pass(width, firstWhole, lastWhole);
  pass(1, lastWhole, stop);
}

/** Writes `length` bytes of the packed data, from `start` on, to byte `at` of `flat`. The two must not overlap. */
export function packRange(region: Region, start: number, length: number, flat: Memory, at: number): void {
  transfer(true, region, start, length, flat, at);
}

/** The reverse of `packRange`. */
export function unpackRange(region: Region, start: number, length: number, flat: Memory, at: number): void {
  transfer(false, region, start, length, flat, at);
}
