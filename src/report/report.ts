import type { Lines } from "../files/text.js";
import type { Analysis, Finding } from "../types.js";
import type { Level } from "./rules.js";

export interface UnusedIgnore {
  readonly rule: "unused-ignore";
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
}

/** Anything that is reported under a rule. */
export type Violation = Finding | UnusedIgnore;

/** An analysis under the project's settings: `findings` leaves out those that are ignored or switched off. */
export interface Report extends Analysis {
  /** The files that were asked for and found. */
  readonly files: readonly string[];
  /** The findings that a comment silences. */
  readonly ignored: readonly Finding[];
  readonly unusedIgnores: readonly UnusedIgnore[];
  levelOf(violation: Violation): Level;
  /** A file as it was analysed. Empty if it could not be read. */
  linesOf(file: string): Lines;
}

export function isFinding(violation: Violation): violation is Finding {
  return violation.rule !== "unused-ignore";
}

export function byPosition(a: Violation, b: Violation): number {
  return a.file === b.file ? a.line - b.line || a.column - b.column : a.file < b.file ? -1 : 1;
}

export function violationsOf(report: Report): Violation[] {
  return [...report.findings, ...report.unusedIgnores].sort(byPosition);
}

/** The findings that `rewrite` and the editor's fix-all apply. */
export function fixableFindings(findings: readonly Finding[], unsafeFixes: boolean = false): Finding[] {
  return findings.filter(({ fix }) => fix === "safe" || (unsafeFixes && fix === "unsafe"));
}

/** The last line of the loop that a violation points at. */
export function lastLineOf(violation: Violation): number {
  const { file, line } = violation;
  const loops = isFinding(violation) ? violation.loops : [];
  return loops.find((loop) => loop.file === file && loop.line <= line && line <= loop.endLine)?.endLine ?? line;
}

export function coversLine(finding: Finding, file: string, line: number): boolean {
  const inLoop = finding.loops.some((loop) => loop.file === file && loop.line <= line && line <= loop.endLine);
  return inLoop || [finding, finding.call].some((place) => place?.file === file && place.line === line);
}
