/** The launching thread's side of a job. It is no rank itself, so it is always free to notice that one has died. */
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { checkInteger } from "../../ts/datatypes/checks.js";
import { describeThrow } from "../transport.js";
import { Board } from "./board.js";
import { allocateInbox } from "./pipe.js";

export interface LaunchOptions {
  /** The number of ranks. By default, one for each core. */
  readonly workers?: number;
  /** What the ranks find in `process.argv` after the program. By default, this process's own arguments. */
  readonly argv?: readonly string[];
}

/** A worker's `workerData`. */
export interface Assignment {
  readonly packliftRank: number;
  readonly board: SharedArrayBuffer;
  readonly inboxes: readonly SharedArrayBuffer[];
}

/** A rank's last message to the launcher. */
export type Report = { readonly packliftResult: unknown } | { readonly packliftError: unknown };

/** After a failure, how long the other ranks have to clean up before they are stopped. */
const GRACE_MS = 2000;

/** Runs `program`, which calls `run`, in worker threads, and returns what each rank's function returned. */
export async function launch<Result = unknown>(program: string | URL, options: LaunchOptions = {}): Promise<Result[]> {
  const { workers: size = availableParallelism(), argv = process.argv.slice(2) } = options;
  checkInteger("launch", "workers", size, 1);
  const entry = typeof program === "string" && program.startsWith("file:") ? new URL(program) : program;
  const board = new Board(Board.allocate(size), size);
  const inboxes = Array.from({ length: size }, () => allocateInbox(size));
  const results: Result[] = [];
  const errors: unknown[] = [];
  const workers: Worker[] = [];
  let deadline: NodeJS.Timeout | undefined;

  const runRank = (rank: number): Promise<void> => {
    const workerData: Assignment = { packliftRank: rank, board: board.memory, inboxes };
    const worker = new Worker(entry, { workerData, argv: [...argv] });
    workers.push(worker);
    worker.on("message", (report: Report | undefined) => {
      if (typeof report !== "object" || report === null) return;
      if ("packliftResult" in report) results[rank] = report.packliftResult as Result;
      if ("packliftError" in report) errors[rank] = report.packliftError;
    });
    worker.on("error", (error) => (errors[rank] = error));
    return new Promise((resolve) => {
      worker.on("exit", (code) => {
        board.end(rank, rank in errors ? describeThrow(errors[rank]) : `exited with code ${code}`);
        if (board.failure())
          deadline ??= setTimeout(() => workers.forEach((other) => void other.terminate()), GRACE_MS);
        resolve();
      });
    });
  };

  try {
    await Promise.all(inboxes.map((_, rank) => runRank(rank)));
  } catch (error) {
    await Promise.all(workers.map((worker) => worker.terminate()));
    throw error;
  } finally {
    clearTimeout(deadline);
  }
  const failure = board.failure(errors);
  if (failure !== undefined) throw failure;
  return results;
}
