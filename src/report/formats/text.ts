/** Findings for a person. The first line of each has a compiler's form, so that editors and terminals link it. */
import picocolors from "picocolors";
import type { Finding } from "../../types.js";
import { isFinding, lastLineOf, type Report, type Violation, violationsOf } from "../report.js";
import { countOf, placeOf, printable, reasonLabel, reasonText } from "../wording.js";

export interface TextStyle {
  readonly cwd: string;
  readonly color: boolean;
}

const LEVEL_COLORS = { note: "cyan", warning: "yellow", error: "red" } as const;
const MAX_LOOP_LINES = 8;
const MAX_LINE_LENGTH = 160;
const GUTTER = 6;

function linesToShow(first: number, last: number): number[] {
  const all = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  return all.length <= MAX_LOOP_LINES ? all : [...all.slice(0, MAX_LOOP_LINES - 3), ...all.slice(-2)];
}

function excerpt(report: Report, file: string, numbers: readonly number[], style: TextStyle): string[] {
  const { dim } = picocolors.createColors(style.color);
  const sorted = [...new Set(numbers)].sort((a, b) => a - b);
  const texts = sorted.map((line) => printable(report.linesOf(file).at(line).replaceAll("\t", "    ").trimEnd()));
  const indentation = Math.min(...texts.filter(Boolean).map((text) => text.search(/\S/)));
  return sorted.flatMap((line, index) => {
    const text = texts[index]?.slice(indentation) ?? "";
    const shown = text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text;
    const row = `${dim(`${String(line).padStart(GUTTER)} |`)} ${shown}`.trimEnd();
    return index > 0 && sorted[index - 1] !== line - 1 ? [dim(`${"".padStart(GUTTER)} :`), row] : [row];
  });
}

function details(report: Report, finding: Finding, style: TextStyle): string[] {
  const { bold, dim, green } = picocolors.createColors(style.color);
  const labelled = (label: string, text: string): string => `  ${bold(`${label}:`)} ${text}`;
  const elsewhere = [...finding.loops, ...(finding.call ? [finding.call] : [])].filter(
    ({ file }) => file !== finding.file,
  );
  return [
    ...elsewhere.map((place) => labelled("name" in place ? place.name : "loop", printable(placeOf(place, style.cwd)))),
    ...(finding.layout ? [labelled("layout", printable(finding.layout))] : []),
    ...finding.assumptions.map((assumption) => labelled("assumes", printable(assumption))),
    ...(finding.fix === "safe" ? [labelled("fix", green("safe"))] : []),
    ...(finding.caution ? [labelled("caution", finding.caution)] : []),
    ...finding.reasons.flatMap((reason) => {
      const place = reason.file === finding.file ? "" : ` (${placeOf(reason, style.cwd)})`;
      return [
        labelled(reasonLabel(finding), `${printable(reasonText(finding, reason) + place)} ${dim(`[${reason.code}]`)}`),
        ...excerpt(report, reason.file, [reason.line], style),
      ];
    }),
  ];
}

export function formatViolation(report: Report, violation: Violation, style: TextStyle): string {
  const colors = picocolors.createColors(style.color);
  const { rule, file, line, column, message } = violation;
  const level = report.levelOf(violation);
  const place = colors.bold(printable(`${placeOf(violation, style.cwd)}:${column}:`));
  const heading = `${place} ${colors[LEVEL_COLORS[level]](`${level}:`)} ${printable(message)} ${colors.dim(`[${rule}]`)}`;
  const shown = linesToShow(line, lastLineOf(violation));
  if (!isFinding(violation)) return [heading, ...excerpt(report, file, shown, style), ""].join("\n");

  for (const loop of violation.loops) if (loop.file === file) shown.push(...linesToShow(loop.line, loop.endLine));
  if (violation.call?.file === file) shown.push(violation.call.line);
  return [heading, ...excerpt(report, file, shown, style), ...details(report, violation, style), ""].join("\n");
}

export function formatText(report: Report, style: TextStyle): string {
  return violationsOf(report)
    .map((violation) => `${formatViolation(report, violation, style)}\n`)
    .join("");
}

/** One line that counts the findings and says what to run next. */
export function formatSummary(report: Report, inBaseline: number = 0): string {
  const withFix = (level: Finding["fix"]): number => report.findings.filter(({ fix }) => fix === level).length;
  const listed = (counts: readonly (readonly [number, string])[]): string =>
    counts.flatMap(([count, text]) => (count > 0 ? `${count} ${text}` : [])).join(", ");
  const failed = new Set(report.problems.filter(({ severity }) => severity === "error").map(({ file }) => file));
  const fixes = listed([
    [withFix("safe"), "fixable with `packlift rewrite`"],
    [withFix("unsafe"), "with `--unsafe-fixes`"],
    [withFix("none"), "without a fix"],
  ]);
  const asides = listed([
    [report.ignored.length, "ignored"],
    [inBaseline, "in the baseline"],
    [report.unusedIgnores.length, `unused ignore comment${report.unusedIgnores.length === 1 ? "" : "s"}`],
    [failed.size, `file${failed.size === 1 ? "" : "s"} with errors`],
  ]);
  const found = fixes ? countOf(report.findings.length, "finding") : "No findings";
  return `${found} in ${countOf(report.files.length, "file")}${fixes && `: ${fixes}`}${asides && ` (${asides})`}.\n`;
}
