// Times the tool itself. With --write, puts the table in docs/benchmarks-tool.md.
// With --project DIR [-I DIR] [-D NAME] [--name TEXT], also races clang-tidy on a project of your own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { format } from "prettier";
import { installDebianPackages, projectRoot } from "../../../scripts/lib/system.mjs";
import { median, timeCheck, timeClangTidy, timed, timeEdits } from "./measure.mjs";
import { writeProject } from "./sources.mjs";

const PAGE = path.join(projectRoot, "docs/benchmarks-tool.md");
const TYPICAL_FILE = { exchanges: 4, lines: 1000 };
const DENSE_FILE = { exchanges: 5 };

const { values: options } = parseArgs({
  options: {
    write: { type: "boolean", default: false },
    project: { type: "string" },
    name: { type: "string" },
    include: { type: "string", short: "I", multiple: true, default: [] },
    define: { type: "string", short: "D", multiple: true, default: [] },
  },
});

installDebianPackages(
  ["clang-tidy", "mpich", "libmpich-dev"],
  "The benchmark compares with clang-tidy, which needs mpi.h",
);
const scratch = mkdtempSync(path.join(tmpdir(), "packlift-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const rows = [];
const duration = (ms) => (ms < 1000 ? `${ms.toPrecision(3)} ms` : `${(ms / 1000).toPrecision(3)} s`);
const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
const generate = (name, count, shapeOf) => writeProject(path.join(scratch, name), count, shapeOf);

/** A long run is steady enough by itself. */
function medianCheck(project) {
  const first = timeCheck(project).ms;
  return first > 3000 ? first : median([first, timeCheck(project).ms, timeCheck(project).ms]);
}

function record(measure, result, goal, isMet) {
  rows.push(`| ${measure} | ${result} | ${goal} | ${isMet ? "yes" : "no"} |`);
  console.error(`${isMet ? "met   " : "MISSED"} ${measure}: ${result} (goal: ${goal})`);
}

function race(measure, project, goal) {
  const [ours, theirs] = [medianCheck(project), timeClangTidy(project)];
  const result = `${duration(ours)}, against ${duration(theirs)}: ${times(theirs / ours)} its speed`;
  record(`${measure}, against clang-tidy`, result, `at least ${goal}×`, theirs / ours >= goal);
  return ours;
}

function scaling(measure, small, large) {
  record(
    measure,
    `${duration(small)} to ${duration(large)}: ${times(large / small)}`,
    "at most 12×",
    large <= 12 * small,
  );
}

const single = generate("single", 1, () => TYPICAL_FILE);
const starts = Array.from({ length: 15 }, () => [timed(process.execPath, ["-e", "0"]).ms, timeCheck(single).ms]);
const [bare, cold] = [0, 1].map((column) => median(starts.map((pair) => pair[column])));
const coldResult = `${duration(cold)}: ${times(cold / bare)} \`node -e 0\``;
record("Cold `check` of one 1,000-line file", coldResult, "at most 5×", cold <= 5 * bare);

const edits = await timeEdits(single, 31);
const editResult = `${duration(median(edits))} (slowest ${duration(Math.max(...edits))})`;
record("Diagnostics after an edit to that file", editResult, "at most 100 ms", median(edits) <= 100);

const dense = generate("dense", 200, () => DENSE_FILE);
const perSite = race("200 files dense with loops", dense, 1) / dense.loops;
record(
  `Time for each of their ${dense.loops.toLocaleString("en")} loops`,
  duration(perSite),
  "under 5 ms",
  perSite < 5,
);

const sparse = generate("sparse", 200, (number) => (number % 20 === 0 ? TYPICAL_FILE : { exchanges: 0, lines: 300 }));
race("200 files of which 10 use MPI", sparse, 5);

if (options.project) {
  // npm runs a script from the package's folder, and keeps the user's in INIT_CWD.
  const folder = path.resolve(process.env.INIT_CWD ?? ".", options.project);
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".c"));
  const flags = [...options.include.map((dir) => `-I${dir}`), ...options.define.map((macro) => `-D${macro}`)];
  race(`${options.name ?? path.basename(folder)} (${files.length} files)`, { folder, files, flags }, 5);
}

const [short, long] = [2, 20].map((n) => generate(`long${n}`, 1, () => ({ exchanges: 4 * n, lines: 1000 * n })));
scaling("One file, from 2,000 lines to 20,000", medianCheck(short), medianCheck(long));

const [tenth, million] = [100, 1000].map((n) =>
  timeCheck(
    generate(`many${n}`, n, () => ({ exchanges: 2, lines: 1000 })),
    { withMemory: true },
  ),
);
scaling("From 100,000 lines to a million", tenth.ms, million.ms);
record(
  "Peak memory for a million lines",
  `${Math.round(million.megabytes)} MB`,
  "under 1 GB",
  million.megabytes < 1000,
);

const clangTidy = /version ([\d.]+)/.exec(execFileSync("clang-tidy", ["--version"], { encoding: "utf8" }))?.[1];
const machine = `${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}, clang-tidy ${clangTidy}`;
const table = ["| Measure | Result | Goal | Met |", "|-|-|-|-|", ...rows, "", `Measured on ${machine}.`].join("\n");
console.log(`\n${await format(table, { parser: "markdown" })}`);
if (options.write) {
  const page = readFileSync(PAGE, "utf8").replace(/(?<=## Results\n)[^]*?(?=\n## )/, () => `\n${table}\n`);
  writeFileSync(PAGE, await format(page, { parser: "markdown" }));
}
