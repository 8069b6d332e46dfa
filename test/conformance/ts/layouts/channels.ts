// Dropping, picking and widening channels. expect: no-loops
import { filled } from "../case.js";

function dropAlpha(rgba: Uint8ClampedArray): Uint8Array {
  const rgb = new Uint8Array((rgba.length / 4) * 3);
  for (let i = 0, j = 0; i < rgba.length; i += 4) {
    rgb[j++] = rgba[i];
    rgb[j++] = rgba[i + 1];
    rgb[j++] = rgba[i + 2];
  }
  return rgb;
}

function channel(samples: Float32Array, channels: number, which: number): Float32Array {
  const frames = samples.length / channels;
  const mono = new Float32Array(frames);
  for (let f = 0; f < frames; f++) mono[f] = samples[f * channels + which];
  return mono;
}

function widen(rgb: Uint8Array, rgba: Uint8Array, pixels: number): void {
  let from = 0;
  for (let p = 0; p < pixels; p++) {
    const to = p * 4;
    rgba[to] = rgb[from++];
    rgba[to + 1] = rgb[from++];
    rgba[to + 2] = rgb[from++];
  }
}

export function run() {
  const rgba = filled(new Uint8Array(4 * 13));
  widen(filled(new Uint8Array(1 + 3 * 13)).subarray(1), rgba, 13);
  return [dropAlpha(filled(new Uint8ClampedArray(4 * 11))), dropAlpha(new Uint8ClampedArray(0)), channel(filled(new Float32Array(6 * 9)), 6, 4), rgba];
}
