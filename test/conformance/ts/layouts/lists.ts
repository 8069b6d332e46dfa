// Index lists, one of which repeats an entry and changes between calls, and a merge of two arrays.
// expect: no-loops
import { filled } from "../case.js";

function gather(positions: Float32Array, indices: Uint16Array): Float32Array {
  const out = new Float32Array(indices.length * 3);
  for (let i = 0; i < indices.length; i++) {
    const vertex = indices[i];
    for (let k = 0; k < 3; k++) out[i * 3 + k] = positions[vertex * 3 + k];
  }
  return out;
}

function scatter(values: Float64Array, slots: readonly number[], into: Float64Array): Float64Array {
  let next = 0;
  for (const slot of slots) into[slot] = values[next++];
  return into;
}

function interleave(left: Float32Array, right: Float32Array): Float32Array {
  const stereo = new Float32Array(left.length * 2);
  let out = 0;
  let frame = 0;
  while (frame < left.length) {
    stereo[out++] = left[frame];
    stereo[out++] = right[frame];
    frame++;
  }
  return stereo;
}

export function run() {
  const positions = filled(new Float32Array(60));
  const indices = Uint16Array.of(7, 2, 2, 19, 0);
  const first = gather(positions, indices);
  indices[1] = 11;
  return [first, gather(positions, indices), scatter(filled(new Float64Array(4)), [5, 1, 5, 0], new Float64Array(7)), interleave(positions.subarray(0, 6), positions.subarray(20))];
}
