import { existsSync } from "node:fs";
import path from "node:path";
import { InvalidArgumentError } from "commander";
import {
  coversLine,
  explainAsHtml,
  explainAsText,
  explainFindings,
  InputError,
  parseSizes,
  type Report,
} from "../index.js";
import { type AnalysisFlags, analyzeWithFlags } from "./options.js";
import { EXIT, printProblems, styleFor } from "./terminal.js";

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

/** Takes `FILE`, `FILE:LINE`, and `FILE:LINE:COLUMN` as `check` prints it. */
function parsePlace(place: string): { file: string; line?: number } {
  const [, file, line] = (existsSync(place) ? null : /^(.+?):(\d+)(?::\d+)?:?$/.exec(place)) ?? [];
  return file === undefined ? { file: place } : { file, line: Number(line) };
}

function nothingAt(report: Report, file: string, line: number): InputError {
  const lines = [...report.findings, ...report.ignored].map((finding) => finding.line).sort((a, b) => a - b);
  const hint = lines.length > 0 ? `the file's are at lines ${[...new Set(lines)].join(", ")}` : "the file has none";
  return new InputError(`${file}:${line}: no packing loop here; ${hint}`);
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
