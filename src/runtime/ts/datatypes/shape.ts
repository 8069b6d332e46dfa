/**
 * The normal form of a datatype: where its bytes are, with the element types forgotten. Types that are spelled
 * differently but name the same regular pattern get the same shape, and so share a compiled kernel.
 */

/** `offset` displaces the whole shape, and is 0 in a child. `size` is the length of the packed data. */
export type Shape = { readonly offset: number; readonly size: number } & (
  | { readonly kind: "run" }
  | { readonly kind: "repeat"; readonly count: number; readonly stride: number; readonly child: Shape }
  | { readonly kind: "list"; readonly count: number; readonly places: ArrayLike<number>; readonly child: Shape }
  /** The parts keep their offsets. `starts` are their positions in the packed data. */
  | { readonly kind: "sequence"; readonly parts: readonly Shape[]; readonly starts: readonly number[] }
);

/** Runs that average at most this many grains are cheaper to list grain by grain than to visit one by one. */
const SHORT_RUN_GRAINS = 8;

export function run(size: number, offset = 0): Shape {
  return { kind: "run", offset, size };
}

export function moved(shape: Shape, distance: number): Shape {
  return distance === 0 ? shape : { ...shape, offset: shape.offset + distance };
}

export function repeat(count: number, stride: number, shape: Shape): Shape {
  const { offset } = shape;
  const size = count * shape.size;
  if (size === 0) return run(0);
  if (count === 1) return shape;
  if (shape.kind === "run" && stride === shape.size) return run(size, offset);
  if (shape.kind === "repeat" && stride === shape.count * shape.stride) {
    return { kind: "repeat", offset, size, count: count * shape.count, stride: shape.stride, child: shape.child };
  }
  return { kind: "repeat", offset, size, count, stride, child: moved(shape, -offset) };
}

function compact(places: readonly number[]): ArrayLike<number> {
  return places.every((place) => (place | 0) === place) ? Int32Array.from(places) : Float64Array.from(places);
}

/** Copies of `child` at `places`. Evenly spaced places, or evenly spaced groups of them, become repeats. */
function list(places: readonly number[], child: Shape): Shape {
  const [first = 0, second = first] = places;
  const stride = second - first;
  const uneven = places.findIndex((place, index) => place !== first + index * stride);
  if (uneven < 0) return moved(repeat(places.length, stride, child), first);
  const startOf = (index: number): number => places[index - (index % uneven)] as number;
  if (
    places.length % uneven === 0 &&
    places.every((place, index) => place === startOf(index) + (index % uneven) * stride)
  ) {
    const starts = places.filter((_, index) => index % uneven === 0);
    return list(starts, repeat(uneven, stride, child));
  }
  const count = places.length;
  return { kind: "list", offset: 0, size: count * child.size, count, places: compact(places), child };
}

/** Compares all but the offsets. */
function alike(a: Shape, b: Shape): boolean {
  if (a.size !== b.size) return false;
  if (a.kind === "repeat" && b.kind === "repeat") return a.stride === b.stride && alike(a.child, b.child);
  if (a.kind === "list" && b.kind === "list") return a.places === b.places && alike(a.child, b.child);
  if (a.kind === "sequence" && b.kind === "sequence") return a.parts === b.parts;
  return a.kind === "run" && b.kind === "run";
}

function asList(parts: readonly Shape[]): Shape | undefined {
  const [first = run(0)] = parts;
  if (!parts.every((part) => alike(part, first))) return undefined;
  const places = parts.map((part) => part.offset);
  return list(places, moved(first, -first.offset));
}

function joinRuns(parts: readonly Shape[]): Shape[] {
  const joined: Shape[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (last?.kind === "run" && part.kind === "run" && last.offset + last.size === part.offset) {
      joined[joined.length - 1] = run(last.size + part.size, last.offset);
    } else joined.push(part);
  }
  return joined;
}

export function gcd(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : gcd(b, a % b);
}

export function sequence(shapes: readonly Shape[]): Shape {
  const filled = shapes.filter((shape) => shape.size > 0);
  const parts = joinRuns(filled);
  const uniform = asList(parts) ?? (parts.length * SHORT_RUN_GRAINS > filled.length ? asList(filled) : undefined);
  if (uniform !== undefined) return uniform;

  let size = 0;
  const starts = parts.map((part) => (size += part.size) - part.size);
  const grain = parts.reduce((common, part) => gcd(common, part.size), 0);
  if (parts.every((part) => part.kind === "run") && size <= parts.length * grain * SHORT_RUN_GRAINS) {
    const places = parts.flatMap((part) =>
      Array.from({ length: part.size / grain }, (_, i) => part.offset + i * grain),
    );
    return list(places, run(grain));
  }
  return { kind: "sequence", offset: 0, size, parts, starts };
}

/** The largest of 8, 4, 2 and 1 that divides every offset, stride and run. */
export function grainOf(shape: Shape): number {
  let grain = gcd(8, shape.offset);
  switch (shape.kind) {
    case "run":
      return gcd(grain, shape.size);
    case "repeat":
      return gcd(gcd(grain, shape.stride), grainOf(shape.child));
    case "list":
      for (let index = 0; index < shape.count; index++) grain = gcd(grain, shape.places[index] as number);
      return gcd(grain, grainOf(shape.child));
    case "sequence":
      return shape.parts.reduce((common, part) => gcd(common, grainOf(part)), grain);
  }
}

/** The same shape, measured in units of `width` bytes. */
export function inUnits(shape: Shape, width: number): Shape {
  const offset = shape.offset / width;
  const size = shape.size / width;
  switch (shape.kind) {
    case "run":
      return run(size, offset);
    case "repeat": {
      const child = inUnits(shape.child, width);
      return { kind: "repeat", offset, size, count: shape.count, stride: shape.stride / width, child };
    }
    case "list": {
      const places = compact(Array.from(shape.places, (place) => place / width));
      return { kind: "list", offset, size, count: shape.count, places, child: inUnits(shape.child, width) };
    }
    case "sequence": {
      const parts = shape.parts.map((part) => inUnits(part, width));
      return { kind: "sequence", offset, size, parts, starts: shape.starts.map((start) => start / width) };
    }
  }
}
