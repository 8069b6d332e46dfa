import { expect, it } from "vitest";
import { claims } from "../../src/driver/claims.js";
import { CLI, Project, type Result } from "../cli/project.js";
import { NO_FIX, SAFE, UNSAFE } from "../cli/sources.js";

const SOURCES = [SAFE, UNSAFE, NO_FIX, SAFE.replace("  for", "  // packlift-ignore\n  for")];

/** Holds the main thread at its first parse until a worker has come to one, where the worker then runs `action`. */
const preload = (action: string): string => `
const fs = require("node:fs");
const { isMainThread } = require("node:worker_threads");
const { dlopen } = process;
process.dlopen = (...args) => {
  if (isMainThread) while (!fs.existsSync("started")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  else { fs.writeFileSync("started", ""); ${action} }
  return dlopen(...args);
};`;

function manyFiles(): Project {
  const files = Array.from({ length: 40 }, (_, number) => [
    `folder${number % 3}/part${number}.c`,
    SOURCES[number % SOURCES.length]?.replace(/void (\w+)/, `void $1_${number}`),
  ]);
  return new Project(Object.fromEntries(files));
}

function withWorkers(project: Project, args: readonly string[], action = ""): Result {
  project.write("preload.txt", preload(action));
  return project.run(process.execPath, ["-r", "./preload.txt", CLI, ...args], { env: { PACKLIFT_THREADS: "3" } });
}

it.each([
  ["check", "--format=json"],
  ["rewrite", "--diff"],
])("gives the output of one thread for %s, and again from the cache", (...args) => {
  const project = manyFiles();
  const alone = project.run(process.execPath, [CLI, ...args, "--fresh"], { env: { PACKLIFT_THREADS: "1" } });
  expect(withWorkers(project, args)).toEqual(alone);
  expect(project.list()).toContain("started");
  expect(project.packlift(...args)).toEqual(alone);
});

it.each([
  ["exits", "process.exit(1);"],
  ["runs out of memory", "for (const all = []; ; ) all.push(new Array(1e5).fill(0.5));"],
])("reports the file of a worker that %s, and does the others", (_, action) => {
  const project = manyFiles();
  project.write("preload.txt", preload(action));
  const args = ["--max-old-space-size=150", "-r", "./preload.txt", CLI, "check", "--format=json"];
  const { status, stdout, stderr } = project.run(process.execPath, args, { env: { PACKLIFT_THREADS: "2" } });
  const failed = [...stderr.matchAll(/^(\S+\.c): .*its thread failed/gm)].map(([, file]) => file);
  expect([status, failed.length]).toEqual([2, 1]);
  const all = project.findings();
  expect(all).toHaveLength(30);
  expect(JSON.parse(stdout).findings).toEqual(all.filter(({ file }) => file !== failed[0]));
});

it("does the file of a worker that leaves for want of memory", () => {
  const project = manyFiles();
  const alone = project.run(process.execPath, [CLI, "check", "--fresh"], { env: { PACKLIFT_THREADS: "1" } });
  expect(withWorkers(project, ["check"], "process.memoryUsage.rss = () => 1e9;")).toEqual(alone);
  expect(project.packlift("check")).toEqual(alone);
});

it("gives each thread a run of neighbouring files", () => {
  const owners = new Int32Array(8);
  const threads = [claims(owners, 1), claims(owners, 2)];
  while (threads.map((thread) => thread.next()).some(({ done }) => !done));
  expect([...owners]).toEqual([1, 1, 1, 1, 2, 2, 2, 2]);
});
