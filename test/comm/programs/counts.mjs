// Each rank returns the messages and bytes that it sent for each collective.
import { run } from "packlift/comm";
import { SMALL, LARGE, HUGE } from "./sizes.mjs";

async function main(comm) {
  const doubles = (bytes) => new Float64Array(bytes / 8);
  const calls = {
    barrier: () => comm.barrier(),
    broadcast: (bytes) => comm.broadcast(doubles(bytes)),
    scatter: (bytes) => comm.scatter(doubles(bytes * comm.size), doubles(bytes)),
    gather: (bytes) => comm.gather(doubles(bytes), doubles(bytes * comm.size)),
    reduce: (bytes) => comm.reduce(doubles(bytes), doubles(bytes), "sum"),
    allgather: (bytes) => comm.allgather(doubles(bytes), doubles(bytes * comm.size)),
    alltoall: (bytes) => comm.alltoall(doubles(bytes * comm.size), doubles(bytes * comm.size)),
    allreduce: (bytes) => comm.allreduce(doubles(bytes), doubles(bytes), "sum"),
  };
  const counts = {};
  for (const [name, call] of Object.entries(calls)) {
    for (const bytes of [SMALL, LARGE, ...(["broadcast", "allreduce"].includes(name) ? [HUGE] : [])]) {
      const before = comm.counters;
      await call(bytes);
      const added = Object.entries(comm.counters).map(([counter, value]) => [counter, value - before[counter]]);
      counts[`${name} ${bytes}`] = Object.fromEntries(added);
    }
  }
  return counts;
}

await run(import.meta.url, main);
