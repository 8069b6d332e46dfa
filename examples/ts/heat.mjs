// Heat spreading over a plate that is cut into strips of columns, one for each rank.
//
//   node examples/ts/heat.mjs --workers 3
//   mpiexec -n 3 node examples/ts/heat.mjs --mpi
import { createHash } from "node:crypto";
import { parseArgs } from "node:util";
import { run } from "packlift/comm";
import { float64, region, subarray, vector } from "packlift/runtime";

const ROWS = 96;
const COLUMNS = 128;
const MAX_STEPS = 2000;
const STEPS_BETWEEN_CHECKS = 20;
const TOLERANCE = 0.05;

const { values: options } = parseArgs({
  options: { workers: { type: "string", default: "2" }, mpi: { type: "boolean", default: false } },
});

/** One rank's columns, with a border of one cell all round. */
function makeStrip(first, width) {
  const pitch = width + 2;
  const cells = new Float64Array((ROWS + 2) * pitch);
  for (let x = 1; x <= width; x++) cells[x] = 100 * Math.abs(Math.sin((first + x) / 16)); // the hot edge
  const columnType = vector(ROWS, 1, pitch, float64);
  const column = (x) => region(cells, columnType, pitch + x);
  return { cells, westHalo: column(0), westEdge: column(1), eastEdge: column(width), eastHalo: column(width + 1) };
}

/** Returns the largest change of any cell. */
function relax(from, to, width) {
  const pitch = width + 2;
  let largest = 0;
  for (let y = 1; y <= ROWS; y++) {
    for (let at = y * pitch + 1; at <= y * pitch + width; at++) {
      to[at] = (from[at - 1] + from[at + 1] + from[at - pitch] + from[at + pitch]) / 4;
      largest = Math.max(largest, Math.abs(to[at] - from[at]));
    }
  }
  return largest;
}

async function simulate(comm) {
  const { rank, size } = comm;
  if (size > COLUMNS) throw new Error(`${COLUMNS} columns are too few for ${size} ranks`);
  const firstOf = (owner) => Math.floor((owner * COLUMNS) / size);
  const widthOf = (owner) => firstOf(owner + 1) - firstOf(owner);
  const width = widthOf(rank);
  const west = rank > 0 ? rank - 1 : null;
  const east = rank < size - 1 ? rank + 1 : null;

  let [now, next] = [makeStrip(firstOf(rank), width), makeStrip(firstOf(rank), width)];
  const change = Float64Array.of(Infinity);
  let steps = 0;
  while (steps < MAX_STEPS && change[0] > TOLERANCE) {
    await Promise.all([
      comm.sendrecv(now.eastEdge, east, now.westHalo, west),
      comm.sendrecv(now.westEdge, west, now.eastHalo, east),
    ]);
    const ownChange = relax(now.cells, next.cells, width);
    [now, next] = [next, now];
    if (++steps % STEPS_BETWEEN_CHECKS === 0) await comm.allreduce(Float64Array.of(ownChange), change, "max");
  }

  // Each strip goes from between its borders straight to its place on the whole plate.
  const sending = comm.send(region(now.cells, subarray([ROWS + 2, width + 2], [ROWS, width], [1, 1], float64)), 0, 1);
  if (rank === 0) {
    const plate = new Float64Array(ROWS * COLUMNS);
    for (let owner = 0; owner < size; owner++) {
      await comm.recv(region(plate, vector(ROWS, widthOf(owner), COLUMNS, float64), firstOf(owner)), owner, 1);
    }
    console.log(`${size} ranks, ${steps} steps, last change ${change[0].toFixed(4)}`);
    console.log(`checksum ${createHash("sha256").update(plate).digest("hex").slice(0, 16)}`);
  }
  await sending;
}

await run(import.meta.url, simulate, { workers: Number(options.workers), mpi: options.mpi });
