// Cuts a rectangle out of an RGBA image, and drops its alpha channel.
import { createHash } from "node:crypto";

/**
 * @param {Uint8Array} image
 * @param {number} stride The image's width in pixels.
 * @param {number} left
 * @param {number} top
 * @param {number} width
 * @param {number} height
 */
function cropToRgb(image, stride, left, top, width, height) {
  const rgb = new Uint8Array(width * height * 3);
  let k = 0;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const pixel = ((top + y) * stride + left + x) * 4;
      rgb[k++] = image[pixel];
      rgb[k++] = image[pixel + 1];
      rgb[k++] = image[pixel + 2];
    }
  }
  return rgb;
}

const photo = Uint8Array.from({ length: 640 * 480 * 4 }, (_, index) => (index * 31) % 251);
const detail = cropToRgb(photo, 640, 100, 50, 320, 200);
console.log(`sha256 ${createHash("sha256").update(detail).digest("hex").slice(0, 32)}`);
