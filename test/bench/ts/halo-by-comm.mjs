// Two ranks swap halos with datatypes, and then play ping-pong with plain arrays.
import { run } from "packlift/comm";
import { float64, region, vector } from "packlift/runtime";
import { BLOCK, checkHalo, EDGE, leastTime, makeGrid, PITCH } from "./halo.mjs";

const { sizes, pingSizes, rounds } = JSON.parse(process.argv[2]);

async function main(comm) {
  const peer = 1 - comm.rank;
  const [halos, pings] = [[], []];
  for (const bytes of sizes) {
    const { grid, rows } = makeGrid(bytes, comm.rank);
    const face = vector(rows, BLOCK, PITCH, float64);
    const [edge, halo] = [region(grid, face, EDGE), region(grid, face)];
    halos.push(await leastTime(bytes, rounds, () => comm.sendrecv(edge, peer, halo, peer)));
    checkHalo({ grid, rows }, comm.rank);
  }
  for (const bytes of pingSizes) {
    const ball = new Float64Array(bytes / 8);
    const roundTrip = async () => {
      if (comm.rank === 0) await comm.send(ball, peer);
      await comm.recv(ball, peer);
      if (comm.rank === 1) await comm.send(ball, peer);
    };
    pings.push((await leastTime(bytes, rounds, roundTrip)) / 2);
  }
  return { halos, pings };
}

await run(import.meta.url, main);
