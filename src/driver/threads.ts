/** Spreads C files over this thread and some workers. */
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { causeOf } from "../files/errors.js";
import type { AnalysisOptions } from "../types.js";
import type { CacheRecord, FileResult } from "./cache.js";
import { claims } from "./claims.js";
import type { Runner } from "./runner.js";

export interface Job {
  readonly files: readonly string[];
  readonly cwd: string;
  readonly options: AnalysisOptions;
  readonly isRecorded: boolean;
}

export interface Assignment extends Job {
  readonly owners: Int32Array;
  readonly thread: number;
  /** The size of the process at which this worker leaves, to free its heap. */
  readonly maxProcessBytes: number;
}

/** A result for each file as it is done, and the records at the end. */
export type Message = FileResult | CacheRecord[];

const MAIN_THREAD = 1;
/** Each further worker leaves a step sooner, so that they do not all leave at once. */
const [MAX_PROCESS_BYTES, STEP_BYTES] = [750e6, 50e6];
/** Leaves a worker the stack that the main thread has, so that both give up on the same deep code. */
const STACK_MEGABYTES = 1.15;

/** Resolves when the worker has ended, with the cause to report if it left a file unfinished. */
function runWorker(workerData: Assignment, receive: (message: Message) => void): Promise<string> {
  return new Promise<string>((resolve) => {
    let cause = "it ended early";
    const resourceLimits = { stackSizeMb: STACK_MEGABYTES };
    new Worker(new URL("worker.js", import.meta.url), { workerData, resourceLimits })
      .on("message", receive)
      .on("error", (error) => (cause = causeOf(error)))
      .on("exit", () => resolve(cause));
  }).catch(causeOf);
}

/** Calls `finish` once for each file, in no fixed order. The workers' records join the runner's. */
export async function spread(
  job: Job,
  threads: number,
  runner: Runner,
  finish: (result: FileResult) => void,
): Promise<void> {
  const { files } = job;
  const owners = new Int32Array(new SharedArrayBuffer(files.length * Int32Array.BYTES_PER_ELEMENT));
  const workers = Array.from({ length: threads - 1 }, async (_, number) => {
    const thread = MAIN_THREAD + 1 + number;
    const maxProcessBytes = MAX_PROCESS_BYTES - number * STEP_BYTES;
    const finished = new Set<string>();
    const cause = await runWorker({ ...job, owners, thread, maxProcessBytes }, (message) => {
      if (Array.isArray(message)) return void message.forEach((record) => runner.records.push(record));
      finished.add(message.file);
      finish(message);
    });
    const message = `its thread failed: ${cause}; try again with PACKLIFT_THREADS=1`;
    for (const file of files.filter((each, index) => Atomics.load(owners, index) === thread && !finished.has(each)))
      finish({ file, findings: [], problems: [{ severity: "error", file, message }] });
  });
  const work = async (): Promise<void> => {
    for (const index of claims(owners, MAIN_THREAD)) {
      finish(runner.analyse(files[index] as string));
      // Lets the workers' results in, for the progress bar.
      await setImmediate();
    }
  };
  await Promise.all([work(), ...workers]);
  // A worker that left may have given a file back.
  await work();
}
