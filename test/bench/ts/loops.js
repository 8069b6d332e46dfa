// The hand loops. The benchmark times this file as it is, and a copy that `packlift rewrite` has changed.

/** @param {Uint8Array} rgba @param {Uint8Array} rgb @param {number} pixels */
export function dropAlpha(rgba, rgb, pixels) {
  for (let p = 0, k = 0; p < pixels; p++) {
    rgb[k++] = rgba[p * 4];
    rgb[k++] = rgba[p * 4 + 1];
    rgb[k++] = rgba[p * 4 + 2];
  }
}

/** @param {Uint8Array} rgb @param {Uint8Array} rgba @param {number} pixels */
export function widen(rgb, rgba, pixels) {
  for (let p = 0; p < pixels; p++) {
    rgba[p * 4] = rgb[p * 3];
    rgba[p * 4 + 1] = rgb[p * 3 + 1];
    rgba[p * 4 + 2] = rgb[p * 3 + 2];
  }
}

/** @param {Uint8Array} image @param {Uint8Array} out @param {number} pitch @param {number} side */
export function crop(image, out, pitch, side) {
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      const from = ((y + 16) * pitch + x + 32) * 4;
      const to = (y * side + x) * 4;
      for (let c = 0; c < 4; c++) out[to + c] = image[from + c];
    }
  }
}

/** @param {Uint8Array} image @param {Uint8Array} out @param {number} height @param {number} rowBytes */
export function flipRows(image, out, height, rowBytes) {
  for (let y = 0; y < height; y++) {
    const start = (height - 1 - y) * rowBytes;
    out.set(image.subarray(start, start + rowBytes), y * rowBytes);
  }
}

/** @param {Float32Array} tile @param {Float32Array} atlas @param {number} side @param {number} pitch */
export function paste(tile, atlas, side, pitch) {
  for (let y = 0; y < side; y++) for (let x = 0; x < side; x++) atlas[y * pitch + x] = tile[y * side + x];
}

/** @param {Float64Array} volume @param {Float64Array} face @param {number} n */
export function coronal(volume, face, n) {
  for (let z = 0; z < n; z++) for (let x = 0; x < n; x++) face[z * n + x] = volume[(z * n + 5) * n + x];
}

/** @param {Float64Array} matrix @param {Float64Array} out @param {number} n */
export function transpose(matrix, out, n) {
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) out[i * n + j] = matrix[j * n + i];
}

/** @param {Float32Array} samples @param {Float32Array} mono @param {number} frames @param {number} channels */
export function pickChannel(samples, mono, frames, channels) {
  for (let f = 0; f < frames; f++) mono[f] = samples[f * channels + 1];
}

/** @param {Float32Array} left @param {Float32Array} right @param {Float32Array} stereo @param {number} frames */
export function interleave(left, right, stereo, frames) {
  for (let f = 0, k = 0; f < frames; f++) {
    stereo[k++] = left[f];
    stereo[k++] = right[f];
  }
}

/** @param {Float32Array} pixels @param {Float32Array} planes @param {number} height @param {number} width */
export function toPlanes(pixels, planes, height, width) {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      for (let c = 0; c < 3; c++) planes[c * height * width + y * width + x] = pixels[(y * width + x) * 3 + c];
    }
  }
}

/** @param {Int16Array} volume @param {Int16Array} slice @param {number} n */
export function sagittal(volume, slice, n) {
  let at = 0;
  for (let z = 0; z < n; z++) for (let y = 0; y < n; y++) slice[at++] = volume[(z * n + y) * n + 5];
}

/** @param {Float32Array} volume @param {Float32Array} brick @param {number} n @param {number} side */
export function subVolume(volume, brick, n, side) {
  let at = 0;
  for (let z = 0; z < side; z++) {
    for (let y = 0; y < side; y++) {
      const row = ((z + 8) * n + y + 8) * n + 8;
      for (let x = 0; x < side; x++) brick[at++] = volume[row + x];
    }
  }
}

/** @param {Float32Array} positions @param {Float32Array} out @param {Uint16Array} indices */
export function gatherVertices(positions, out, indices) {
  for (let i = 0; i < indices.length; i++) {
    const vertex = indices[i];
    for (let k = 0; k < 3; k++) out[i * 3 + k] = positions[vertex * 3 + k];
  }
}

/** @param {DataView} view @param {Float32Array} out @param {number} count @param {number} byteStride */
export function readAttribute(view, out, count, byteStride) {
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < 3; k++) out[i * 3 + k] = view.getFloat32(i * byteStride + k * 4, true);
  }
}

/** @param {Float64Array} grid @param {Float64Array} out @param {number} rows @param {number} pitch */
export function column(grid, out, rows, pitch) {
  for (let j = 0; j < rows; j++) out[j] = grid[j * pitch + 1];
}

/** @param {Float64Array} grid @param {Float64Array} out @param {number} rows @param {number} pitch */
export function smallColumn(grid, out, rows, pitch) {
  for (let j = 0; j < rows; j++) out[j] = grid[j * pitch + 1];
}

/** @param {Uint8Array} image @param {Uint8Array} out @param {number} side @param {number} pitch */
export function smallTile(image, out, side, pitch) {
  for (let y = 0; y < side; y++) for (let x = 0; x < side; x++) out[y * side + x] = image[y * pitch + x];
}

/** @param {Float32Array} values @param {Float32Array} out @param {Uint16Array} indices */
export function smallGather(values, out, indices) {
  for (let i = 0; i < indices.length; i++) out[i] = values[indices[i]];
}

/** @param {Float32Array} left @param {Float32Array} right @param {Float32Array} stereo @param {number} frames */
export function smallInterleave(left, right, stereo, frames) {
  for (let f = 0, k = 0; f < frames; f++) {
    stereo[k++] = left[f];
    stereo[k++] = right[f];
  }
}
