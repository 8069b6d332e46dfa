import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { launchMpi, MPI_LIBRARIES, type MpiLibrary, type Outcome } from "../support/mpi.js";

export type TransportName = "workers" | MpiLibrary;
export const TRANSPORTS: readonly TransportName[] = ["workers", ...MPI_LIBRARIES];

const TIMEOUT_MS = 60_000;

export function pathOf(file: string): string {
  return fileURLToPath(new URL(file, import.meta.url));
}

export function runNode(args: readonly string[], env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { timeout: TIMEOUT_MS, env: { ...process.env, ...env } },
      (error, stdout, stderr) => {
        resolve({ status: error === null ? 0 : typeof error.code === "number" ? error.code : -1, stdout, stderr });
      },
    );
  });
}

/** `file` takes `--workers N` or `--mpi`. */
export function runJob(transport: TransportName, ranks: number, file: string, ...args: string[]): Promise<Outcome> {
  const command = [pathOf(file), ...args];
  if (transport === "workers") return runNode([...command, "--workers", String(ranks)]);
  const job = { library: transport, ranks, program: process.execPath, args: [...command, "--mpi"] };
  return launchMpi({ ...job, timeoutMs: TIMEOUT_MS });
}
