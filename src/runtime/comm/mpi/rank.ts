/** A process's life as an MPI rank. */
import { writeSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { inspect } from "node:util";
import { Communicator } from "../communicator.js";
import { describeThrow } from "../transport.js";
import { loadMpi, type MpiLibrary } from "./library.js";
import { MpiTransport } from "./transport.js";

/** Node has threads of its own, but only this one calls MPI. */
const THREAD_FUNNELED = 1;
/** After a failure, how long the other ranks have to clean up before the job is aborted. */
const GRACE_MS = 2000;
/** How long to wait for the other ranks' notices, so that none is left unreceived. A rank in C never sends one. */
const NOTICE_WAIT_MS = 1000;
const STDERR = 2;

let hasRun = false;

function initialise(mpi: MpiLibrary): MpiTransport {
  const world = mpi.handle("world");
  const [provided, rank, size] = [new Int32Array(1), new Int32Array(1), new Int32Array(1)];
  mpi.call("Init_thread", null, null, THREAD_FUNNELED, provided);
  mpi.call("Comm_set_errhandler", world, mpi.handle("errorsReturn"));
  mpi.call("Comm_rank", world, rank);
  mpi.call("Comm_size", world, size);
  return new MpiTransport(mpi, rank[0] as number, size[0] as number);
}

/** Synchronous, because it also runs while the process is exiting. */
function abort(
  mpi: MpiLibrary,
  transport: MpiTransport,
  peers: readonly number[],
  what: string,
  detail: string,
): never {
  if (transport.failure === undefined) {
    writeSync(STDERR, `packlift/comm: rank ${transport.rank} ${detail}\n`);
    transport.announce(peers, what);
  }
  const nap = new Int32Array(new SharedArrayBuffer(4));
  for (const end = performance.now() + (peers.length > 0 ? GRACE_MS : 0); performance.now() < end;) {
    transport.poll();
    Atomics.wait(nap, 0, 0, 5);
  }
  mpi.call("Abort", mpi.handle("world"), 1);
  return process.exit(1);
}

async function finish(transport: MpiTransport, peers: readonly number[]): Promise<void> {
  transport.announce(peers);
  const end = performance.now() + NOTICE_WAIT_MS;
  const awaitsNotices = (): boolean => performance.now() < end && peers.some((peer) => !transport.finished.has(peer));
  while (transport.windDown() || awaitsNotices()) {
    if (transport.failure !== undefined) throw transport.failure;
    await setTimeout(1);
  }
}

/** Runs `main` as this process's rank. If it fails, the other ranks are told and the job is then aborted. */
export async function runOnMpi<Result>(
  main: (comm: Communicator) => Result | Promise<Result>,
  foreignRanks: readonly number[],
): Promise<Result> {
  if (hasRun) throw new Error("run: MPI can be started only once in a process");
  const mpi = loadMpi();
  hasRun = true;
  const transport = initialise(mpi);
  const ranks = Array.from({ length: transport.size }, (_, rank) => rank);
  const peers = ranks.filter((rank) => rank !== transport.rank && !foreignRanks.includes(rank));

  let uncaught: { error: unknown } | undefined;
  const onUncaught = (error: unknown): void => void (uncaught = { error });
  const abortFor = (error: unknown): never =>
    abort(mpi, transport, peers, describeThrow(error), `threw ${inspect(error)}`);
  const onExit = (code: number): void => {
    if (uncaught !== undefined) abortFor(uncaught.error);
    abort(mpi, transport, peers, `exited with code ${code}`, `exited with code ${code}`);
  };
  process.on("uncaughtExceptionMonitor", onUncaught).on("exit", onExit);
  try {
    const result = await main(new Communicator(transport));
    await finish(transport, peers);
    mpi.call("Finalize");
    return result;
  } catch (error) {
    return abortFor(error);
  } finally {
    process.off("uncaughtExceptionMonitor", onUncaught).off("exit", onExit);
  }
}
