import type { Communicator } from "./communicator.js";
import { runOnMpi } from "./mpi/rank.js";
import { launch, type LaunchOptions } from "./threads/launch.js";
import { ownAssignment, runAsWorker } from "./threads/rank.js";

export interface RunOptions extends LaunchOptions {
  /** Be one rank of the MPI job that started this process, instead of starting worker threads. */
  readonly mpi?: boolean;
  /** The ranks of an MPI job that do not use packlift/comm. They are sent nothing but the program's own messages. */
  readonly foreignRanks?: readonly number[];
}

/**
 * Runs `main` on every rank, and returns the results of the ranks in this process. `program` is the file that makes
 * this call, `import.meta.url`: each worker runs it from the top, and ends here.
 */
export async function run<Result>(
  program: string | URL,
  main: (comm: Communicator) => Result | Promise<Result>,
  options: RunOptions = {},
): Promise<Result[]> {
  if (typeof main !== "function") throw new TypeError("run: main must be a function");
  const assignment = ownAssignment();
  if (assignment !== undefined) return runAsWorker(assignment, main);
  return options.mpi ? [await runOnMpi(main, options.foreignRanks ?? [])] : launch<Result>(program, options);
}
