/** A datatype names bytes of memory, in order, and their types. Sizes and bounds are in bytes and follow MPI. */
import type { ArrayKind } from "../arrays.js";

/** `length` copies of `type`, each an extent after the last, starting at `displacement`. */
export interface Block {
  readonly length: number;
  readonly displacement: number;
  readonly type: Datatype;
}

/** What every constructor reduces to. */
export type Structure =
  | { readonly kind: "basic" }
  | { readonly kind: "repeat"; readonly count: number; readonly stride: number; readonly type: Datatype }
  | { readonly kind: "blocks"; readonly blocks: readonly Block[] };

type Measures = Omit<Datatype, "structure">;

export class Datatype {
  /** The bytes that it holds. */
  readonly size: number;
  readonly lowerBound: number;
  /** The distance from one copy of the type to the next. */
  readonly extent: number;
  /** The first byte that it touches. */
  readonly trueLowerBound: number;
  /** The distance from the first byte that it touches to just past the last. */
  readonly trueExtent: number;
  /** The typed array of its elements, or undefined if they are of several types. */
  readonly element: ArrayKind | undefined;
  /** The size of its largest element. */
  readonly alignment: number;
  /** Its bounds were set, not derived, and so they alone bound any type that it is part of. */
  readonly resized: boolean;

  constructor(
    readonly structure: Structure,
    measures: Measures,
  ) {
    this.size = measures.size;
    this.lowerBound = measures.lowerBound;
    this.extent = measures.extent;
    this.trueLowerBound = measures.trueLowerBound;
    this.trueExtent = measures.trueExtent;
    this.element = measures.element;
    this.alignment = measures.alignment;
    this.resized = measures.resized;
  }
}

/** Gathers the measures of a type from its parts. */
class Measurer {
  #size = 0;
  #low = Infinity;
  #high = -Infinity;
  #trueLow = Infinity;
  #trueHigh = -Infinity;
  #alignment = 1;
  #resized = false;
  #parts = 0;
  #element: ArrayKind | undefined;

  add(count: number, stride: number, displacement: number, type: Datatype): void {
    this.#element = this.#parts++ === 0 || this.#element === type.element ? type.element : undefined;
    if (count === 0) return;
    const first = displacement + Math.min(0, (count - 1) * stride);
    const last = displacement + Math.max(0, (count - 1) * stride);
    if (type.resized && !this.#resized) [this.#resized, this.#low, this.#high] = [true, Infinity, -Infinity];
    if (type.resized || (type.size > 0 && !this.#resized)) {
      this.#low = Math.min(this.#low, first + type.lowerBound);
      this.#high = Math.max(this.#high, last + type.lowerBound + type.extent);
    }
    if (type.size === 0) return;
    this.#size += count * type.size;
    this.#trueLow = Math.min(this.#trueLow, first + type.trueLowerBound);
    this.#trueHigh = Math.max(this.#trueHigh, last + type.trueLowerBound + type.trueExtent);
    this.#alignment = Math.max(this.#alignment, type.alignment);
  }

  finish(name: string, padded: boolean): Measures {
    const bounded = this.#low !== Infinity;
    const lowerBound = bounded ? this.#low : 0;
    let extent = bounded ? this.#high - lowerBound : 0;
    if (padded && !this.#resized) extent = Math.ceil(extent / this.#alignment) * this.#alignment;
    const [trueLowerBound, trueUpperBound] = this.#size > 0 ? [this.#trueLow, this.#trueHigh] : [0, 0];
    if (!Number.isSafeInteger(Math.max(this.#size, Math.abs(extent), -trueLowerBound, trueUpperBound))) {
      throw new RangeError(`${name}: the type is too large to address`);
    }
    return {
      size: this.#size,
      lowerBound,
      extent,
      trueLowerBound,
      trueExtent: trueUpperBound - trueLowerBound,
      alignment: this.#alignment,
      resized: this.#resized,
      element: this.#element,
    };
  }
}

export function repeatType(name: string, count: number, stride: number, type: Datatype): Datatype {
  const measurer = new Measurer();
  measurer.add(count, stride, 0, type);
  return new Datatype({ kind: "repeat", count, stride, type }, measurer.finish(name, false));
}

export function blocksType(name: string, blocks: readonly Block[], padded = false): Datatype {
  const measurer = new Measurer();
  for (const { length, displacement, type } of blocks) measurer.add(length, type.extent, displacement, type);
  return new Datatype({ kind: "blocks", blocks }, measurer.finish(name, padded));
}

export function resizedType(type: Datatype, lowerBound: number, extent: number): Datatype {
  const measures = { ...type, lowerBound, extent, resized: true };
  return new Datatype({ kind: "repeat", count: 1, stride: 0, type }, measures);
}

function basic(element: ArrayKind): Datatype {
  const size = element.BYTES_PER_ELEMENT;
  const bounds = { lowerBound: 0, extent: size, trueLowerBound: 0, trueExtent: size };
  return new Datatype({ kind: "basic" }, { size, ...bounds, alignment: size, resized: false, element });
}

export const int8 = basic(Int8Array);
export const uint8 = basic(Uint8Array);
export const int16 = basic(Int16Array);
export const uint16 = basic(Uint16Array);
export const int32 = basic(Int32Array);
export const uint32 = basic(Uint32Array);
export const float32 = basic(Float32Array);
export const float64 = basic(Float64Array);
export const int64 = basic(BigInt64Array);
export const uint64 = basic(BigUint64Array);

const BASIC_TYPES = new Map(
  [int8, uint8, int16, uint16, int32, uint32, float32, float64, int64, uint64].map((type) => [type.element, type]),
);

/** Clamped bytes and a DataView's bytes are `uint8`. */
export function basicTypeOf(kind: ArrayKind | undefined): Datatype {
  return BASIC_TYPES.get(kind) ?? uint8;
}
