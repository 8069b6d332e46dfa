// One of two workers that swap halos with hand loops and postMessage, transferring each buffer.
import { parentPort, workerData } from "node:worker_threads";
import { BLOCK, checkHalo, EDGE, leastTime, makeGrid, PITCH } from "./halo.mjs";

const { port, rank, sizes, rounds } = workerData;
const inbox = [];
let wake;
port.on("message", (message) => {
  inbox.push(message);
  wake?.();
});

function packEdge(grid, rows) {
  const out = new Float64Array(rows * BLOCK);
  for (let row = 0; row < rows; row++)
    for (let k = 0; k < BLOCK; k++) out[row * BLOCK + k] = grid[row * PITCH + EDGE + k];
  return out;
}

function unpackHalo(halo, grid, rows) {
  for (let row = 0; row < rows; row++) for (let k = 0; k < BLOCK; k++) grid[row * PITCH + k] = halo[row * BLOCK + k];
}

const times = [];
for (const bytes of sizes) {
  const { grid, rows } = makeGrid(bytes, rank);
  const swap = async () => {
    const out = packEdge(grid, rows);
    port.postMessage(out, [out.buffer]);
    if (inbox.length === 0) await new Promise((resolve) => (wake = resolve));
    unpackHalo(inbox.shift(), grid, rows);
  };
  times.push(await leastTime(bytes, rounds, swap));
  checkHalo({ grid, rows }, rank);
}
parentPort.postMessage(times);
port.unref();
