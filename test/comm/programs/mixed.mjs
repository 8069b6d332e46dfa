// Rank 0 of a job whose rank 1 is mixed.c. It sends a column, and gets back one of the C rank's.
import { run } from "packlift/comm";
import { float64, region, vector } from "packlift/runtime";

async function main(comm) {
  const grid = Float64Array.from({ length: 12 }, (_, index) => index);
  const column = vector(4, 1, 3, float64);
  await comm.send(region(grid, column, 1), 1, 5);
  const status = await comm.recv(region(grid, column, 2));
  console.log(`node ${JSON.stringify(status)} ${grid.join(" ")}`);
}

await run(import.meta.url, main, { mpi: true, foreignRanks: [1] });
