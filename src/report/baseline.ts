/** A record of the findings that a project already has, so that only new ones fail its checks. */
import path from "node:path";
import { relativePath } from "../files/paths.js";
import { readText } from "../files/read.js";
import { forFile, WriteError } from "../files/replacement.js";
import { applyChanges } from "../files/write.js";
import { fingerprintOf } from "./fingerprint.js";
import { isObject, readJsonFile } from "../files/json-file.js";
import { type Report, type Violation, violationsOf } from "./report.js";

interface Entry {
  /** Relative to the baseline, so that it holds wherever the project is checked out. */
  readonly file: string;
  readonly rule: string;
  readonly fingerprint: string;
}

export interface Baseline {
  readonly file: string;
  /** Equal loops in one file have one entry each. */
  readonly entries: readonly Entry[];
}

const ENTRY_KEYS = ["file", "rule", "fingerprint"] as const;

function isEntry(value: unknown): value is Entry {
  return isObject(value) && ENTRY_KEYS.every((key) => typeof value[key] === "string");
}

function keyOf(entry: Entry): string {
  return ENTRY_KEYS.map((key) => entry[key]).join("\0");
}

function entryOf(report: Report, violation: Violation, baselineFile: string): Entry {
  const file = relativePath(path.dirname(baselineFile), violation.file);
  return { file, rule: violation.rule, fingerprint: fingerprintOf(report, violation) };
}

/** Throws a SettingsError if the file is missing or is no baseline. */
export function readBaseline(name: string): Baseline {
  const file = path.resolve(name);
  const json = readJsonFile(file, readText);
  const { version, baseline } = isObject(json.value) ? json.value : { version: undefined, baseline: undefined };
  if (!Array.isArray(baseline)) throw json.errorAt([], 'not a baseline: it has no "baseline" list');
  if (version !== 1) throw json.errorAt(["version"], '"version" must be 1; write the baseline again');
  const faulty = baseline.findIndex((entry) => !isEntry(entry));
  if (faulty >= 0) {
    throw json.errorAt(["baseline", faulty], `"baseline[${faulty}]" must have the strings ${ENTRY_KEYS.join(", ")}`);
  }
  return { file, entries: baseline.filter(isEntry) };
}

/** Records the report's violations, and returns how many there are. */
export function writeBaseline(report: Report, name: string): number {
  const file = path.resolve(name);
  const before = forFile(file, () => readText(file));
  // `--write-baseline halo.c` is an easy slip, and must not cost the source.
  if (before?.trim() && !/"baseline"\s*:/.test(before)) {
    throw new WriteError(file, "it exists and is not a baseline");
  }
  const entries = violationsOf(report).map((violation) => entryOf(report, violation, file));
  entries.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const json = `${JSON.stringify({ version: 1, baseline: entries }, null, 2)}\n`;
  const text = before?.includes("\r\n") ? json.replaceAll("\n", "\r\n") : json;
  applyChanges([{ file, before, edits: [{ start: 0, end: before?.length ?? 0, text }] }]);
  return entries.length;
}

/** The report without what the baseline records. */
export function withoutBaseline(report: Report, { file, entries }: Baseline): Report {
  const allowance = new Map<string, number>();
  for (const key of entries.map(keyOf)) allowance.set(key, (allowance.get(key) ?? 0) + 1);
  const isNew = (violation: Violation): boolean => {
    const key = keyOf(entryOf(report, violation, file));
    const left = allowance.get(key) ?? 0;
    allowance.set(key, left - 1);
    return left <= 0;
  };
  return { ...report, findings: report.findings.filter(isNew), unusedIgnores: report.unusedIgnores.filter(isNew) };
}
