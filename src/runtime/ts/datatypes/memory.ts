import { type ArrayKind, kindOf, type TypedArray } from "../arrays.js";

/** Doubles are moved as doubles; all else as integers, whose bits no engine changes. */
function carrierOf(width: number): ArrayKind {
  return width === 8 ? Float64Array : width === 4 ? Int32Array : width === 2 ? Uint16Array : Uint8Array;
}

/** A stretch of memory, seen in units of any width. Making a view is slow, so each is kept. */
export class Memory {
  readonly byteOffset: number;
  readonly #units: (TypedArray | undefined)[] = [];

  constructor(readonly view: ArrayBufferView) {
    this.byteOffset = view.byteOffset;
  }

  /** The index in `units(width)` of an aligned byte of the view. */
  indexOf(byte: number, width: number): number {
    return (byte + (this.byteOffset % width)) / width;
  }

  /** Starts at the last multiple of `width` at or before the view. */
  units(width: number): TypedArray {
    return (this.#units[width] ??= this.#makeUnits(width));
  }

  #makeUnits(width: number): TypedArray {
    const Carrier = carrierOf(width);
    const { view, byteOffset } = this;
    if (kindOf(view) === Carrier) return view as TypedArray;
    const before = byteOffset % width;
    return new Carrier(view.buffer, byteOffset - before, Math.floor((view.byteLength + before) / width));
  }
}
