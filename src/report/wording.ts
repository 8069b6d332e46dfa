/** The sentences that every output shares. */
import path from "node:path";
import { relativePath } from "../files/paths.js";
import type { Finding, Problem, Reason } from "../types.js";
import { isFinding, type Violation } from "./report.js";

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Keeps control characters in a user's text from steering a terminal or a CI log. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    /[\t\f]/.test(character) ? " " : "\ufffd",
  );
}

export function placeOf({ file, line }: { file: string; line?: number }, cwd: string): string {
  return relativePath(cwd, file) + (line === undefined ? "" : `:${line}`);
}

export function describeProblem(problem: Problem, cwd: string): string {
  return printable(`${placeOf(problem, cwd)}: ${problem.severity}: ${problem.message}`);
}

/** What a finding's reasons are to its fix. */
export function reasonLabel({ fix }: Finding): string {
  return { safe: "note", unsafe: "unsafe fix", none: "no fix" }[fix];
}

/** The reason for an unsafe fix is a fact that nobody has checked, and must not read as one that holds. */
export const reasonText = ({ fix }: Finding, { message }: Reason): string =>
  fix === "unsafe" ? `right only if ${message}` : message;

/** The message with the layout and the reasons, for outputs that have a single text field. */
export function describeViolation(violation: Violation): string {
  if (!isFinding(violation)) return violation.message;
  const reasons = violation.reasons.map((reason) => {
    const place =
      reason.file === violation.file ? `line ${reason.line}` : placeOf(reason, path.dirname(violation.file));
    return `${reasonLabel(violation)}: ${reasonText(violation, reason)} (${place}) [${reason.code}]`;
  });
  return [
    violation.message,
    ...(violation.layout ? [`layout: ${violation.layout}`] : []),
    ...reasons,
    ...(violation.caution ? [`caution: ${violation.caution}`] : []),
  ].join("\n");
}

/** An unsafe fix carries its condition in its title, where nobody can miss it. */
export function fixTitle({ rule, fix, reasons }: Finding): string {
  const action = rule === "plain-wait" ? "Complete it through the runtime" : "Replace the loop with a datatype";
  return fix === "unsafe"
    ? `${action} (unsafe: right only if ${reasons.map(({ message }) => message).join("; and ")})`
    : action;
}
