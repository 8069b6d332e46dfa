// The same cases for both transports. Rank 0 prints the name of each one that every rank has passed.
import { run } from "packlift/comm";
import { COLLECTIVES } from "./collectives.mjs";
import { runOptions } from "./options.mjs";
import { POINT_TO_POINT } from "./point-to-point.mjs";

async function main(comm) {
  for (const [name, check] of Object.entries({ ...POINT_TO_POINT, ...COLLECTIVES })) {
    await check(comm);
    await comm.barrier();
    if (comm.rank === 0) console.log(`${comm.size} ranks: ${name}`);
  }
}

await run(import.meta.url, main, runOptions);
