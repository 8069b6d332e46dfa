import { writeFileSync } from "node:fs";
import { InvalidArgumentError } from "commander";
import {
  causeOf,
  countOf,
  fixableFindings,
  InputError,
  printable,
  type Report,
  type Verification,
  verificationAsHtml,
  verificationAsJson,
  verificationAsText,
  verify,
} from "../index.js";
import { type AnalysisFlags, analyzeWithFlags } from "./options.js";
import { applyUninterrupted } from "./rewrite.js";
import { EXIT, INTERRUPTS, printProblems, styleFor } from "./terminal.js";

export interface VerifyFlags extends AnalysisFlags {
  readonly build: string;
  readonly run: string;
  readonly compare?: string[];
  readonly timeout?: number;
  readonly format: "text" | "json";
  readonly html?: string;
  readonly apply?: boolean;
}

/** Node's timers hold no more. */
const MOST_SECONDS = 2_000_000;

export function parseSeconds(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("Expected a number of seconds above 0.");
  return Math.min(Number(text), MOST_SECONDS);
}

/** An interrupt first stops the user's commands and removes the copy, and then ends the process as it would have. */
async function verifyInterruptibly(report: Report, flags: VerifyFlags): Promise<Verification> {
  const interrupt = new AbortController();
  const abort = (signal: NodeJS.Signals): void => interrupt.abort(signal);
  for (const signal of INTERRUPTS) process.on(signal, abort);
  const started = Date.now();
  const onProgress = (step: string): void =>
    void process.stderr.write(
      `[${String(Math.round((Date.now() - started) / 1000)).padStart(4)} s] ${printable(step)}\n`,
    );
  try {
    const findings = fixableFindings(report.findings, flags.unsafeFixes);
    return await verify(report, findings, { ...flags, signal: interrupt.signal, onProgress });
  } finally {
    for (const signal of INTERRUPTS) process.off(signal, abort);
    if (interrupt.signal.aborted) {
      process.stderr.write("Interrupted. The copy is removed, and no file of the project was changed.\n");
      process.kill(process.pid, interrupt.signal.reason as NodeJS.Signals);
    }
  }
}

function writePage(file: string, verification: Verification): void {
  try {
    writeFileSync(file, verificationAsHtml(verification, process.cwd()));
  } catch (error) {
    throw new InputError(`${file}: not written: ${causeOf(error)}`);
  }
}

/** Fixes that go together are applied only if all of them ran and agreed. */
function applyAgreed(report: Report, { fixes }: Verification): string {
  const agreed = fixes.filter(({ result }) => result === "same").map(({ finding }) => finding);
  const chosen = agreed.filter((finding) => report.rewrite([finding]).fixed.every((each) => agreed.includes(each)));
  const { changes, fixed, problems } = report.rewrite(chosen);
  printProblems(problems);
  applyUninterrupted(changes);
  const held = agreed.length - fixed.length;
  const aside = held > 0 ? ` ${held} more agreed, but can only change together with one that did not run.` : "";
  return `Fixed ${countOf(fixed.length, "finding")} that ran and agreed, which is evidence for these inputs only.${aside}\n`;
}

export async function verifyCommand(paths: readonly string[], flags: VerifyFlags): Promise<number> {
  const report = await analyzeWithFlags(paths, flags);
  const failed = printProblems(report.problems);
  const verification = await verifyInterruptibly(report, flags);
  const { fixes, notes, isInconclusive } = verification;

  const isJson = flags.format === "json";
  for (const note of notes) process.stderr.write(`note: ${printable(note)}\n`);
  process.stdout.write(
    isJson
      ? verificationAsJson(verification, process.cwd())
      : verificationAsText(verification, styleFor(process.stdout)),
  );
  const untried = flags.unsafeFixes ? 0 : report.findings.filter(({ fix }) => fix === "unsafe").length;
  if (untried > 0) process.stderr.write(`\`--unsafe-fixes\` would try ${untried} more.\n`);
  if (flags.html !== undefined) writePage(flags.html, verification);
  if (flags.apply) (isJson ? process.stderr : process.stdout).write(applyAgreed(report, verification));
  if (isInconclusive)
    process.stderr.write(
      "error: the original is nondeterministic: two of its runs send different data. Fix its seed or its input, and try again.\n",
    );
  if (fixes.some(({ result }) => result === "differs")) return EXIT.findings;
  return failed || isInconclusive ? EXIT.error : EXIT.clean;
}
