/** A loop that the user names by its line. */
import { existsSync } from "node:fs";
import { InputError, type Report } from "../index.js";

/** Takes `FILE`, `FILE:LINE`, and `FILE:LINE:COLUMN` as `check` prints it. */
export function parsePlace(place: string): { file: string; line?: number } {
  const [, file, line] = (existsSync(place) ? null : /^(.+?):(\d+)(?::\d+)?:?$/.exec(place)) ?? [];
  return file === undefined ? { file: place } : { file, line: Number(line) };
}

export function nothingAt(report: Report, file: string, line: number): InputError {
  const lines = [...report.findings, ...report.ignored].map((finding) => finding.line).sort((a, b) => a - b);
  const hint = lines.length > 0 ? `the file's are at lines ${[...new Set(lines)].join(", ")}` : "the file has none";
  return new InputError(`${file}:${line}: no packing loop here; ${hint}`);
}
