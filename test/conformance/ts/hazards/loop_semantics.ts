// Where a loop and a block copy differ: overlap, reads and writes out of range, fractional bounds,
// conversion and clamping. expect: same
import { filled } from "../case.js";

type Numbers = Uint8Array | Uint8ClampedArray | Int16Array | Float32Array | Float64Array;

function stride(from: Numbers, to: Numbers, count: number, step: number): Numbers {
  for (let i = 0; i < count; i++) to[i] = from[i * step];
  return to;
}

function rows(from: Uint8Array, to: Uint8Array, count: number): Uint8Array | string {
  try {
    for (let r = 0; r < count; r++) to.set(from.subarray(r * 6, r * 6 + 4), r * 4);
    return to;
  } catch (error) {
    return `${(error as Error).name} after ${to.join()}`;
  }
}

export function run() {
  const shared = filled(new Uint8Array(200));
  const wide = Float64Array.of(-3.5, 0, 300.5, 0, 2.5, 0, NaN, 0);
  return [
    stride(shared, shared.subarray(1), 150, 1),
    stride(filled(new Float32Array(10)), new Float32Array(6), 6, 3),
    stride(filled(new Int16Array(40)), new Int16Array(4), 9, 2),
    stride(filled(new Float64Array(20)), new Float64Array(6), 9 / 2, 2),
    stride(filled(new Float64Array(20)), new Float64Array(6), 6, 1.5),
    stride(filled(new Uint8Array(8)), new Uint8Array(4), -2, 2),
    stride(wide, new Uint8ClampedArray(4), 4, 2),
    stride(wide, new Uint8Array(4), 4, 2),
    rows(filled(new Uint8Array(14)), new Uint8Array(12).fill(255), 3),
    rows(filled(new Uint8Array(40)), new Uint8Array(10), 4),
  ];
}
