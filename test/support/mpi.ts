// Compiles and launches MPI programs against Debian's side-by-side MPICH and Open MPI.
import { execFile } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const MPI_LIBRARIES = ["mpich", "openmpi"] as const;
export type MpiLibrary = (typeof MPI_LIBRARIES)[number];

export const ENGINES = ["mpi", "packlift", "auto"] as const;
export type Engine = (typeof ENGINES)[number];

export interface Outcome {
  /** The exit status, or -1 if a signal or the time limit ended the process. */
  status: number;
  stdout: string;
  stderr: string;
}

export interface CompileOptions {
  library: MpiLibrary;
  /** Sources and objects, absolute or relative to `cwd`. */
  sources: readonly string[];
  cwd: string;
  /** Defaults to `program.<library>` in `cwd`. */
  output?: string;
  /** Come after `-O1 -Wall -Wextra`, and so override them. */
  flags?: readonly string[];
  language?: "c" | "c++";
}

export interface Compiled {
  program: string;
  warnings: string[];
}

export interface LaunchOptions {
  library: MpiLibrary;
  program: string;
  ranks: number;
  engine?: Engine;
  args?: readonly string[];
  env?: Readonly<Record<string, string>>;
  cwd?: string;
  timeoutMs?: number;
}

export const LAUNCH_FLAGS: Record<MpiLibrary, readonly string[]> = {
  mpich: [],
  openmpi: ["--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader"],
};

export const LAUNCH_ENVIRONMENT = {
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  // Naming the layer skips a slow search for network hardware.
  OMPI_MCA_pml: "ob1",
  OMP_NUM_THREADS: "2",
};

/** A new, empty folder. The caller removes it. */
export function scratchFolder(label: string): string {
  return mkdtempSync(join(tmpdir(), `packlift-${label}-`));
}

/** Throws, with the compiler's output, if the build fails. */
export async function compileMpi(options: CompileOptions): Promise<Compiled> {
  const { library, sources, cwd, flags = [], language = "c" } = options;
  const program = options.output ?? join(cwd, `program.${library}`);
  const compiler = `${language === "c" ? "mpicc" : "mpicxx"}.${library}`;
  const args = ["-O1", "-Wall", "-Wextra", ...flags, ...sources, "-lm", "-o", program];
  const { status, stderr } = await execute(compiler, args, cwd, {}, 120_000);
  if (status !== 0) throw new Error(`${compiler} ${args.join(" ")} failed:\n${stderr}`);
  return { program, warnings: stderr.split("\n").filter((line) => line.includes("warning:")) };
}

/** Returns the outcome whatever the exit status. */
export function launchMpi(options: LaunchOptions): Promise<Outcome> {
  const { library, program, ranks, engine, args = [], env = {}, cwd, timeoutMs = 90_000 } = options;
  return execute(
    `mpiexec.${library}`,
    [...LAUNCH_FLAGS[library], "-n", String(ranks), program, ...args],
    cwd,
    { ...LAUNCH_ENVIRONMENT, ...(engine && { PACKLIFT_ENGINE: engine }), ...env },
    timeoutMs,
  );
}

/** Like `launchMpi`, but throws, with the job's output, unless it succeeds. */
export async function runMpi(options: LaunchOptions): Promise<Outcome> {
  const outcome = await launchMpi(options);
  if (outcome.status === 0) return outcome;
  const job = `${options.program} (${options.library}, ${options.ranks} ranks, engine ${options.engine ?? "unset"})`;
  throw new Error(`${job} ended with ${outcome.status}:\n${outcome.stderr}\n${outcome.stdout}`);
}

/** Ranks print in any order, so their output is compared sorted. */
export function sortedLines(text: string): string[] {
  return text.split("\n").filter(Boolean).sort();
}

function execute(
  command: string,
  args: readonly string[],
  cwd: string | undefined,
  env: Readonly<Record<string, string>>,
  timeout: number,
): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const settings = { cwd, timeout, env: { ...process.env, ...env }, maxBuffer: 64 << 20 };
    execFile(command, args, settings, (error, stdout, stderr) => {
      if (error?.code === "ENOENT") {
        const install = "apt-get install mpich libmpich-dev openmpi-bin libopenmpi-dev";
        reject(new Error(`Cannot run ${command}. To install both MPI libraries: ${install}`));
      } else if (error?.killed) {
        resolve({ status: -1, stdout, stderr: `${stderr}\nStopped after ${timeout} ms.` });
      } else {
        resolve({ status: error ? (typeof error.code === "number" ? error.code : -1) : 0, stdout, stderr });
      }
    });
  });
}
