// Times the tool itself. With --write, puts the table in docs/benchmarks-tool.md.
// With --project DIR [-I DIR] [-D NAME] [--name TEXT], also races clang-tidy on a project of your own.
// With --against CLI --file ROOT:FILE, races another build on single files. --only TEXT picks measures by name.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { format } from "prettier";
import { fail, installDebianPackages, projectRoot } from "../../../scripts/lib/system.mjs";
import { emptyCache, median, scratch, timeCheck, timeClangTidy, timed, timeEdits } from "./measure.mjs";
import { writeProject } from "./sources.mjs";

const PAGE = path.join(projectRoot, "docs/benchmarks-tool.md");
const TYPICAL_FILE = { exchanges: 4, lines: 1000 };
const DENSE_FILE = { exchanges: 5 };

const { values: options } = parseArgs({
  options: {
    write: { type: "boolean", default: false },
    project: { type: "string" },
    name: { type: "string" },
    against: { type: "string" },
    file: { type: "string", multiple: true, default: [] },
    only: { type: "string", multiple: true },
    include: { type: "string", short: "I", multiple: true, default: [] },
    define: { type: "string", short: "D", multiple: true, default: [] },
  },
});

if (Boolean(options.against) !== options.file.length > 0) fail("--against and --file go together.");
if (options.write && options.only) fail("--write would replace the table with a part of it; leave out --only.");

installDebianPackages(
  ["clang-tidy", "mpich", "libmpich-dev"],
  "The benchmark compares with clang-tidy, which needs mpi.h",
);

const rows = [];
const duration = (ms) => (ms < 1000 ? `${ms.toPrecision(3)} ms` : `${(ms / 1000).toPrecision(3)} s`);
const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
// npm runs a script from the package's folder, and keeps the user's in INIT_CWD.
const userPath = (name) => path.resolve(process.env.INIT_CWD ?? ".", name);

let generated = 0;
const generate = (count, shapeOf) => writeProject(path.join(scratch, `project${generated++}`), count, shapeOf);

/** A long run is steady enough by itself. */
function medianCheck(project, settings) {
  const once = () => timeCheck(project, settings).ms;
  const first = once();
  return first > 3000 ? first : median([first, once(), once()]);
}

/** Takes a measure if --only allows it. `take` gives the result, the goal and whether it is met. */
async function measure(name, take) {
  if (options.only && !options.only.some((text) => name.toLowerCase().includes(text.toLowerCase()))) return;
  const [result, goal, isMet] = await take();
  rows.push(`| ${name} | ${result} | ${goal} | ${isMet ? "yes" : "no"} |`);
  console.error(`${isMet ? "met   " : "MISSED"} ${name}: ${result} (goal: ${goal})`);
}

function speedUp(ours, theirs, goal) {
  const result = `${duration(ours)}, against ${duration(theirs)}: ${times(theirs / ours)} its speed`;
  return [result, `at least ${goal}×`, theirs / ours >= goal];
}

function scaling(small, large) {
  return [`${duration(small)} to ${duration(large)}: ${times(large / small)}`, "at most 12×", large <= 12 * small];
}

const memory = ({ megabytes }) => [`${Math.round(megabytes)} MB`, "under 1 GB", megabytes < 1000];

/** One cold run, which several measures share, with the cache that it filled. */
function firstRun(projectOf) {
  let run;
  return () => {
    if (run) return run;
    const [project, cache] = [projectOf(), emptyCache()];
    return (run = { project, cache, ...timeCheck(project, { cache, withMemory: true }) });
  };
}

function race({ project, ms }, goal) {
  return speedUp(ms > 3000 ? ms : medianCheck(project), timeClangTidy(project), goal);
}

function secondRun({ project, cache, ms }) {
  const again = medianCheck(project, { cache });
  const result = `${duration(again)}, after ${duration(ms)}: ${times(ms / again)} its speed`;
  return [result, "within 1 s or a tenth", again <= Math.max(1000, ms / 10)];
}

const single = generate(1, () => TYPICAL_FILE);
await measure("Cold `check` of one 1,000-line file", () => {
  const starts = Array.from({ length: 15 }, () => [timed(process.execPath, ["-e", "0"]).ms, timeCheck(single).ms]);
  const [bare, cold] = [0, 1].map((column) => median(starts.map((pair) => pair[column])));
  return [`${duration(cold)}: ${times(cold / bare)} \`node -e 0\``, "at most 5×", cold <= 5 * bare];
});

await measure("Diagnostics after an edit to that file", async () => {
  const edits = await timeEdits(single, 31);
  return [
    `${duration(median(edits))} (slowest ${duration(Math.max(...edits))})`,
    "at most 100 ms",
    median(edits) <= 100,
  ];
});

for (const place of options.file) {
  const [, root, file] = /^(.+):(.+)$/.exec(place) ?? fail(`--file takes ROOT:FILE, not ${place}`);
  const project = { folder: userPath(root), flags: [file] };
  await measure(`Cold \`check\` of ${path.basename(project.folder)}/${file}, against another build`, () =>
    speedUp(medianCheck(project), medianCheck(project, { cli: userPath(options.against) }), 8),
  );
}

const dense = firstRun(() => generate(200, () => DENSE_FILE));
await measure("200 files dense with loops, against clang-tidy", () => race(dense(), 2));
await measure("Time for each loop of the dense files", () => {
  const perLoop = dense().ms / dense().project.loops;
  return [duration(perLoop), "under 5 ms", perLoop < 5];
});
await measure("Second `check` of the dense files", () => secondRun(dense()));

const sparse = firstRun(() =>
  generate(200, (number) => (number % 20 === 0 ? TYPICAL_FILE : { exchanges: 0, lines: 300 })),
);
await measure("200 files of which 10 use MPI, against clang-tidy", () => race(sparse(), 5));

if (options.project) {
  const folder = userPath(options.project);
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".c"));
  const flags = [...options.include.map((dir) => `-I${dir}`), ...options.define.map((macro) => `-D${macro}`)];
  const name = options.name ?? path.basename(folder);
  const own = firstRun(() => ({ folder, files, flags }));
  await measure(`${name} (${files.length} files), against clang-tidy`, () => race(own(), 5));
  await measure(`Second \`check\` of ${name}`, () => secondRun(own()));
  await measure(`Peak memory for ${name}`, () => memory(own()));
}

const growth = (sizes, shapeOf) => scaling(...sizes.map((size) => medianCheck(generate(1, () => shapeOf(size)))));
await measure("One file, from 2,000 lines to 20,000", () =>
  growth([2, 20], (n) => ({ exchanges: 4 * n, lines: 1000 * n })),
);
await measure("One function, from 10 exchanges to 100", () =>
  growth([10, 100], (exchanges) => ({ exchanges, inOneFunction: true })),
);

const [tenth, million] = [100, 1000].map((n) => firstRun(() => generate(n, () => ({ exchanges: 2, lines: 1000 }))));
await measure("From 100,000 lines to a million", () => scaling(tenth().ms, million().ms));
await measure("Peak memory for a million lines", () => memory(million()));
if (rows.length === 0) fail("--only matches the name of no measure.");

const clangTidy = /version ([\d.]+)/.exec(execFileSync("clang-tidy", ["--version"], { encoding: "utf8" }))?.[1];
const machine = `${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}, clang-tidy ${clangTidy}`;
const table = ["| Measure | Result | Goal | Met |", "|-|-|-|-|", ...rows, "", `Measured on ${machine}.`].join("\n");
console.log(`\n${await format(table, { parser: "markdown" })}`);
if (options.write) {
  const page = readFileSync(PAGE, "utf8").replace(/(?<=## Results\n)[^]*?(?=\n## )/, () => `\n${table}\n`);
  writeFileSync(PAGE, await format(page, { parser: "markdown" }));
}
