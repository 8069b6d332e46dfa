import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, type Range } from "vscode-languageserver";
import { URI } from "vscode-uri";
import {
  type Finding,
  isFinding,
  type Level,
  type Problem,
  type Report,
  type Violation,
  violationsOf,
} from "../index.js";
import type { Snapshot } from "./analyses.js";

const SOURCE = "packlift";
const SEVERITIES: Readonly<Record<Level, DiagnosticSeverity>> = {
  note: DiagnosticSeverity.Information,
  warning: DiagnosticSeverity.Warning,
  error: DiagnosticSeverity.Error,
};

/** From a column, or from the first word, to the end of the line. */
function lineRange(report: Report, file: string, line: number, column?: number): Range {
  const text = report.linesOf(file).at(line).trimEnd();
  const character = column === undefined ? Math.max(0, text.search(/\S/)) : column - 1;
  return { start: { line: line - 1, character }, end: { line: line - 1, character: Math.max(character, text.length) } };
}

/** Where a violation shows in a file: at its own position, or else at the loop or the call that the file holds. */
export function rangeIn({ file, report }: Snapshot, violation: Violation): Range | undefined {
  if (violation.file === file) return lineRange(report, file, violation.line, violation.column);
  const part = isFinding(violation)
    ? [...violation.loops, violation.call].find((each) => each?.file === file)
    : undefined;
  return part ? lineRange(report, file, part.line) : undefined;
}

function messageOf({ message, fix, reasons }: Finding): string {
  const label = fix === "none" ? "No fix" : "Unsafe fix";
  return [message, ...reasons.map((reason) => `${label}: ${reason.message}`)].join("\n");
}

export function diagnosticOf(snapshot: Snapshot, violation: Violation): Diagnostic | undefined {
  const { report } = snapshot;
  const range = rangeIn(snapshot, violation);
  if (!range) return undefined;
  const common = { range, source: SOURCE, code: violation.rule, severity: SEVERITIES[report.levelOf(violation)] };
  if (!isFinding(violation)) return { ...common, message: violation.message, tags: [DiagnosticTag.Unnecessary] };
  const relatedInformation = violation.reasons.map(({ file, line, code }) => ({
    location: { uri: URI.file(file).toString(), range: lineRange(report, file, line) },
    message: code,
  }));
  return { ...common, message: messageOf(violation), relatedInformation };
}

/** Shown on the problem's line if it is in this file, and otherwise at the top. */
export function problemDiagnostic({ severity, file, line, message }: Problem, shownIn: string | undefined): Diagnostic {
  const row = file === shownIn ? (line ?? 1) - 1 : 0;
  return {
    range: { start: { line: row, character: 0 }, end: { line: row + 1, character: 0 } },
    source: SOURCE,
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Hint,
    message: file === shownIn ? message : `${file}${line === undefined ? "" : `:${line}`}: ${message}`,
  };
}

export function diagnosticsOf(snapshot: Snapshot): Diagnostic[] {
  const { file, report } = snapshot;
  // Notes are about code that could not be read, which is the normal state of a file that is being typed.
  const errors = report.problems.filter(({ severity }) => severity === "error");
  return [
    ...violationsOf(report).flatMap((violation) => diagnosticOf(snapshot, violation) ?? []),
    ...errors.map((problem) => problemDiagnostic(problem, file)),
  ];
}
