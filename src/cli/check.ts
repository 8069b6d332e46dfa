import {
  countOf,
  type Format,
  formatReport,
  formatSummary,
  printable,
  readBaseline,
  violationsOf,
  withoutBaseline,
  writeBaseline,
} from "../index.js";
import { type AnalysisFlags, analyzeWithFlags } from "./options.js";
import { EXIT, printProblems, styleFor } from "./terminal.js";

export interface CheckFlags extends AnalysisFlags {
  readonly format: Format;
  readonly strict?: boolean;
  readonly baseline?: string;
  readonly writeBaseline?: string;
}

async function recordBaseline(paths: readonly string[], flags: CheckFlags, file: string): Promise<number> {
  const report = await analyzeWithFlags(paths, flags, { findingsOnly: true });
  if (printProblems(report.problems)) {
    process.stderr.write("The baseline was not written, because it would be incomplete.\n");
    return EXIT.error;
  }
  process.stdout.write(`Recorded ${countOf(writeBaseline(report, file), "finding")} in ${printable(file)}.\n`);
  return EXIT.clean;
}

export async function check(paths: readonly string[], flags: CheckFlags): Promise<number> {
  if (flags.writeBaseline !== undefined) return recordBaseline(paths, flags, flags.writeBaseline);

  const baseline = flags.baseline === undefined ? undefined : readBaseline(flags.baseline);
  // SARIF holds each fix's edits, and those never come from the cache.
  const whole = await analyzeWithFlags(paths, flags.format === "sarif" ? { ...flags, fresh: true } : flags, {
    findingsOnly: true,
  });
  const report = baseline ? withoutBaseline(whole, baseline) : whole;

  process.stdout.write(formatReport(report, flags.format, styleFor(process.stdout)));
  const failed = printProblems(report.problems);
  const summary = formatSummary(report, whole.findings.length - report.findings.length);
  (flags.format === "text" ? process.stdout : process.stderr).write(summary);

  if (failed) return EXIT.error;
  const fails = violationsOf(report).some((violation) => flags.strict || report.levelOf(violation) !== "note");
  return fails ? EXIT.findings : EXIT.clean;
}
