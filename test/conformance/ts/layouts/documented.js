// Plain JavaScript, typed by JSDoc or by what it allocates. expect: no-loops
import { filled } from "../case.js";

/**
 * @param {Uint16Array} tile
 * @param {number} bands
 * @param {number} band
 * @param {number} pixels
 */
function extractBand(tile, bands, band, pixels) {
  var out = new Uint16Array(pixels);
  for (var p = 0; p < pixels; p++) {
    out[p] = tile[p * bands + band];
  }
  return out;
}

function diagonal(matrix, n) {
  const out = new Float64Array(n);
  for (let i = 0; i < n; i++) out[i] = matrix[i * n + i];
  return out;
}

export function run() {
  return [extractBand(filled(new Uint16Array(40)), 5, 2, 8), diagonal(filled(new Float64Array(16)), 4), diagonal([1, 2, 3, 4], 2)];
}
