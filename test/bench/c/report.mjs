// Turns the benchmark's times into Markdown tables, and puts them in the docs.
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { plot } from "./plot.mjs";

const VERSIONS = ["types", "runtime", "floor"];
const RESULTS = /(<!-- results -->\n)[^]*(<!-- end of results -->)/;

// A smaller loss than either of these is within what two runs of the same code differ by.
const LEAST_SPEEDUP = 0.95;
const LEAST_MICROSECONDS = 0.1;

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
const speedup = (times, version) => times.hand / times[version];

function size(bytes) {
  return bytes >= 2 ** 20 ? `${+(bytes / 2 ** 20).toFixed(1)} MB` : `${Math.round(bytes / 1024)} KB`;
}

/** Aligned as Prettier would, with numbers to the right. */
function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => row[column].length)));
  const pad = (cell, column) => (column ? cell.padStart(widths[column]) : cell.padEnd(widths[0]));
  const rule = widths.map((width, column) => (column ? `${"-".repeat(width - 1)}:` : "-".repeat(width)));
  return [rows[0], rule, ...rows.slice(1)].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

function groupTable({ title, cases }, { results, unconverted }) {
  const heading = [title, "Size", ...results.flatMap((library) => [`${library.title} hand, µs`, ...VERSIONS])];
  const rows = cases.map(({ name, shape, bytes }) => {
    const cell = (times, version) =>
      speedup(times, version).toFixed(2) + (unconverted[version]?.includes(shape) ? "†" : "");
    const cells = (times) => [times.hand.toFixed(times.hand < 100 ? 1 : 0), ...VERSIONS.map((v) => cell(times, v))];
    return [name, size(bytes), ...results.flatMap(({ times }) => cells(times.get(name)))];
  });
  const means = results.flatMap(({ times }) => [
    "",
    ...VERSIONS.map((version) => geometricMean(cases.map(({ name }) => speedup(times.get(name), version))).toFixed(2)),
  ]);
  return table([heading, ...rows, ["**Geometric mean**", "", ...means]]);
}

function losses({ results }) {
  const lost = results.flatMap(({ title, times }) =>
    [...times]
      .filter(([, t]) => speedup(t, "runtime") < LEAST_SPEEDUP && t.runtime - t.hand >= LEAST_MICROSECONDS)
      .map(([name, t]) => `${name} on ${title} (${speedup(t, "runtime").toFixed(2)})`),
  );
  const limit = `Cases where the runtime is below ${LEAST_SPEEDUP} and loses ${LEAST_MICROSECONDS} µs or more`;
  return `${limit}: ${lost.join("; ") || "none"}.`;
}

export function formatReport(report) {
  const software = [report.compiler, ...report.results.map(({ title, release }) => `${title} ${release}`)].join(", ");
  const anyUnconverted = Object.values(report.unconverted).some((shapes) => shapes.length > 0);
  return [
    `Speed relative to the hand loop; higher is better. ${availableParallelism()} cores of ${cpus()[0].model}, ${software}.`,
    ...report.groups.map((group) => groupTable(group, report)),
    ...(anyUnconverted ? ["† The rewrite left at least one of the function's loops as it was."] : []),
    losses(report),
  ].join("\n\n");
}

export function writeDocs(report, docs) {
  const page = join(docs, "benchmarks-c.md");
  const figure = "![Speed relative to the hand loop, for each case and library](benchmarks-c.svg)";
  const fill = (_all, start, end) => `${start}\n${formatReport(report)}\n\n${figure}\n\n${end}`;
  writeFileSync(page, readFileSync(page, "utf8").replace(RESULTS, fill));
  writeFileSync(join(docs, "benchmarks-c.svg"), plot(report));
}
