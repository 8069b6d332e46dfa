// A tile is written to a stream that is not read until after the frame has changed.
// expect: no-loops
import { PassThrough, type Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { filled } from "../case.js";

function writeTile(socket: Writable, frame: Uint8Array, pitch: number, x: number, y: number, side: number): boolean {
  const tile = Buffer.alloc(side * side);
  for (let row = 0; row < side; row++)
    for (let column = 0; column < side; column++) tile[row * side + column] = frame[(y + row) * pitch + x + column];
  return socket.write(tile);
}

export async function run() {
  const socket = new PassThrough({ highWaterMark: 40 });
  const frame = filled(new Uint8Array(400));
  socket.cork();
  const accepted = [writeTile(socket, frame, 20, 3, 2, 5), writeTile(socket, frame, 20, 9, 9, 6)];
  frame.fill(0);
  socket.end();
  return [accepted, [...(await buffer(socket))]];
}
