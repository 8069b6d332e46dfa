/** Compares generated programs before and after the rewrite, and shrinks those that differ. */
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { AnalysisOptions, Finding } from "../../../src/index.js";
import { type Engine, scratchFolder } from "../../support/mpi.js";
import { Choices } from "../ts/choices.js";
import {
  type Batch,
  type Blame,
  build,
  buildDriver,
  type Built,
  change,
  type Fault,
  HERE,
  layOut,
  type Result,
  rewrite,
  rewriteEach,
  run,
  SharedRuntime,
} from "./batch.js";
import type { Change } from "./constants.js";
import { APART, generate, type Program } from "./programs.js";

export const MODES = {
  runtime: { options: { target: "runtime" }, engines: ["mpi", "packlift"] },
  mpi: { options: { target: "mpi", cache: "none" }, engines: ["mpi"] },
  "mpi-cached": { options: { target: "mpi", cache: "checked" }, engines: ["mpi"] },
} satisfies Record<string, { options: AnalysisOptions; engines: Engine[] }>;
export type Mode = keyof typeof MODES;

export interface Outcome {
  readonly program: Program;
  /** Those of the first mode. */
  findings: readonly Finding[];
  fault?: Fault & { readonly mode: Mode };
}

export const isConverted = ({ findings }: Outcome): boolean =>
  findings.length > 0 && findings.every(({ fix }) => fix === "safe");

function differenceOf(before: Result | undefined, after: Result, mode: Mode): Fault | undefined {
  if (!before || "failure" in before) return { kind: "bad program", detail: before?.failure ?? "did not run" };
  if ("failure" in after) return { kind: "wrong result", detail: after.failure };
  if (after.digest !== before.digest) return { kind: "wrong result", detail: "other data or other messages" };
  return mode === "mpi" && after.liveTypes > 0
    ? { kind: "leaks a type", detail: `${after.liveTypes} were not freed` }
    : undefined;
}

/** Only a check that fails for no other value of the factor is excused. */
const isStoppedAtZero = ({ degenerate }: Program, result: Result): boolean =>
  degenerate !== undefined &&
  "failure" in result &&
  new RegExp(`(needs|requires) .*\\b${degenerate}\\b[\\w *]*(!= 0|>= 1\\b)`).test(result.failure);

/** Warnings are compared by their option, since names and lines change. */
function newWarning(before: Built, after: Built, number: number): string | undefined {
  const optionOf = (warning: string): string | undefined => /\[-W.*\]/.exec(warning)?.[0];
  const times = (built: Built, warning: string): number =>
    (built.warnings.get(number) ?? []).filter((each) => optionOf(each) === optionOf(warning)).length;
  return after.warnings.get(number)?.find((warning) => times(after, warning) > times(before, warning));
}

const batchOf = (programs: readonly Program[]): Batch => new Map(programs.map(({ text }, number) => [number, text]));

const changesOf = (programs: readonly Program[]): Change[] =>
  programs.flatMap(({ changes = [] }, number) =>
    changes.map(([from, to]): Change => [from.replaceAll("@", String(number)), to.replaceAll("@", String(number))]),
  );

export class Fuzzer {
  private readonly scratch = scratchFolder("fuzz-c");
  private readonly driver = buildDriver(this.scratch);
  private readonly runtime = new SharedRuntime(this.scratch);

  /** `once` skips the check for convergence. `apart` lets the tool see only one program at a time. */
  async try(
    programs: readonly Program[],
    modes: readonly Mode[],
    { once = false, apart = false } = {},
  ): Promise<Outcome[]> {
    const outcomes = programs.map((program): Outcome => ({ program, findings: [] }));
    const batch = batchOf(programs);
    const blameIn =
      (mode: Mode): Blame =>
      (number, fault) =>
        void ((outcomes[number] as Outcome).fault ??= { ...fault, mode });
    const driver = await this.driver;
    const folders = [layOut(this.scratch, batch)];
    const changes = changesOf(programs);
    change(folders[0] as string, changes);
    const original = await build(folders[0] as string, [...batch.keys()], driver, (number, detail) =>
      blameIn("runtime")(number, { kind: "bad program", detail }),
    );
    const expected = run(original, "mpi");

    for (const mode of modes) {
      const blame = blameIn(mode);
      const { folder, findings } = await (apart ? rewriteEach : rewrite)(
        this.scratch,
        batch,
        { ...MODES[mode].options, once },
        blame,
      );
      folders.push(folder);
      if (mode === modes[0]) outcomes.forEach((outcome, number) => (outcome.findings = findings.get(number) ?? []));
      change(folder, changes);
      const objects = [...driver, ...(await this.runtime.objectsFor(folder))];
      const built = await build(folder, [...findings.keys()], objects, (number, detail) =>
        blame(number, { kind: "does not compile", detail }),
      );
      for (const engine of MODES[mode].engines) {
        for (const [number, result] of run(built, engine)) {
          if (isStoppedAtZero(programs[number] as Program, result)) continue;
          const fault = differenceOf(expected.get(number), result, mode);
          if (fault) blame(number, { ...fault, detail: `${fault.detail} (engine ${engine})` });
        }
      }
      for (const number of built.numbers) {
        const detail = newWarning(original, built, number);
        if (detail) blame(number, { kind: "new warning", detail });
      }
    }
    for (const folder of folders) rmSync(folder, { recursive: true });
    return outcomes;
  }

  /** Rewrites without building or running. */
  async findings(programs: readonly Program[], mode: Mode): Promise<(readonly Finding[])[]> {
    const { findings } = await rewrite(
      this.scratch,
      batchOf(programs),
      { ...MODES[mode].options, once: true },
      () => {},
    );
    return programs.map((_, number) => findings.get(number) ?? []);
  }

  /** Each round tries, in one batch, every program that has one choice made simpler. */
  async shrink(outcome: Outcome, rounds = Infinity): Promise<Outcome> {
    const { fault, program } = outcome;
    if (!fault || rounds === 0) return outcome;
    const simpler = program.choices
      .map((_, at) => generate(Choices.replaying(program.choices.with(at, 0)), program.hazard ? [program.hazard] : []))
      .filter(({ text }) => text.length < program.text.length);
    const how = { once: fault.kind !== "no convergence", apart: APART.some((each) => each === program.hazard) };
    const [smallest] = (await this.try(simpler, [fault.mode], how))
      .filter((each) => each.fault?.kind === fault.kind)
      .sort((a, b) => a.program.text.length - b.program.text.length);
    return smallest ? this.shrink(smallest, rounds - 1) : outcome;
  }

  close(): void {
    rmSync(this.scratch, { recursive: true, force: true });
  }
}

export const describeFault = ({ fault, program }: Outcome): string =>
  `${fault?.kind} in mode ${fault?.mode}, ${program.hazard ?? "no hazard"}: ${fault?.detail}`;

/** A program as it is listed alone, with the changes that were made to it after the rewrite. */
export function listing(program: Program): string {
  const changes = changesOf([program]).filter(([from, to]) => from !== to);
  const notes = changes.map(([from, to]) => `// After the rewrite, '${from}' became '${to}'.\n`);
  return notes.join("") + program.text.replaceAll("@", "0");
}

/** A whole program, to be saved among the conformance cases. */
export function asCase(outcome: Outcome): string {
  const peer = ["peer.h", "peer.c", "unseen.c"].map((name) =>
    readFileSync(join(HERE, name), "utf8").replace('#include "peer.h"\n', ""),
  );
  return [
    `/* ${describeFault(outcome).replaceAll("*/", "* /")}\n * expect: same ranks=1 */`,
    ...peer,
    listing(outcome.program),
    "int main(void) {\n  case_start();\n  peer_runs(exchange_0);\n  return case_finish();\n}\n",
  ].join("\n");
}
