/** Gets the result of each C file from the cache, from this thread or from a worker. */
import type { Analysis, AnalysisOptions } from "../types.js";
import { type Hooks, textOrEmpty, type Workspace } from "../workspace.js";
import { Cache, type FileResult } from "./cache.js";
import { confirmedBy } from "./confirmed.js";
import { Answers } from "./inputs.js";
import type { Runner } from "./runner.js";

export interface Resources {
  readonly cacheDir?: string;
  /** Workers read the disk, as a DiskWorkspace in `cwd` does. */
  readonly threads: number;
  readonly cwd: string;
}

/** A worker starts with cold code, and needs about this many files that use MPI to make up for it. */
const FILES_PER_THREAD = 12;
/** Each has its own heap, and more would not fit in a gigabyte. */
const MAX_THREADS = 6;

function threadsFor(files: readonly string[], workspace: Workspace, most: number): number {
  const busy = most > 1 ? files.filter((file) => textOrEmpty(workspace, file).includes("MPI_")) : [];
  return Math.min(most, MAX_THREADS, Math.floor(busy.length / FILES_PER_THREAD));
}

export async function analyzeCFiles(
  files: readonly string[],
  workspace: Workspace,
  options: AnalysisOptions,
  hooks: Hooks,
  { cacheDir, threads, cwd }: Resources,
): Promise<Analysis> {
  const results = new Map<string, FileResult>();
  const finish = (result: FileResult): void => {
    results.set(result.file, result);
    hooks.onFile?.(result.file);
  };
  const roots = [...new Set(files.map((file) => workspace.rootOf(file)))];
  const cache = cacheDir ? Cache.open(cacheDir, roots, options, new Answers(workspace, hooks)) : undefined;
  for (const result of cache?.resultsFor(new Set(files)) ?? []) {
    // A file that may be rewritten has to be analysed anyway.
    if (hooks.findingsOnly || result.findings.every(({ fix }) => fix === "none")) finish(result);
  }

  const missing = files.filter((file) => !results.has(file));
  const canEdit = !(cacheDir && hooks.findingsOnly);
  let runner: Runner | undefined;
  if (missing.length > 0 || canEdit) {
    runner = new (await import("./runner.js")).Runner(workspace, options, hooks, cache?.answers);
    const count = threadsFor(missing, workspace, threads);
    if (count > 1) {
      const { spread } = await import("./threads.js");
      await spread({ files: missing, cwd, options, isRecorded: cache !== undefined }, count, runner, finish);
    } else {
      for (const file of missing) {
        hooks.onFile?.(file);
        results.set(file, runner.analyse(file));
      }
    }
    if (missing.length > 0) cache?.add(runner.records);
  }

  const editor = (): Runner => {
    if (runner && canEdit) return runner;
    throw new TypeError("a report made with both cacheDir and findingsOnly cannot rewrite or explain C");
  };
  return confirmedBy(
    editor,
    files.map((file) => results.get(file) as FileResult),
  );
}
