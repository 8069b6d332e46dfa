/** Rewrites generated programs in batches, compares their runs before and after, and shrinks those that differ. */
import path from "node:path";
import { analyse, type Files, rewritten, typeErrors } from "../../ts/project.js";
import { Choices, simpler } from "./choices.js";
import { compile, observe } from "./execute.js";
import { type Program, writeProgram } from "./programs.js";

export interface Outcome {
  readonly program: Program;
  readonly isConverted: boolean;
  /** With `--unsafe-fixes`. */
  readonly isFixable: boolean;
  /** The code of the first reason, if a loop has no safe fix. */
  readonly reason: string | undefined;
  readonly fault?: { readonly kind: string; readonly detail: string; readonly after?: string };
}

const WILD_RUNS = 10;
const TAME_RUNS = 2;
const BATCH = 200;

async function difference(program: Program, after: string, wildRuns: number): Promise<string | undefined> {
  const [original, changed] = [compile(program.marked), compile(after)];
  const { isTyped } = program;
  for (let run = 0; run < TAME_RUNS + wildRuns; run++) {
    const seed = run + program.argumentSeed;
    const before = await observe(original, seed, run < TAME_RUNS, isTyped);
    if (before !== undefined && before !== (await observe(changed, seed, run < TAME_RUNS, isTyped)))
      return `arguments ${seed}${run < TAME_RUNS ? ", tame" : ""}`;
  }
  return undefined;
}

/** Type checks and second rewrites cost more than all the rest, so one program in three gets them. */
const isInspected = ({ choices }: Program): boolean => choices.length % 3 === 0;

export interface CheckOptions {
  /** Changes the rewritten text, to show that a wrong one would be noticed. */
  readonly tamper?: (text: string) => string;
  /** False to compare only the runs. */
  readonly inspects?: boolean;
}

export async function check(programs: readonly Program[], options: CheckOptions = {}): Promise<Outcome[]> {
  const { tamper = (text) => text, inspects = true } = options;
  const named = programs.map((program, i) => [`p${i}.${program.extension}`, program] as const);
  const files = Object.fromEntries(named.map(([name, { text }]) => [name, text]));
  const analysis = analyse(files);
  const [safe, all] = [rewritten(analysis), rewritten(analysis, ({ fix }) => fix !== "none")];
  const inspected = (texts: Files, extension = ""): Files =>
    Object.fromEntries(
      named.flatMap(([name, program]) =>
        inspects && name in all && isInspected(program) && name.endsWith(extension) ? [[name, texts[name] ?? ""]] : [],
      ),
    );
  const again = analyse(inspected(safe));
  const errorsAfter = inspects ? typeErrors(inspected(all, ".ts")) : {};
  const errorsBefore = Object.values(errorsAfter).flat().length > 0 ? typeErrors(inspected(files, ".ts")) : {};
  const problems = [
    ...analysis.problems,
    ...again.problems,
    ...analysis.rewrite(analysis.findings.filter(({ file }) => !(path.basename(file) in all))).problems,
  ];

  const faultOf = async (name: string, program: Program): Promise<Outcome["fault"]> => {
    const isOwn = ({ file }: { file: string }): boolean => path.basename(file) === name;
    const crash =
      problems.find(isOwn) ??
      analysis.findings
        .filter(isOwn)
        .flatMap(({ reasons }) => reasons)
        .find(({ code }) => code === "internal-error");
    if (crash) return { kind: "crash", detail: crash.message };
    const [after, bold] = [safe[name], all[name]];
    const typeError = errorsAfter[name]?.find((each) => !errorsBefore[name]?.includes(each));
    if (typeError) return { kind: "type error", detail: typeError, after: bold };
    if (again.findings.some((each) => isOwn(each) && each.fix === "safe"))
      return { kind: "second rewrite", detail: "it finds more to fix", after };
    if (bold !== undefined && /(?<!\r)\n/.test(bold) !== /(?<!\r)\n/.test(program.text))
      return { kind: "line ends", detail: "they are mixed", after: bold };
    const wrong = after === undefined ? undefined : await difference(program, tamper(after), WILD_RUNS);
    if (wrong) return { kind: "wrong safe rewrite", detail: wrong, after };
    // A hazard may be just what an unsafe fix says must not be so. So may a second loop over a spent counter,
    // and tame arguments do not keep a read in range.
    const mayBeUntrue = analysis.findings
      .filter(isOwn)
      .some(({ reasons }) => reasons.some(({ message }) => /meets its bound|is in range/.test(message)));
    const isComparable = bold !== undefined && bold !== after && !program.hazard && !mayBeUntrue;
    const wrongIfTame = isComparable ? await difference(program, bold, 0) : undefined;
    return wrongIfTame === undefined ? undefined : { kind: "wrong unsafe rewrite", detail: wrongIfTame, after: bold };
  };

  const outcomes: Outcome[] = [];
  for (const [name, program] of named) {
    const fault = await faultOf(name, program).catch((error: Error) => ({
      kind: "broken program",
      detail: error.message,
      after: all[name],
    }));
    const reason = analysis.findings.find(({ file, fix }) => path.basename(file) === name && fix !== "safe")?.reasons[0]
      ?.code;
    outcomes.push({ program, isConverted: name in safe, isFixable: name in all, reason, fault });
  }
  return outcomes;
}

/** The smallest program found that has the same kind of fault. */
export async function shrink(outcome: Outcome, tamper?: (text: string) => string): Promise<Outcome> {
  const { program, fault } = outcome;
  const smaller = simpler(program.choices)
    .map((numbers) => writeProgram(Choices.replaying(numbers)))
    .filter(({ text }) => text.length < program.text.length);
  const distinct = [...new Map(smaller.map((each) => [each.text, each])).values()].sort(
    (a, b) => a.text.length - b.text.length,
  );
  const next = (await check(distinct, { tamper })).find((each) => each.fault?.kind === fault?.kind);
  return next ? shrink(next, tamper) : outcome;
}

/** Program `seed + i` is the same in every run. */
export async function* fuzz(count: number, seed: number): AsyncGenerator<Outcome & { readonly seed: number }> {
  for (let done = 0; done < count; done += BATCH) {
    const programs = Array.from({ length: Math.min(BATCH, count - done) }, (_, i) =>
      writeProgram(Choices.seeded(seed + done + i)),
    );
    yield* (await check(programs)).map((outcome, i) => ({ ...outcome, seed: seed + done + i }));
  }
}

export const describeFault = ({ program, fault }: Outcome): string =>
  [`${fault?.kind}: ${fault?.detail}`, program.text, ...(fault?.after ? ["was rewritten to", fault.after] : [])].join(
    "\n",
  );
