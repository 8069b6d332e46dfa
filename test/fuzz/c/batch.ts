/** Rewrites, builds and runs many generated functions at once, and says what happened to each. */
import { spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type AnalysisOptions, analyze, applyChanges, type Finding, fixableFindings } from "../../../src/index.js";
import { compileMpi, type Engine } from "../../support/mpi.js";
import type { Change } from "./constants.js";

/** npm and vitest both start in the project's root. */
export const HERE = join(process.cwd(), "test/fuzz/c");
const HARNESS = join(process.cwd(), "test/conformance/harness");
// An empty layout may start just outside its array. No byte there is touched, which the address sanitizer checks.
const SANITIZERS = ["-O0", "-fsanitize=address,undefined", "-fno-sanitize=bounds", "-fno-sanitize-recover=all"];
const FLAGS = [
  "-std=gnu11",
  "-fopenmp",
  "-Wno-unused-parameter",
  "-Wno-stringop-overflow",
  // Undefined behaviour then ends a run with SIGILL and no message, which is a fifth quicker to compile.
  "-fsanitize-undefined-trap-on-error",
  "-pipe",
  "-fno-diagnostics-show-caret",
  ...SANITIZERS,
  `-I${HARNESS}`,
  `-I${HERE}`,
];

export interface Fault {
  readonly kind:
    | "crash"
    | "internal error"
    | "no convergence"
    | "does not compile"
    | "new warning"
    | "wrong result"
    | "leaks a type"
    | "bad program";
  readonly detail: string;
}

/** A program's text by its number in the batch. */
export type Batch = ReadonlyMap<number, string>;
export type Blame = (number: number, fault: Fault) => void;

const HEADER = "packlift.h";
const MARK = /^\/\* program (\d+) \*\/$/;

export function layOut(scratch: string, batch: Batch): string {
  const folder = mkdtempSync(join(scratch, "batch-"));
  const programs = [...batch].map(
    ([number, text]) => `/* program ${number} */\n\n${text.replaceAll("@", String(number))}`,
  );
  writeFileSync(join(folder, "batch.c"), ['#include "peer.h"\n', ...programs].join("\n"));
  // Marks the project's root, so that other batches are not read as its context.
  mkdirSync(join(folder, ".git"));
  return folder;
}

/** A definition that the rewrite has deleted needs no change. */
export function change(folder: string, changes: readonly Change[]): void {
  const file = join(folder, "batch.c");
  writeFileSync(
    file,
    changes.reduce((text, [from, to]) => text.replaceAll(from, to), readFileSync(file, "utf8")),
  );
}

/** The number of the program that holds each line of the batch as it is now. */
function ownersOfLines(folder: string): (line: number) => number | undefined {
  let owner: number | undefined;
  const owners = readFileSync(join(folder, "batch.c"), "utf8")
    .split("\n")
    .map((line) => (owner = MARK.test(line) ? Number(MARK.exec(line)?.[1]) : owner));
  return (line) => owners[line - 1];
}

export interface Rewritten {
  readonly folder: string;
  readonly findings: ReadonlyMap<number, readonly Finding[]>;
}

export interface RewriteOptions extends AnalysisOptions {
  /** Skips the check that rewriting again comes to an end, which costs as much as the rewrite. */
  readonly once?: boolean;
}

async function rewriteWhole(
  scratch: string,
  batch: Batch,
  { once, ...options }: RewriteOptions,
  blame: Blame,
): Promise<Rewritten> {
  const folder = layOut(scratch, batch);
  const pass = async (): Promise<Map<number, Finding[]>> => {
    const ownerOf = ownersOfLines(folder);
    const report = await analyze(["batch.c"], { ...options, cwd: folder, includeDirs: [HERE, HARNESS] });
    const { changes, problems } = report.rewrite(fixableFindings(report.findings));
    const [problem] = [...report.problems.filter(({ severity }) => severity === "error"), ...problems];
    if (problem) throw new Error(problem.message);
    applyChanges(changes);
    return new Map(
      [...batch.keys()].map((number) => [number, report.findings.filter(({ line }) => ownerOf(line) === number)]),
    );
  };
  const findings = await pass();
  for (const [number, found] of findings) {
    const internal = found.flatMap(({ reasons }) => reasons).find(({ code }) => code === "internal-error");
    if (internal) blame(number, { kind: "internal error", detail: internal.message });
  }
  // One fix can make another provable, and that one is run too. A third round must find nothing.
  const hasFixes = (found: Map<number, Finding[]>): boolean => fixableFindings([...found.values()].flat()).length > 0;
  for (const [number, found] of !once && hasFixes(await pass()) ? await pass() : []) {
    const [again] = fixableFindings(found);
    if (again) blame(number, { kind: "no convergence", detail: again.message });
  }
  return { folder, findings };
}

/** Leaves out, and blames, the programs on which the tool crashes. */
export async function rewrite(
  scratch: string,
  batch: Batch,
  options: RewriteOptions,
  blame: Blame,
): Promise<Rewritten> {
  try {
    return await rewriteWhole(scratch, batch, options, blame);
  } catch (error) {
    const sound = new Map(batch);
    for (const [number, text] of batch) {
      await rewriteWhole(scratch, new Map([[number, text]]), options, blame).catch(({ message }: Error) => {
        blame(number, { kind: "crash", detail: message });
        sound.delete(number);
      });
    }
    if (sound.size === batch.size) throw error;
    return rewriteWhole(scratch, sound, options, blame);
  }
}

/** Rewrites each program in a project of its own, and joins the results to be built together. */
export async function rewriteEach(
  scratch: string,
  batch: Batch,
  options: RewriteOptions,
  blame: Blame,
): Promise<Rewritten> {
  const folder = layOut(scratch, new Map());
  const findings = new Map<number, readonly Finding[]>();
  for (const entry of batch) {
    const alone = await rewrite(folder, new Map([entry]), options, blame);
    for (const [number, found] of alone.findings) findings.set(number, found);
    appendFileSync(join(folder, "batch.c"), readFileSync(join(alone.folder, "batch.c")));
    if (existsSync(join(alone.folder, HEADER))) copyFileSync(join(alone.folder, HEADER), join(folder, HEADER));
  }
  return { folder, findings };
}

export async function buildDriver(scratch: string): Promise<string[]> {
  const objects = ["driver", "peer", "unseen"].map(async (name) => {
    const sources = [join(HERE, `${name}.c`)];
    const output = join(scratch, `${name}.o`);
    return (await compileMpi({ library: "mpich", sources, cwd: scratch, output, flags: [...FLAGS, "-c"] })).program;
  });
  return Promise.all(objects);
}

const RUNTIME_MACROS = /^#define (PL_API|PL_LOCAL|PL_HOT) static (.*)$/gm;
/** A variable that each file has for itself, which the batch and the runtime now have to share. */
const STATIC_DATA = /^static (?=[^(\n]*;$)/gm;

/** Compiles the runtime once for all batches, which leaves each only its own code to compile. */
export class SharedRuntime {
  private object: Promise<string> | undefined;

  constructor(private readonly scratch: string) {}

  /** Makes the folder's header, if it has one, define no code. Returns the objects that do so instead. */
  async objectsFor(folder: string): Promise<string[]> {
    const file = join(folder, HEADER);
    if (!existsSync(file)) return [];
    const header = readFileSync(file, "utf8").replace(STATIC_DATA, "__attribute__((__weak__)) ");
    if (header.match(RUNTIME_MACROS)?.length !== 3) throw new Error("packlift.h declares its functions in a new way");
    const declaring = (api: string, others: string): string =>
      header.replace(
        RUNTIME_MACROS,
        (_, name: string, rest: string) => `#define ${name} ${name === "PL_API" ? api : others} ${rest}`,
      );
    writeFileSync(file, declaring("extern __inline__ __attribute__((__gnu_inline__))", "static __inline__"));
    return [await (this.object ??= this.compile(declaring("", "static")))];
  }

  private async compile(header: string): Promise<string> {
    writeFileSync(join(this.scratch, "runtime.c"), header);
    const [cwd, output] = [this.scratch, join(this.scratch, "runtime.o")];
    return (await compileMpi({ library: "mpich", sources: ["runtime.c"], cwd, output, flags: [...FLAGS, "-c"] }))
      .program;
  }
}

export interface Built {
  readonly program: string;
  readonly numbers: readonly number[];
  readonly warnings: ReadonlyMap<number, readonly string[]>;
}

/** Leaves out the programs that do not compile, and reports each with its error. */
export async function build(
  folder: string,
  numbers: readonly number[],
  driver: readonly string[],
  onError: (number: number, error: string) => void,
): Promise<Built> {
  const ownerOf = ownersOfLines(folder);
  const ownerOfMessage = (message: string): number | undefined => ownerOf(Number(/^batch\.c:(\d+)/.exec(message)?.[1]));
  const names = numbers.map((number) => `exchange_${number}`);
  const table = [
    ...names.map((name) => `generated ${name};`),
    `generated *const functions[] = {${[...names, "NULL"].join(", ")}};`,
  ];
  writeFileSync(join(folder, "table.c"), ['#include "peer.h"', ...table, ""].join("\n"));
  try {
    const sources = ["batch.c", "table.c", ...driver];
    const { program, warnings } = await compileMpi({ library: "mpich", sources, cwd: folder, flags: FLAGS });
    // A warning outside every program, as in the runtime's header, counts against all of them.
    const warningsOf = (number: number): string[] =>
      warnings.filter((each) => (ownerOfMessage(each) ?? number) === number);
    return { program, numbers, warnings: new Map(numbers.map((number) => [number, warningsOf(number)])) };
  } catch (error) {
    const errors = (error as Error).message.split("\n").filter((line) => line.includes("error:"));
    const broken = new Map(errors.toReversed().map((line) => [ownerOfMessage(line), line]));
    const sound = numbers.filter((number) => !broken.has(number));
    if (sound.length === numbers.length) throw error;
    for (const [number, line] of broken) if (number !== undefined) onError(number, line);
    const lines = readFileSync(join(folder, "batch.c"), "utf8").split("\n");
    const isBroken = (owner: number | undefined): boolean => owner !== undefined && broken.has(owner);
    writeFileSync(join(folder, "batch.c"), lines.filter((_, at) => !isBroken(ownerOf(at + 1))).join("\n"));
    return build(folder, sound, driver, onError);
  }
}

export type Result = { readonly digest: string; readonly liveTypes: number } | { readonly failure: string };

/** One process needs no launcher. After a function that ends it, another goes on with the next. */
export function run({ program, numbers }: Built, engine: Engine): Map<number, Result> {
  const results: Result[] = [];
  while (results.length < numbers.length) {
    const env = { ...process.env, PACKLIFT_ENGINE: engine, ASAN_OPTIONS: "detect_leaks=0:symbolize=0" };
    const { stdout, stderr, status, signal } = spawnSync(program, [String(results.length)], {
      env,
      cwd: dirname(program),
      encoding: "utf8",
    });
    for (const [, digest = "", violations, liveTypes] of stdout.matchAll(/^(\w{16}) (\d+) (-?\d+)$/gm))
      results.push(
        violations === "0"
          ? { digest, liveTypes: Number(liveTypes) }
          : { failure: "broke the rules for pending transfers" },
      );
    if (status === 0) continue;
    const failure = /.*(error|needs|packlift).*/i.exec(stderr)?.[0] ?? `ended with ${status ?? signal}`;
    if (results.length === numbers.length) throw new Error(`${program} failed after its last function: ${failure}`);
    results.push({ failure });
  }
  return new Map(numbers.map((number, at) => [number, results[at] as Result]));
}
