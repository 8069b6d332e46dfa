// Installs the package as users do, into an empty folder, and uses each of its parts there.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, it } from "vitest";
import { parse as parseYaml } from "yaml";
import { Project, REPOSITORY } from "../cli/project.js";
import { SAFE } from "../cli/sources.js";
import { compileMpi, runMpi, scratchFolder } from "../support/mpi.js";

const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];

/** The working tree as a repository of its own, so that uncommitted work is tested and dist/ is left alone. */
const clone = scratchFolder("clone");

function git(cwd: string, ...args: string[]): string {
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  return execFileSync("git", [...identity, ...args], { cwd, encoding: "utf8" });
}

beforeAll(() => {
  const names = git(REPOSITORY, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const name of names.filter((each) => each && fs.existsSync(path.join(REPOSITORY, each)))) {
    fs.cpSync(path.join(REPOSITORY, name), path.join(clone, name));
  }
  git(clone, "init", "-q");
  git(clone, "add", ".");
  git(clone, "commit", "-qm", "Working tree");
});

afterAll(() => fs.rmSync(clone, { recursive: true, force: true }));

function succeed(project: Project, command: string, ...args: string[]): string {
  const { status, stdout, stderr } = project.run(command, args);
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} ended with ${status}:\n${stdout}\n${stderr}`);
  return stdout;
}

async function expectWorkingInstall(source: string): Promise<Project> {
  const example = (name: string): Buffer => fs.readFileSync(path.join(REPOSITORY, "examples", name));
  const project = new Project({
    "package.json": "{}",
    "stencil.c": example("c/stencil.c"),
    "crop.mjs": example("ts/crop.mjs"),
  });
  succeed(project, "npm", ...INSTALL, source);

  const results = async (): Promise<string[]> => {
    const { program } = await compileMpi({ library: "mpich", sources: ["stencil.c"], cwd: project.root });
    return [
      (await runMpi({ library: "mpich", program, ranks: 2 })).stdout,
      succeed(project, process.execPath, "crop.mjs"),
    ];
  };
  const before = await results();
  succeed(project, project.path("node_modules/.bin/packlift"), "rewrite");
  expect(project.read("stencil.c")).toContain('#include "packlift.h"');
  expect(project.read("crop.mjs")).toContain("packlift/runtime");
  expect(await results()).toEqual(before);
  return project;
}

it("works from npm pack, which holds only what users need", async () => {
  // The other test builds from nothing; this one takes the build that is there.
  fs.cpSync(path.join(REPOSITORY, "dist"), path.join(clone, "dist"), { recursive: true });
  fs.symlinkSync(path.join(REPOSITORY, "node_modules"), path.join(clone, "node_modules"));
  const output = execFileSync("npm", ["pack", "--json", "--ignore-scripts"], {
    cwd: clone,
    encoding: "utf8",
    stdio: "pipe",
  });
  const [{ filename, files }] = JSON.parse(output) as [{ filename: string; files: { path: string }[] }];
  const needed =
    /^(dist\/[^.].*\.(c?js|d\.ts|[ch])|dist\/build-id|grammars\/.*|package\.json|packlift\.schema\.json|README\.md|LICENSE)$/;
  expect(files.map((file) => file.path).filter((name) => !needed.test(name))).toEqual([]);

  const project = await expectWorkingInstall(path.join(clone, filename));
  project.write("halo.c", SAFE);
  project.write(
    "use-api.mjs",
    `import { analyze, applyChanges, fixableFindings } from "packlift";
     import manifest from "packlift/package.json" with { type: "json" };
     for (const entry of Object.keys(manifest.exports)) if (!entry.endsWith(".json")) await import("packlift" + entry.slice(1));
     const report = await analyze(["halo.c"], { target: "mpi" });
     applyChanges(report.rewrite(fixableFindings(report.findings)).changes);`,
  );
  succeed(project, process.execPath, "use-api.mjs");
  expect(project.read("halo.c")).toContain("MPI_Type_vector(");
});

it("works from a git URL, as do the commands of its pre-commit hooks", async () => {
  const project = await expectWorkingInstall(`git+${pathToFileURL(clone).href}`);
  const hooks = parseYaml(fs.readFileSync(path.join(clone, ".pre-commit-hooks.yaml"), "utf8")) as {
    entry: string;
    files: string;
  }[];
  project.write("halo.c", SAFE);
  const statuses = hooks.map(({ entry, files }) => {
    const staged = ["halo.c", "packlift.h", "notes.txt", "main.cpp"].filter((name) => new RegExp(files).test(name));
    return project.run("sh", ["-c", `node_modules/.bin/${entry} ${staged.join(" ")}`]).status;
  });
  expect(statuses).toEqual([1, 0]);
  expect(project.read("halo.c")).toContain("pl_send(");
});
