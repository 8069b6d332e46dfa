/** A worker thread's side of a job. */
import { parentPort, workerData } from "node:worker_threads";
import { Communicator } from "../communicator.js";
import { describeThrow } from "../transport.js";
import { Board } from "./board.js";
import type { Assignment, Report } from "./launch.js";
import { ThreadTransport } from "./transport.js";

/** Defined in a thread that `launch` started. */
export function ownAssignment(): Assignment | undefined {
  return (workerData as Partial<Assignment> | null)?.packliftRank === undefined
    ? undefined
    : (workerData as Assignment);
}

function report(message: Report): void {
  parentPort?.postMessage(message);
}

/** A worker's output goes through the main thread, and what is still queued at exit would be lost. */
async function flush(stream: NodeJS.WriteStream): Promise<void> {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
}

/** Runs `main` as this thread's rank, and ends the thread. */
export async function runAsWorker(assignment: Assignment, main: (comm: Communicator) => unknown): Promise<never> {
  const { packliftRank: rank, inboxes } = assignment;
  const board = new Board(assignment.board, inboxes.length);
  try {
    report({ packliftResult: await main(new Communicator(new ThreadTransport(rank, board, inboxes))) });
    board.end(rank);
  } catch (error) {
    board.end(rank, describeThrow(error));
    report({ packliftError: error instanceof Error ? error : String(error) });
  }
  await Promise.all([flush(process.stdout), flush(process.stderr)]);
  return process.exit();
}
