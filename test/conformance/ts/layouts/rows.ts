// Crops, flips and pastes, by element, by set() and by Buffer.copy(). expect: no-loops
import { filled } from "../case.js";

interface Image { width: number; height: number; data: Uint8Array }

function crop(image: Image, left: number, top: number, width: number, height: number): Uint8Array {
  const out = new Uint8Array(width * height * 4);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++)
      for (let c = 0; c < 4; c++) out[(y * width + x) * 4 + c] = image.data[((top + y) * image.width + left + x) * 4 + c];
  return out;
}

function flip({ width, height, data }: Image): Uint8Array {
  const rowBytes = width * 4;
  const out = new Uint8Array(data.length);
  for (let y = 0; y < height; y++) {
    const start = (height - 1 - y) * rowBytes;
    out.set(data.subarray(start, start + rowBytes), y * rowBytes);
  }
  return out;
}

function paste(tile: Buffer, side: number, canvas: Buffer, pitch: number, at: number): void {
  for (let row = 0; row < side; row++) tile.copy(canvas, at + row * pitch, row * side, (row + 1) * side);
}

export function run() {
  const image = { width: 9, height: 7, data: filled(new Uint8Array(9 * 7 * 4)) };
  const canvas = Buffer.alloc(100);
  paste(filled(Buffer.allocUnsafe(16)), 4, canvas, 10, 23);
  return [crop(image, 2, 1, 5, 4), crop(image, 0, 0, 0, 3), flip(image), [...canvas]];
}
