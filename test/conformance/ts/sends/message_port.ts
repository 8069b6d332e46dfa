// A border column goes to an unconverted peer through a MessagePort, and one comes back.
// expect: no-loops
import { once } from "node:events";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { filled } from "../case.js";

function sendBorder(port: MessagePort, grid: Float64Array, nx: number, ny: number): void {
  const border = new Float64Array(ny);
  for (let j = 0; j < ny; j++) border[j] = grid[j * nx + nx - 2];
  port.postMessage(border, [border.buffer]);
}

async function receiveHalo(port: MessagePort, grid: Float64Array, nx: number, ny: number): Promise<void> {
  const [halo] = (await once(port, "message")) as [Float64Array];
  for (let j = 0; j < ny; j++) grid[j * nx] = halo[j];
}

export async function run() {
  const { port1, port2 } = new MessageChannel();
  const grid = filled(new Float64Array(6 * 8));
  sendBorder(port1, grid, 6, 8);
  grid.fill(-1, 0, 12);
  const [seen] = (await once(port2, "message")) as [Float64Array];
  port2.postMessage(seen);
  await receiveHalo(port1, grid, 6, 8);
  port1.close();
  return [seen, grid];
}
