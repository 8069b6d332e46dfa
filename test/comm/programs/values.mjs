import assert from "node:assert/strict";
import { float64, region, vector } from "packlift/runtime";

export function valuesOf(length, valueAt, Kind = Float64Array) {
  const values = new Kind(length);
  for (let index = 0; index < length; index++) values[index] = valueAt(index);
  return values;
}

/** The values at every `stride`th element of a new array, with -1 between them. */
export function spread(length, valueAt, stride) {
  const array = valuesOf(length * stride, (index) => (index % stride === 0 ? valueAt(index / stride) : -1));
  return region(array, vector(length, 1, stride, float64));
}

export function assertSpread({ array }, length, valueAt, stride) {
  assert.deepEqual(array, spread(length, valueAt, stride).array);
}

export const zero = () => 0;
