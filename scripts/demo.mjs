// Rewrites copies of two examples, shows the diffs, and runs each program before and after.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import colors from "picocolors";
import { formatHunks } from "../dist/files/patch.js";
import { fail, findProgram, projectRoot, run } from "./lib/system.mjs";

const DIFF_COLORS = { "+": colors.green, "-": colors.red, "@": colors.cyan };
// Open MPI refuses these by default, and a demo may well run in a one-core container.
const MPI_ENVIRONMENT = {
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  OMPI_MCA_rmaps_base_oversubscribe: "1",
  PRTE_MCA_rmaps_default_mapping_policy: ":oversubscribe",
};

const scratch = mkdtempSync(path.join(tmpdir(), "packlift-demo-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

function outputOf(command, args, env = {}) {
  const settings = { cwd: scratch, encoding: "utf8", timeout: 60_000, env: { ...process.env, ...env } };
  const { status, stdout, stderr, error } = spawnSync(command, args, settings);
  if (status !== 0) fail(`${[command, ...args].join(" ")} failed:\n${error?.message ?? stderr}`);
  return stdout.trim();
}

/** Returns undefined where there is no MPI. */
function mpiRunner() {
  const suffix = [".mpich", ".openmpi", ""].find(
    (each) => findProgram(`mpicc${each}`) && findProgram(`mpiexec${each}`),
  );
  if (suffix === undefined) return undefined;
  return (name) => {
    outputOf(`mpicc${suffix}`, ["-O2", name, "-o", "program"]);
    return outputOf(`mpiexec${suffix}`, ["-n", "2", "./program"], MPI_ENVIRONMENT);
  };
}

function printDiff(before, after) {
  const hunks = formatHunks({ before, edits: [{ start: 0, end: before.length, text: after }] });
  console.log();
  for (const line of hunks.split("\n")) console.log((DIFF_COLORS[line[0]] ?? String)(line));
}

function demonstrate(example, execute) {
  const name = path.basename(example);
  const copy = path.join(scratch, name);
  copyFileSync(path.join(projectRoot, example), copy);
  const original = { text: readFileSync(copy, "utf8"), output: execute?.(name) };

  console.log(colors.bold(`\n$ packlift rewrite ${name}`), colors.dim(` # on a copy of ${example}`));
  run(process.execPath, [path.join(projectRoot, "dist/cli/main.js"), "rewrite", name], { cwd: scratch });
  const rewritten = readFileSync(copy, "utf8");
  if (rewritten === original.text) fail(`${name} was not rewritten.`);
  printDiff(original.text, rewritten);

  if (!execute) return console.log("With MPI installed, the demo also runs both versions.");
  const output = execute(name);
  console.log(`before: ${original.output}\nafter:  ${output}`);
  if (output !== original.output) fail("The results differ.");
  console.log(colors.green("The results are the same."));
}

// A project that depends on packlift, which the rewritten JavaScript imports.
writeFileSync(path.join(scratch, "package.json"), JSON.stringify({ dependencies: { packlift: "*" } }));
mkdirSync(path.join(scratch, "node_modules"));
symlinkSync(projectRoot, path.join(scratch, "node_modules/packlift"), "junction");

demonstrate("examples/c/stencil.c", mpiRunner());
demonstrate("examples/ts/crop.mjs", (name) => outputOf(process.execPath, [name]));
