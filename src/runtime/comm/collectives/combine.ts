import { type ArrayKind, kindOf, type TypedArray } from "../../ts/arrays.js";
import type { Operation } from "../transport.js";

/** A new array like `values`. */
export function blankLike(values: TypedArray, length: number = values.length): TypedArray {
  return new (kindOf(values) as ArrayKind)(length);
}

/** `into[i] = into[i] ∘ other[i]`. Integers wrap, and a NaN wins a minimum or maximum. */
export function combine(operation: Operation, into: TypedArray, other: TypedArray): void {
  // The operators also work on the BigInt arrays.
  const [a, b] = [into, other] as [Float64Array, Float64Array];
  const { length } = a;
  switch (operation) {
    case "sum":
      for (let i = 0; i < length; i++) a[i] = (a[i] as number) + (b[i] as number);
      return;
    case "product":
      // A product of 32-bit integers can be too large for a double to keep its low bits.
      if (kindOf(a) === Int32Array || kindOf(a) === Uint32Array) {
        for (let i = 0; i < length; i++) a[i] = Math.imul(a[i] as number, b[i] as number);
      } else for (let i = 0; i < length; i++) a[i] = (a[i] as number) * (b[i] as number);
      return;
    case "min":
      for (let i = 0; i < length; i++) {
        const value = b[i] as number;
        if (value < (a[i] as number) || Number.isNaN(value)) a[i] = value;
      }
      return;
    case "max":
      for (let i = 0; i < length; i++) {
        const value = b[i] as number;
        if (value > (a[i] as number) || Number.isNaN(value)) a[i] = value;
      }
  }
}
