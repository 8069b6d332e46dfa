// Rank 1 of 3 goes away while the others wait for it. They print what each of their calls rejects with.
import { setTimeout } from "node:timers/promises";
import { run } from "packlift/comm";
import { runOptions, scenario } from "./options.mjs";

const ENDINGS = {
  throws() {
    throw new Error("out of fuel");
  },
  throwsLater() {
    return new Promise(() =>
      setImmediate(() => {
        throw new Error("out of fuel");
      }),
    );
  },
  exits: () => process.exit(3),
  stalls: () => new Promise(() => undefined),
  returns: () => undefined,
};

async function main(comm) {
  // MPI may hold back a first message to a rank until its sender polls again, which a spinning one never does.
  await comm.sendrecv(new Uint8Array(1), (comm.rank + 2) % 3, new Uint8Array(1), (comm.rank + 1) % 3);
  await comm.barrier();
  if (comm.rank === 1) {
    await comm.recv(new Uint8Array(0), 0, 1);
    await comm.recv(new Uint8Array(0), 2, 1);
    await setTimeout(20);
    return ENDINGS[scenario === "spins" ? "throws" : scenario]();
  }
  const calls = { recv: comm.recv(new Uint8Array(1), 1), barrier: comm.barrier() };
  const outcomes = Object.entries(calls).map(([name, call]) =>
    call.catch((error) => `${name}: ${error.rank}: ${error}`),
  );
  await comm.send(new Uint8Array(0), 1, 1);
  while (scenario === "spins" && comm.rank === 2);
  outcomes.push(
    Promise.all(outcomes).then(() => comm.send(new Uint8Array(1), 1).catch((error) => `send: ${error.rank}: ${error}`)),
  );
  for (const outcome of await Promise.all(outcomes)) console.log(`${comm.rank} ${outcome}`);
}

await run(import.meta.url, main, runOptions);
