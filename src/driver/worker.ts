/** The entry point of a worker thread. */
import { parentPort, workerData } from "node:worker_threads";
import { DiskWorkspace } from "../files/disk-workspace.js";
import { claims } from "./claims.js";
import { Configs } from "./config.js";
import { ignoring } from "./ignoring.js";
import { Answers } from "./inputs.js";
import { Runner } from "./runner.js";
import type { Assignment, Message } from "./threads.js";

const { files, cwd, options, isRecorded, owners, thread, maxProcessBytes } = workerData as Assignment;
const send = (message: Message): void => parentPort?.postMessage(message);
let unfinished: number | undefined;

/** Gives back the file in hand, if there is one. */
function leave(): never {
  if (unfinished !== undefined) Atomics.store(owners, unfinished, 0);
  if (isRecorded) send(runner.records);
  process.exit();
}

/** Each thread parses its own copy of the neighbours, so memory can run short within one file. */
class WatchfulWorkspace extends DiskWorkspace {
  override read(file: string): string | undefined {
    if (process.memoryUsage.rss() > maxProcessBytes) leave();
    return super.read(file);
  }
}

const workspace = new WatchfulWorkspace(cwd);
const hooks = { ignored: ignoring(workspace, new Configs(workspace)).ignored, findingsOnly: true };
const runner = new Runner(workspace, options, hooks, isRecorded ? new Answers(workspace, hooks) : undefined);

for (const index of claims(owners, thread)) {
  unfinished = index;
  send(runner.analyse(files[index] as string));
  unfinished = undefined;
}
leave();
