import { realpathSync } from "node:fs";
import path from "node:path";
import {
  coversLine,
  RUNTIME_HEADER,
  type Report,
  applyChanges,
  countOf,
  type FileChange,
  type Finding,
  fixableFindings,
  formatPatch,
  formatViolation,
  placeOf,
  printable,
  type Rewrite,
} from "../index.js";
import { type AnalysisFlags, analyzeWithFlags } from "./options.js";
import { nothingAt, parsePlace } from "./place.js";
import { EXIT, INTERRUPTS, printProblems, styleFor } from "./terminal.js";

export interface RewriteFlags extends AnalysisFlags {
  readonly diff?: boolean;
}

/** Once writing has begun, the quickest way to leave the files whole is to finish, so an interrupt has to wait. */
export function applyUninterrupted(changes: readonly FileChange[]): void {
  for (const signal of INTERRUPTS) {
    process.once(signal, () => process.kill(process.pid, signal));
  }
  applyChanges(changes);
  // A pending signal is delivered only if the event loop takes another whole turn.
  setImmediate(() => setImmediate(() => undefined));
}

function printPatch(changes: readonly FileChange[]): void {
  // Thousands of lines of the header would bury the change on a screen, but a patch has to be whole.
  const isLong = ({ file, edits }: FileChange): boolean =>
    process.stdout.isTTY &&
    path.basename(file) === RUNTIME_HEADER &&
    edits.some(({ text }) => text.trim().includes("\n"));
  const { bytes, folder } = formatPatch(changes.filter((change) => !isLong(change)));
  process.stdout.write(bytes);
  for (const header of changes.filter(isLong)) {
    const verb = header.before === undefined ? "adds" : "updates";
    process.stdout.write(
      `The patch also ${verb} ${printable(placeOf(header, process.cwd()))}; redirect it to a file to get all of it.\n`,
    );
  }
  if (folder !== realpathSync.native(".")) process.stderr.write(`Apply this patch in ${printable(folder)}.\n`);
}

function describeChanges({ fixed, changes }: Rewrite): string[] {
  const cwd = process.cwd();
  return [
    ...fixed.flatMap((finding) => [
      `${placeOf(finding, cwd)}: fixed${finding.layout ? `: ${finding.layout}` : ""}`,
      ...finding.assumptions.map((assumption) => `  assumes: ${assumption}`),
      ...(finding.fix === "unsafe" ? finding.reasons.map(({ message }) => `  right only if ${message}`) : []),
    ]),
    ...changes.filter(({ before }) => before === undefined).map((change) => `${placeOf(change, cwd)}: created`),
  ].map((line) => `${printable(line)}\n`);
}

function summary({ fixed }: Rewrite, left: readonly Finding[], flags: RewriteFlags): string {
  const files = countOf(new Set(fixed.map(({ file }) => file)).size, "file");
  const verb = flags.diff ? "Would fix" : "Fixed";
  const done = fixed.length > 0 ? `${verb} ${countOf(fixed.length, "finding")} in ${files}` : "Nothing to fix";
  const unsafe = flags.unsafeFixes ? 0 : left.filter(({ fix }) => fix === "unsafe").length;
  const hint = unsafe > 0 ? ` (${unsafe} fixable with \`--unsafe-fixes\`)` : "";
  return `${done}${left.length > 0 ? `; ${left.length} left${hint}` : ""}.\n`;
}

/** All the findings of a path that has no line. */
function findingsAt(report: Report, places: readonly { file: string; line?: number }[]): readonly Finding[] {
  if (places.every(({ line }) => line === undefined)) return report.findings;
  const chosen = places.flatMap(({ file, line }) => {
    const target = path.resolve(file);
    if (line === undefined)
      return report.findings.filter((each) => `${each.file}${path.sep}`.startsWith(target + path.sep));
    const covering = report.findings.filter((finding) => coversLine(finding, target, line));
    const starting = covering.filter((finding) => finding.file === target && finding.line === line);
    if (covering.length === 0 && report.files.includes(target)) throw nothingAt(report, file, line);
    return starting.length > 0 ? starting : covering;
  });
  return [...new Set(chosen)];
}

export async function rewrite(paths: readonly string[], flags: RewriteFlags): Promise<number> {
  const places = paths.map(parsePlace);
  const report = await analyzeWithFlags(
    places.map(({ file }) => file),
    flags,
  );
  const asked = findingsAt(report, places);
  const result = report.rewrite(fixableFindings(asked, flags.unsafeFixes));
  const failed = printProblems([...report.problems, ...result.problems]);

  if (flags.diff) printPatch(result.changes);
  else applyUninterrupted(result.changes);

  // With --diff, standard output is the patch and nothing else.
  const stream = flags.diff ? process.stderr : process.stdout;
  const fixed = new Set(result.fixed);
  const left = asked.filter((finding) => !fixed.has(finding));
  const reasons = left.map((finding) => `${formatViolation(report, finding, styleFor(stream))}\n`);
  stream.write([...reasons, ...(flags.diff ? [] : describeChanges(result)), summary(result, left, flags)].join(""));
  return failed ? EXIT.error : EXIT.clean;
}
