// A slice of a volume of any element type, HWC to CHW, and a copy that is strided on both sides.
// expect: no-loops
import { filled } from "../case.js";

type Voxels = Uint8Array | Int16Array | Float64Array;

function sagittal<T extends Voxels>(volume: T, slice: T, [nx, ny, nz]: number[], x: number): T {
  let at = 0;
  for (let z = 0; z < nz; z++) {
    const plane = z * nx * ny;
    for (let y = ny - 1; y >= 0; y--) slice[at++] = volume[plane + y * nx + x];
  }
  return slice;
}

const toPlanes = (pixels: Float32Array, height: number, width: number): Float32Array => {
  const planes = new Float32Array(pixels.length);
  for (let y = 0; y < height; ++y)
    for (let x = 0; x < width; ++x)
      for (let c = 0; c < 3; ++c) planes[c * height * width + y * width + x] = pixels[(y * width + x) * 3 + c];
  return planes;
};

function copyBox(from: Int32Array, fromPitch: number, to: Int32Array, toPitch: number, rows: number, columns: number): Int32Array {
  for (let r = 0; r < rows; r++) for (let c = 0; c < columns; c++) to[(r + 1) * toPitch + c + 2] = from[r * fromPitch + c];
  return to;
}

export function run() {
  return [
    sagittal(filled(new Int16Array(5 * 6 * 4)), new Int16Array(24), [5, 6, 4], 3),
    sagittal(filled(new Float64Array(3 * 2 * 7)), new Float64Array(14), [3, 2, 7], 0),
    toPlanes(filled(new Float32Array(4 * 5 * 3)), 4, 5),
    copyBox(filled(new Int32Array(70)), 10, new Int32Array(63), 7, 6, 4),
  ];
}
