// Takes hand-packed exchanges through `packlift rewrite`, and times every version on both MPI libraries.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { argumentFor, GROUPS } from "./cases.mjs";
import { formatReport, writeDocs } from "./report.mjs";

const USAGE = `Usage: npm run bench:c -- [--write] [--only TEXT] [--mpi mpich,openmpi] [--seconds N]
  --write    put the tables and the plot in docs/benchmarks-c.md
  --only     run the cases whose names contain TEXT
  --seconds  time to spend on each case with each library (default 2)`;

const LIBRARIES = {
  mpich: { title: "MPICH", version: ["mpichversion"], launch: ["-bind-to", "core"] },
  openmpi: { title: "Open MPI", version: ["ompi_info", "--version"], launch: ["--bind-to", "core"] },
};

// Only the hand loops get the best flags. Rewritten code must be fast in an ordinary build.
const BUILDS = [
  { name: "hand", flags: ["-O3", "-march=native"] },
  { name: "types", flags: ["-O2"], rewrite: ["--target", "mpi", "--cache", "checked"] },
  { name: "runtime", flags: ["-O2"], rewrite: [] },
];

const ENVIRONMENT = { OMPI_ALLOW_RUN_AS_ROOT: "1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1", OMPI_MCA_pml: "ob1" };

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function run(command, args, cwd) {
  const env = { ...process.env, ...ENVIRONMENT };
  return execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** Lays out one build's source, and returns the functions in which a packing buffer is left. */
function prepare(build, scratch) {
  const folder = join(scratch, build.name);
  const source = join(folder, "exchanges.c");
  mkdirSync(folder);
  copyFileSync(here("exchanges.c"), source);
  if (!build.rewrite) return [];
  // The receive lists have no duplicates, which only their author can know.
  run(
    process.execPath,
    [here("../../../dist/cli/main.js"), "rewrite", "--unsafe-fixes", ...build.rewrite, "."],
    folder,
  );
  const functions = readFileSync(source, "utf8")
    .split(/^void /m)
    .slice(1);
  return functions.filter((text) => /\b(out|in)\[/.test(text)).map((text) => text.slice(0, text.indexOf("(")));
}

/** Returns, for each case, the median microseconds of each build and of the floor. */
function measure(library, cases, seconds, scratch) {
  const compile = (...args) => run(`mpicc.${library}`, args, scratch);
  const objects = BUILDS.map(({ name, flags }) => {
    const object = join(scratch, `${name}.so`);
    compile(...flags, "-fPIC", "-shared", "-Wl,-Bsymbolic", `${name}/exchanges.c`, here("calls.c"), "-o", object);
    return object;
  });
  compile("-O2", here("timer.c"), "-ldl", "-o", "timer");
  const job = ["-n", "2", "./timer", seconds, ...objects, "--", ...cases.map(argumentFor)];
  const lines = run(`mpiexec.${library}`, [...LIBRARIES[library].launch, ...job], scratch).split("\n");
  return new Map(
    cases.map((entry) => {
      const line = lines.find((text) => text.startsWith(`${argumentFor(entry)} `));
      const [hand, types, runtime, floor] = line.split(" ").slice(1).map(parseFloat);
      return [entry.name, { hand, types, runtime, floor }];
    }),
  );
}

function main() {
  const { values: options } = parseArgs({
    options: {
      write: { type: "boolean", default: false },
      only: { type: "string", default: "" },
      mpi: { type: "string", default: Object.keys(LIBRARIES).join() },
      seconds: { type: "string", default: "2" },
      help: { type: "boolean", default: false },
    },
  });
  if (options.help) return console.log(USAGE);
  const libraries = options.mpi.split(",");
  const groups = GROUPS.map((group) => ({
    ...group,
    cases: group.cases.filter(({ name }) => name.includes(options.only)),
  })).filter((group) => group.cases.length > 0);
  const cases = groups.flatMap((group) => group.cases);
  if (cases.length === 0) throw new Error(`No case has "${options.only}" in its name.`);
  if (!libraries.every((library) => library in LIBRARIES) || !(Number(options.seconds) > 0)) throw new Error(USAGE);
  if (options.write && options.only) throw new Error("--write needs every case, so it cannot go with --only.");

  const scratch = mkdtempSync(join(tmpdir(), "packlift-bench-"));
  try {
    const unconverted = Object.fromEntries(BUILDS.map((build) => [build.name, prepare(build, scratch)]));
    const results = libraries.map((library) => {
      const { title, version } = LIBRARIES[library];
      console.error(`Timing ${cases.length} cases on ${title}…`);
      const release = /\d+\.\d+\.\d+/.exec(run(version[0], version.slice(1)))?.[0];
      return { title, release, times: measure(library, cases, options.seconds, scratch) };
    });
    const compiler = `gcc ${run("gcc", ["-dumpfullversion"]).trim()}`;
    const report = { groups, results, unconverted, compiler };
    console.log(formatReport(report));
    if (options.write) writeDocs(report, here("../../../docs"));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

try {
  main();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
