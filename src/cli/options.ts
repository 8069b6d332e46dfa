/** The options that tell the analysis how to read and rewrite C, which every command shares. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { availableParallelism } from "node:os";
import {
  type AnalysisOptions,
  analyze,
  type AnalyzeOptions,
  defaultCacheDir,
  MACRO_DEFINITION,
  MACRO_NAME,
  type Report,
} from "../index.js";
import { progressBar } from "./terminal.js";
import { keepHeapSmallAtFirst } from "./tuning.js";

export interface AnalysisFlags extends Pick<AnalysisOptions, "target" | "cache" | "staged" | "unsafeFixes"> {
  readonly I?: string[];
  readonly D?: string[];
  readonly U?: string[];
  readonly p?: string;
  readonly fresh?: boolean;
}

export function repeatable(pattern: RegExp, expected: string): (value: string, earlier?: string[]) => string[] {
  return (value, earlier = []) => {
    if (!pattern.test(value)) throw new InvalidArgumentError(`Expected ${expected}.`);
    return [...earlier, value];
  };
}

export function withAnalysisFlags(command: Command): Command {
  return command
    .optionsGroup("Reading C:")
    .option("-I <dir>", "search this folder for headers", repeatable(/./, "a folder"))
    .option("-D <name[=value]>", "define a macro", repeatable(MACRO_DEFINITION, "NAME or NAME=VALUE"))
    .option("-U <name>", "remove a macro", repeatable(MACRO_NAME, "a macro's name"))
    .option("-p <dir>", "the folder of compile_commands.json (default: search upwards)")
    .option("--fresh", "ignore the cache of earlier findings")
    .optionsGroup("Rewriting C:")
    .addOption(new Option("--target <target>", "use packlift.h (the default) or plain MPI").choices(["runtime", "mpi"]))
    .addOption(
      new Option(
        "--cache <mode>",
        "with --target mpi, build a type for each call, once, or when its sizes change (the default)",
      ).choices(["none", "once", "checked"]),
    )
    .option("--staged", "where the buffer has to stay, replace only the loop");
}

export async function analyzeWithFlags(
  paths: readonly string[],
  flags: AnalysisFlags,
  { findingsOnly }: Pick<AnalyzeOptions, "findingsOnly"> = {},
): Promise<Report> {
  const { target, cache, staged, unsafeFixes, I: includeDirs, D: defines, U: undefines, p: compileCommandsDir } = flags;
  const options = { target, cache, staged, unsafeFixes, includeDirs, defines, undefines, compileCommandsDir };
  const cacheDir = flags.fresh ? undefined : defaultCacheDir();
  const threads = Number.parseInt(process.env.PACKLIFT_THREADS ?? "", 10) || availableParallelism();
  const progress = progressBar();
  const onProgress: AnalyzeOptions["onProgress"] = (file, done, total) => {
    if (total === 1 && file.endsWith(".c")) keepHeapSmallAtFirst();
    progress.update(file, done, total);
  };
  try {
    return await analyze(paths, { ...options, findingsOnly, cacheDir, threads, onProgress });
  } finally {
    progress.clear();
  }
}
