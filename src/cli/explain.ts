import path from "node:path";
import { InvalidArgumentError } from "commander";
import { coversLine, explainAsHtml, explainAsText, explainFindings, InputError, parseSizes } from "../index.js";
import { type AnalysisFlags, analyzeWithFlags } from "./options.js";
import { EXIT, printProblems, styleFor } from "./terminal.js";
import { parsePlace, nothingAt } from "./place.js";

type Sizes = Readonly<Record<string, number>>;

export interface ExplainFlags extends AnalysisFlags {
  readonly passes?: boolean;
  readonly html?: boolean;
  readonly set?: Sizes;
}

export function addSizes(list: string, earlier: Sizes = {}): Sizes {
  try {
    return { ...earlier, ...parseSizes(list) };
  } catch (error) {
    throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
  }
}

export async function explain(place: string, flags: ExplainFlags): Promise<number> {
  const { file, line } = parsePlace(place);
  // An explanation needs the analysis itself, so the cache would save nothing.
  const report = await analyzeWithFlags([file], { ...flags, fresh: true });
  const failed = printProblems(report.problems);
  const findings = [...report.findings, ...report.ignored].filter(
    (finding) => line === undefined || coversLine(finding, path.resolve(file), line),
  );
  if (findings.length === 0 && failed) return EXIT.error;
  if (findings.length === 0 && line !== undefined) throw nothingAt(report, file, line);

  const explained = explainFindings(report, findings, flags.set);
  const style = { ...styleFor(process.stdout), width: process.stdout.columns || 120, passes: flags.passes === true };
  process.stdout.write(
    flags.html ? explainAsHtml(report, explained, style.cwd) : explainAsText(report, explained, style),
  );
  return failed ? EXIT.error : EXIT.clean;
}
