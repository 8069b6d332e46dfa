import { createHash } from "node:crypto";
import { lastLineOf, type Report, type Violation } from "./report.js";

/** Names a violation by its code and not its place, so that it survives moved lines and reformatting. */
export function fingerprintOf(report: Report, violation: Violation): string {
  const lines = report.linesOf(violation.file);
  const code = lines.text
    .slice(lines.startOf(violation.line), lines.startOf(lastLineOf(violation) + 1))
    .replace(/\/\*[^]*?(\*\/|$)|\/\/.*|[\s{}]+/g, "");
  return hashOf(`${violation.rule} ${code}`);
}

export function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** Counts equal keys: the first time that it is given one it returns 1, then 2, and so on. */
export function occurrenceCounter(): (key: string) => number {
  const counts = new Map<string, number>();
  return (key) => {
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return count;
  };
}
