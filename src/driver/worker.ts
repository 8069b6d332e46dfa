/** The entry point of a worker thread. */
import { parentPort, workerData } from "node:worker_threads";
import { DiskWorkspace } from "../files/disk-workspace.js";
import { claims } from "./claims.js";
import { Configs } from "./config.js";
import { ignoring } from "./ignoring.js";
import { Answers } from "./inputs.js";
import { Runner } from "./runner.js";
import type { Assignment, Message } from "./threads.js";

/** Each thread parses its own copy of the neighbours. Once the process is this large, workers leave and free theirs. */
const MAX_PROCESS_BYTES = 700_000_000;

const { files, cwd, options, isRecorded, owners, thread } = workerData as Assignment;
const send = (message: Message): void => parentPort?.postMessage(message);
const workspace = new DiskWorkspace(cwd);
const hooks = { ignored: ignoring(workspace, new Configs(workspace)).ignored, findingsOnly: true };
const runner = new Runner(workspace, options, hooks, isRecorded ? new Answers(workspace, hooks) : undefined);

for (const index of claims(owners, thread)) {
  send(runner.analyse(files[index] as string));
  if (process.memoryUsage.rss() > MAX_PROCESS_BYTES) break;
}
if (isRecorded) send(runner.records);
