/** Random datatypes, each with its type map worked out naively from MPI's definitions. */
import * as runtime from "../../src/runtime/ts/index.js";
import type { Random } from "./random.js";

export interface Modelled {
  readonly type: runtime.Datatype;
  /** The displacement of every byte, in order. */
  readonly bytes: readonly number[];
  readonly low: number;
  readonly high: number;
  readonly marked: boolean;
  readonly alignment: number;
}

export const BASIC_TYPES = [runtime.uint8, runtime.int16, runtime.float32, runtime.float64, runtime.int64];

const extentOf = ({ low, high }: Modelled): number => high - low;
const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

type Copy = readonly [displacement: number, of: Modelled];

function combined(type: runtime.Datatype, copies: readonly Copy[], padded = false): Modelled {
  const marked = copies.some(([, part]) => part.marked);
  const filled = copies.filter(([, part]) => part.bytes.length > 0);
  const bounding = marked ? copies.filter(([, part]) => part.marked) : filled;
  const low = bounding.length > 0 ? Math.min(...bounding.map(([at, part]) => at + part.low)) : 0;
  let high = bounding.length > 0 ? Math.max(...bounding.map(([at, part]) => at + part.high)) : 0;
  const alignment = Math.max(1, ...filled.map(([, part]) => part.alignment));
  while (padded && !marked && (high - low) % alignment !== 0) high++;
  return {
    type,
    bytes: copies.flatMap(([at, part]) => part.bytes.map((byte) => at + byte)),
    low,
    high,
    marked,
    alignment,
  };
}

const block = (length: number, at: number, of: Modelled): Copy[] =>
  upTo(length).map((i) => [at + i * extentOf(of), of]);

function randomSubarray(random: Random, inner: Modelled, most: number): Modelled {
  const sizes = random.list(random.integer(1, 3), () => random.integer(1, Math.ceil(Math.cbrt(most)) + 2));
  const subsizes = sizes.map((size) => random.integer(random.oneIn(20) ? 0 : 1, size));
  const starts = sizes.map((size, d) => random.integer(0, size - (subsizes[d] ?? 0)));
  const order = random.pick(["c", "fortran"] as const);
  let cells = [0];
  for (const d of order === "c" ? upTo(sizes.length) : upTo(sizes.length).reverse()) {
    cells = cells.flatMap((cell) => upTo(subsizes[d] ?? 0).map((i) => cell * (sizes[d] ?? 0) + (starts[d] ?? 0) + i));
  }
  const copies = cells.flatMap((cell) => block(1, cell * extentOf(inner), inner));
  const high = sizes.reduce((product, size) => product * size) * extentOf(inner);
  return {
    ...combined(runtime.subarray(sizes, subsizes, starts, inner.type, order), copies),
    low: 0,
    high,
    marked: true,
  };
}

/** `basics` are the element types to choose from. */
export function randomType(random: Random, depth: number, basics = BASIC_TYPES): Modelled {
  if (depth === 0) {
    const type = random.pick(basics);
    return { type, bytes: upTo(type.size), low: 0, high: type.size, marked: false, alignment: type.size };
  }
  const inner = randomType(random, depth - 1, basics);
  const most = Math.max(2, Math.min(random.pick([4, 40, 400]), Math.floor(6000 / (inner.bytes.length + 1))));
  const count = random.integer(random.oneIn(15) ? 0 : 1, most);
  const longest = Math.max(1, Math.min(random.pick([1, 4, 130]), Math.floor((8 * most) / (count + 1))));
  const length = random.integer(random.oneIn(15) ? 0 : 1, longest);
  const inBytes = random.oneIn(2);
  const unit = inBytes ? 1 : extentOf(inner);
  const spacing = inBytes ? random.pick([1, inner.alignment, extentOf(inner)]) : 1;
  const places = random.list(count, () => random.integer(-5, 3 * most) * spacing);
  const lengths = random.list(count, () => random.integer(0, longest));
  switch (
    random.pick(["contiguous", "vector", "vector", "indexed", "block", "struct", "subarray", "resized"] as const)
  ) {
    case "contiguous":
      return combined(runtime.contiguous(count, inner.type), block(count, 0, inner));
    case "vector": {
      const stride = random.integer(-length - 2, length + 4) * spacing;
      const type = (inBytes ? runtime.hvector : runtime.vector)(count, length, stride, inner.type);
      return combined(
        type,
        upTo(count).flatMap((i) => block(length, i * stride * unit, inner)),
      );
    }
    case "indexed": {
      const type = (inBytes ? runtime.hindexed : runtime.indexed)(lengths, places, inner.type);
      return combined(
        type,
        places.flatMap((place, i) => block(lengths[i] ?? 0, place * unit, inner)),
      );
    }
    case "block": {
      const grid = random.oneIn(3) ? places.flatMap((place) => [place, place + 2 * spacing]) : places;
      const type = (inBytes ? runtime.hindexedBlock : runtime.indexedBlock)(length, grid, inner.type);
      return combined(
        type,
        grid.flatMap((place) => block(length, place * unit, inner)),
      );
    }
    case "struct": {
      const parts = [
        inner,
        ...random.list(random.integer(0, 3), () => randomType(random, random.integer(0, 1), basics)),
      ];
      const counts = parts.map(() => random.integer(0, 3));
      const offsets = parts.map(() => random.integer(-2, 12) * random.pick([1, 8, 8]));
      const type = runtime.struct(
        counts,
        offsets,
        parts.map((part) => part.type),
      );
      return combined(
        type,
        parts.flatMap((part, i) => block(counts[i] ?? 0, offsets[i] ?? 0, part)),
        true,
      );
    }
    case "subarray":
      return randomSubarray(random, inner, most);
    case "resized": {
      const low = random.integer(-2, 2) * inner.alignment;
      const extent = random.integer(0, 6) * inner.alignment;
      return { ...inner, type: runtime.resized(inner.type, low, extent), low, high: low + extent, marked: true };
    }
  }
}

export interface Placed {
  readonly memory: Uint8Array<ArrayBuffer>;
  readonly region: runtime.Region;
  /** The index in `memory` of every packed byte. */
  readonly places: readonly number[];
}

/** Lays copies of a type over random bytes that it only just fits. Undefined if they would take too much memory. */
export function place(random: Random, model: Modelled): Placed | undefined {
  const count = random.pick([1, 1, 1, 0, 2, 3]);
  const bytes = upTo(count).flatMap((copy) => model.bytes.map((byte) => byte + copy * extentOf(model)));
  const Kind = (random.oneIn(2) ? model.type.element : undefined) ?? Uint8Array;
  const width = Kind.BYTES_PER_ELEMENT;
  const offset = Math.ceil(-bytes.reduce((least, byte) => Math.min(least, byte), 0) / width);
  const length = offset + Math.ceil(bytes.reduce((most, byte) => Math.max(most, byte + 1), 0) / width);
  if (length * width > 300_000) return undefined;
  const skip = random.pick([0, 0, 1, 2]) * width;
  const memory = random.bytes(skip + length * width);
  const region = runtime.region(new Kind(memory.buffer, skip, length), model.type, offset, count);
  return { memory, region, places: bytes.map((byte) => skip + offset * width + byte) };
}
