/** Builds and runs a case over the strict MPI layer, and judges the counts that the layer reports. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { type Compiled, compileMpi, type LaunchOptions, type MpiLibrary, runMpi, sortedLines } from "../support/mpi.js";
import { type Expectations, HARNESS } from "./cases.js";

const FLAGS = ["-std=gnu11", "-Wno-unused-parameter", "-Wno-stringop-overflow"];

/** `STEPS` in case.h. */
const STEPS = 30;

export async function compileHarness(scratch: string, library: MpiLibrary): Promise<string[]> {
  const objects = ["case", "strict_mpi"].map(async (name) => {
    const [sources, output] = [[join(HARNESS, `${name}.c`)], join(scratch, `${name}.${library}.o`)];
    return (await compileMpi({ library, sources, output, cwd: scratch, flags: [...FLAGS, "-c"] })).program;
  });
  return Promise.all(objects);
}

export function compileCase(
  folder: string,
  library: MpiLibrary,
  harness: readonly string[],
  flags: readonly string[],
): Promise<Compiled> {
  const sources = readdirSync(folder).filter((name) => name.endsWith(".c"));
  return compileMpi({ library, sources: [...sources, ...harness], cwd: folder, flags: [...FLAGS, ...flags] });
}

export interface Run {
  readonly digests: readonly string[];
  /** One of the layer's counts, for each rank. */
  counts(name: string): number[];
}

export async function runCase(options: LaunchOptions): Promise<Run> {
  const { stdout, stderr } = await runMpi(options);
  const violation = /strict violation: .*/.exec(stderr);
  if (violation) throw new Error(`${violation[0]} (engine ${options.engine})`);
  const reports = [...stderr.matchAll(/strict: .*/g)].map(([line]) => line);
  if (reports.length !== options.ranks) throw new Error(`${reports.length} of ${options.ranks} ranks finished`);
  const counts = (name: string): number[] =>
    reports.map((line) => {
      const value = new RegExp(` ${name}=(-?\\d+)`).exec(line)?.[1];
      if (value === undefined) throw new Error(`no ${name} in "${line}"`);
      return Number(value);
    });
  return { digests: sortedLines(stdout), counts };
}

/** The expectations that a rewritten case does not meet. */
export function unmet(expected: Expectations, mode: { caches: boolean }, before: Run, after: Run): string[] {
  const most = (name: string, run = after): number => Math.max(...run.counts(name));
  const allStaged = (run: Run): number => run.counts("staged").reduce((sum, each) => sum + each);
  const exceeds = (word: string, name: string): boolean => word in expected && most(name) > Number(expected[word]);
  const checks: [isUnmet: boolean, message: string][] = [
    [
      exceeds("direct", "staged") || exceeds("staged<", "staged"),
      `${most("staged")} transfers still go through a buffer`,
    ],
    ["some-direct" in expected && allStaged(after) >= allStaged(before), "no transfer became direct"],
    [exceeds("no-type", "commits"), "a type was made for contiguous data"],
    [exceeds("no-trap-stride", "trap_strides"), "a type has a stride of 0 or -1 bytes"],
    [exceeds("list<", "longest_list"), `a type lists ${most("longest_list")} blocks`],
    [exceeds("transfers<", "direct"), `${most("direct")} transfers`],
    ["cached" in expected && mode.caches && most("commits") >= STEPS, `${most("commits")} commits in ${STEPS} steps`],
    [most("live_types") > Math.max(0, most("live_types", before)), `${most("live_types")} types were never freed`],
  ];
  return checks.flatMap(([isUnmet, message]) => (isUnmet ? [message] : []));
}
