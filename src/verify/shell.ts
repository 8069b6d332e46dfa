/** Runs a user's command so that nothing of it outlives the run. */
import { spawn } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../files/errors.js";

export interface Exit {
  /** A number, a signal's name, or "timeout". */
  readonly status: string;
  readonly seconds: number;
  readonly stdout: string;
  readonly stderr: string;
}

interface Setting {
  readonly cwd: string;
  /** A folder of our own, for the output. Its name also marks the command's processes. */
  readonly scratch: string;
  readonly env?: NodeJS.ProcessEnv;
  readonly seconds: number;
  readonly signal?: AbortSignal;
}

const MARKER = "PACKLIFT_VERIFY";
/** A launcher needs a moment to stop its ranks and remove its shared memory. */
const GRACE_MS = 3000;
const POLL_MS = 50;
const LINES_TO_SHOW = 15;

function attempted<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    // The process has just ended, belongs to someone else, or the system has no /proc.
    return undefined;
  }
}

/** Launchers give ranks their own process groups, so they are known by their environment. */
const markedProcesses = (scratch: string): number[] =>
  (attempted(() => readdirSync("/proc")) ?? [])
    .filter((name) => /^\d+$/.test(name))
    .filter((pid) => attempted(() => readFileSync(`/proc/${pid}/environ`, "utf8"))?.includes(`${MARKER}=${scratch}\0`))
    .map(Number);

async function stopAll(group: number, scratch: string): Promise<void> {
  const send = (targets: readonly number[], signal: NodeJS.Signals): void =>
    targets.forEach((target) => attempted(() => process.kill(target, signal)));
  const hasLeftovers = (): boolean => markedProcesses(scratch).length > 0;
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    send(signal === "SIGTERM" ? [-group] : [-group, ...markedProcesses(scratch)], signal);
    for (let waited = 0; waited < GRACE_MS && hasLeftovers(); waited += POLL_MS) await sleep(POLL_MS);
  }
}

export async function runShell(command: string, { cwd, scratch, env, seconds, signal }: Setting): Promise<Exit> {
  signal?.throwIfAborted();
  const outputs = ["stdout", "stderr"].map((name) => path.join(scratch, name));
  const descriptors = outputs.map((file) => openSync(file, "w"));
  const started = performance.now();
  const child = spawn("/bin/sh", ["-c", command], {
    cwd,
    env: { ...process.env, ...env, PWD: cwd, [MARKER]: scratch },
    stdio: ["ignore", ...descriptors],
    detached: true,
  });
  descriptors.forEach((each) => closeSync(each));
  const finished = new AbortController();
  try {
    const status = await new Promise<string>((resolve, reject) => {
      child.on("error", reject).on("exit", (code, name) => resolve(String(code ?? name)));
      signal?.addEventListener("abort", () => resolve("interrupted"), { signal: finished.signal });
      sleep(seconds * 1000, "timeout", { signal: finished.signal }).then(resolve, () => undefined);
    });
    signal?.throwIfAborted();
    const [stdout = "", stderr = ""] = outputs.map((file) => readFileSync(file, "latin1"));
    return { status, seconds: (performance.now() - started) / 1000, stdout, stderr };
  } finally {
    finished.abort();
    if (child.pid !== undefined) await stopAll(child.pid, scratch);
  }
}

/** The end of what a command printed, for a message. */
export function lastWords({ stdout, stderr }: Exit): string[] {
  const text = Buffer.from(stderr.trim() || stdout, "latin1").toString();
  return text
    .split("\n")
    .filter((line) => line.trim())
    .slice(-LINES_TO_SHOW);
}

/** A user's command that failed. */
export class CommandError extends InputError {
  constructor(
    message: string,
    /** The last lines that it printed. */
    readonly output: readonly string[],
  ) {
    super(message);
  }
}
