/** A verification as a table, as JSON, and as a page with a chart. */
import picocolors from "picocolors";
import { groupBy } from "../collections.js";
import { Markup, markup } from "../explain/html-markup.js";
import { pageOf } from "../explain/html-style.js";
import { relativePath } from "../files/paths.js";
import type { TextStyle } from "../report/formats/text.js";
import { placeOf, printable } from "../report/wording.js";
import type { FixResult, Verification } from "./types.js";

const COLORS = { same: "green", differs: "red", "not-run": "yellow" } as const;
const CLASSES = { same: "safe", differs: "none", "not-run": "unsafe" } as const;
const HEADINGS = ["site", "fix", "result", "calls", "before", "after", "speed-up"];
const FIRST_NUMBER = 3;
const CHART = { width: 640, label: 70, bar: 12, row: 52 };

const EVIDENCE = "This is evidence for these inputs only.";
const UNITS = "Times are microseconds a call, with packing and waiting.";

const time = (microseconds: number | null): string =>
  microseconds === null ? "-" : microseconds.toFixed(microseconds < 10 ? 2 : microseconds < 1000 ? 1 : 0);

const cellsOf = ({ finding, result, calls, before, after }: FixResult, cwd: string): string[] => [
  placeOf(finding, cwd),
  finding.fix,
  result,
  String(calls),
  time(before),
  time(after),
  before && after ? `${(before / after).toFixed(2)}×` : "-",
];

function summaryOf({ fixes }: Verification): string {
  const counts = [...groupBy(fixes, ({ result }) => result)].map(([result, own]) => `${own.length} ${result}`);
  return fixes.length === 0 ? "No fixes to verify." : `${counts.join(", ")}. ${EVIDENCE}`;
}

export function verificationAsText(verification: Verification, { cwd, color }: TextStyle): string {
  const { fixes } = verification;
  const colors = picocolors.createColors(color);
  const rows = [HEADINGS, ...fixes.map((fix) => cellsOf(fix, cwd).map(printable))];
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.flatMap((row, at) => {
    const fix = fixes[at - 1];
    const cells = row.map((cell, column) => {
      const padded = column < FIRST_NUMBER ? cell.padEnd(widths[column] ?? 0) : cell.padStart(widths[column] ?? 0);
      return !fix ? colors.bold(padded) : cell === fix.result ? colors[COLORS[fix.result]](padded) : padded;
    });
    return [cells.join("  "), ...(fix?.detail ? [`  ${printable(fix.detail)}`] : [])];
  });
  return [...(fixes.length > 0 ? [...lines, "", UNITS] : []), summaryOf(verification), ""].join("\n");
}

export function verificationAsJson({ fixes, notes }: Verification, cwd: string): string {
  const listed = fixes.map(({ finding: { file, line, fix }, result, calls, before, after, detail }) => {
    return { file: relativePath(cwd, file), line, fix, result, calls, before, after, detail };
  });
  return `${JSON.stringify({ version: 1, fixes: listed, notes: notes.length > 0 ? notes : undefined }, null, 2)}\n`;
}

/** All bars share one scale, so that the sites which matter stand out. */
function chartOf(fixes: readonly FixResult[], cwd: string): Markup {
  const timed = fixes.filter(({ before }) => before !== null);
  const longest = Math.max(...timed.flatMap(({ before, after }) => [before ?? 0, after ?? 0])) || 1;
  const rows = timed.map(({ finding, result, before, after }, at) => {
    const bar = (name: string, value: number | null, y: number, color: string): Markup => {
      const length = ((CHART.width - 2 * CHART.label) * (value ?? 0)) / longest;
      return markup`<text x="0" y="${y + CHART.bar / 2}">${name}</text>
<rect x="${CHART.label}" y="${y}" width="${length.toFixed(1)}" height="${CHART.bar}" fill="var(--${color})"/>
<text x="${(CHART.label + length + 6).toFixed(1)}" y="${y + CHART.bar / 2}">${time(value)}</text>`;
    };
    return markup`<g transform="translate(0 ${at * CHART.row})"><text class="site" y="8">${placeOf(finding, cwd)}</text>
${bar("before", before, 18, "line")}${bar("after", after, 20 + CHART.bar, CLASSES[result])}</g>`;
  });
  const height = timed.length * CHART.row;
  return markup`${timed.length > 0 && markup`<figure><svg role="img" aria-label="The time of each site, before and after" width="${CHART.width}" height="${height}">${rows}</svg></figure>`}`;
}

const TABLE_STYLE = new Markup(`
td { padding: 2px 20px 2px 0; } td:nth-child(n + 4), th:nth-child(n + 4) { text-align: right; }
td[colspan] { padding-left: 16px; } svg text { text-anchor: start; } svg .site { fill: var(--ink); }
`);

export function verificationAsHtml(verification: Verification, cwd: string): string {
  const { fixes, notes } = verification;
  const rows = fixes.map((fix) => {
    const cells = cellsOf(fix, cwd).map(
      (cell) => markup`<td class="${cell === fix.result && CLASSES[fix.result]}">${cell}</td>`,
    );
    return markup`<tr>${cells}</tr>${fix.detail && markup`<tr><td colspan="${HEADINGS.length}" class="muted">${fix.detail}</td></tr>`}`;
  });
  const body = markup`<article>
<h1>packlift verify</h1>
<p>${summaryOf(verification)}</p>
<table><tr>${HEADINGS.map((heading) => markup`<th>${heading}</th>`)}</tr>${rows}</table>
${notes.map((note) => markup`<p class="muted">Note: ${note}</p>`)}
<h2>Time</h2>
<p class="muted">${UNITS}</p>
${chartOf(fixes, cwd)}
</article>`;
  return pageOf("packlift verify", body, TABLE_STYLE);
}
