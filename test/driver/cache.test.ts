import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { digestOf } from "../../src/driver/inputs.js";
import { CacheFolder } from "../../src/files/cache-folder.js";
import type { Finding } from "../../src/types.js";
import { CLI, Project, REPOSITORY, type Result } from "../cli/project.js";
import { NEEDS_HEADER, NO_FIX, SAFE } from "../cli/sources.js";

const PLAIN_FETCH = "#define FETCH(x) (x)\n";
const SCALED_FETCH = "#define FETCH(x) (2 * (x))\n";
const WITH_HEADER = { "a.c": NEEDS_HEADER, "include/fetch.h": PLAIN_FETCH };
/** Safe until a caller passes one array for both. */
const TWO_ARRAYS = SAFE.replace("double *u,", "double *u, double *v,").replace("  MPI_Send", "  v[1] = 0;\n  MPI_Send");
const caller = (second: string): string =>
  `double a[99], b[99];\nvoid use(void) { send_column(a, ${second}, 4, 4, 0); }\n`;

class CachedProject extends Project {
  readonly cache = new Project();
  readonly folder = this.cache.path("packlift-findings");

  override packlift(...args: string[]): Result {
    return this.run(process.execPath, [CLI, ...args], { env: { PACKLIFT_CACHE_DIR: this.cache.root } });
  }

  safeCount(...args: string[]): number {
    return this.findings(...args).filter(({ fix }) => fix === "safe").length;
  }

  get entryFile(): string {
    return path.join(this.folder, fs.readdirSync(this.folder)[0] ?? "");
  }

  /** Changes what is stored and gives it a valid checksum. */
  forge(from: string, to: string): void {
    const lines = fs.readFileSync(this.entryFile, "utf8").trimEnd().split("\n");
    const forged = lines.map((line) => line.slice(line.indexOf(" ") + 1).replaceAll(from, to));
    const key = path.basename(this.entryFile);
    fs.writeFileSync(this.entryFile, forged.map((json) => `${digestOf(key + json)} ${json}\n`).join(""));
  }

  /** Marks the stored findings, and gives those that the next check takes from the cache. */
  reusedAfter(change: () => void, ...args: string[]): Finding[] {
    this.findings();
    this.forge('"message":"', '"message":"stored ');
    change();
    return this.findings(...args).filter(({ message }) => message.startsWith("stored "));
  }
}

describe("an entry", () => {
  it("gives the same output without loading the parser", () => {
    const project = new CachedProject({ "a.c": SAFE, "b.c": NO_FIX });
    project.cache.write("spy.cjs", 'process.dlopen = () => { throw new Error("a native module was loaded"); };');
    const first = project.packlift("check");
    const env = { PACKLIFT_CACHE_DIR: project.cache.root };
    expect(project.run(process.execPath, ["-r", project.cache.path("spy.cjs"), CLI, "check"], { env })).toEqual(first);
    expect(project.list()).toEqual(["a.c", "b.c"]);
  });

  it.each([
    ["its header changes", "include/fetch.h", SCALED_FETCH],
    ["a new header shadows its own", "fetch.h", SCALED_FETCH],
    ["its loop is ignored", "a.c", NEEDS_HEADER.replace("  for", "  // packlift-ignore\n  for")],
  ])("is void when %s", (_, name, text) => {
    const project = new CachedProject(WITH_HEADER);
    expect(project.safeCount("-Iinclude")).toBe(1);
    project.write(name, text);
    expect(project.safeCount("-Iinclude")).toBe(0);
  });

  it("is void when an option or a compile command changes", () => {
    const project = new CachedProject({
      "a.c": NEEDS_HEADER,
      "plain/fetch.h": PLAIN_FETCH,
      "scaled/fetch.h": SCALED_FETCH,
    });
    expect([project.safeCount("-Iplain"), project.safeCount("-Iscaled")]).toEqual([1, 0]);
    const counts = ["plain", "scaled"].map((folder) => {
      project.write("compile_commands.json", JSON.stringify([{ file: "a.c", command: `cc -I${folder} a.c` }]));
      return project.safeCount();
    });
    expect(counts).toEqual([1, 0]);
  });

  it("is void when a neighbour appears or changes, even one that was read for an earlier file", () => {
    const project = new CachedProject({ "a.c": TWO_ARRAYS.replace("send_column", "first"), "b.c": TWO_ARRAYS });
    const counts = [undefined, "a", "b", "a"].map((second) => {
      if (second) project.write("use.c", caller(second));
      return project.safeCount();
    });
    expect(counts).toEqual([2, 1, 2, 1]);
  });

  it("outlives an edit to a file that its analysis never read", () => {
    // Each has a note about its header, and no reason to look at another source.
    const text = '#include "absent.h"\nstatic void send(int n) { MPI_Send(&n, 1, MPI_INT, 1, 0, MPI_COMM_WORLD); }\n';
    const project = new CachedProject({ "a.c": text, "b.c": text, "c.c": SAFE });
    project.findings();
    project.forge("was not found", "was stored");
    project.write("a.c", `${text}\n`);
    expect(project.packlift("check").stderr).toMatch(/^a\.c.*was not found.*\nb\.c.*was stored/);
  });

  it.each([
    ["cut short", (text: string): string => text.slice(0, -20)],
    ["altered", (text: string): string => text.replace('"fix":"safe"', '"fix":"none"')],
    ["noise", (): string => "\0\n{ \n"],
  ])("is replaced when it is %s", (_, damage) => {
    const project = new CachedProject({ "a.c": SAFE });
    const first = project.packlift("check");
    const whole = fs.readFileSync(project.entryFile, "utf8");
    fs.writeFileSync(project.entryFile, damage(whole));
    expect(project.packlift("check")).toEqual(first);
    expect(fs.readFileSync(project.entryFile, "utf8")).toBe(whole);
  });

  it("cannot cause an edit, even when forged", () => {
    const project = new CachedProject({ "a.c": NO_FIX });
    project.findings();
    project.forge('"fix":"none"', '"fix":"safe"');
    expect(project.safeCount()).toBe(1);
    expect(project.packlift("rewrite").stdout).toContain("Nothing to fix");
    expect(project.read("a.c")).toBe(NO_FIX);
    expect(project.safeCount()).toBe(0);
  });

  it("is not made for a file whose analysis failed", () => {
    const project = new CachedProject({ "a.c": SAFE, "compile_commands.json": "{" });
    expect(project.packlift("check").status).toBe(2);
    expect(fs.readFileSync(project.entryFile, "utf8")).toBe("");
  });
});

describe("the cache", () => {
  it("is neither read nor written with --fresh", () => {
    const project = new CachedProject({ "a.c": SAFE });
    for (const command of [["check"], ["rewrite", "--diff"], ["explain", "a.c"]])
      expect(project.packlift(...command, "--fresh").status).not.toBe(2);
    expect(project.cache.list()).toEqual([]);
    expect(project.reusedAfter(() => undefined, "--fresh")).toEqual([]);
    expect(project.reusedAfter(() => undefined)).toHaveLength(1);
  });

  it("is not used by the library unless it is asked for", () => {
    const project = new CachedProject({ "a.c": SAFE });
    const library = JSON.stringify(pathToFileURL(path.join(REPOSITORY, "dist/index.js")));
    const listAfter = (options: object): string[] => {
      const script = `import(${library}).then(({ analyze }) => analyze([], ${JSON.stringify(options)}))`;
      project.run(process.execPath, ["-e", script], { env: { PACKLIFT_CACHE_DIR: project.cache.root } });
      return project.cache.list();
    };
    expect(listAfter({})).toEqual([]);
    expect(listAfter({ cacheDir: project.cache.root })).toHaveLength(2);
  });

  it("is not read where other users can write", () => {
    const project = new CachedProject({ "a.c": SAFE });
    expect(project.reusedAfter(() => fs.chmodSync(project.folder, 0o777))).toEqual([]);
  });

  it("is passed over in silence where it cannot be written", () => {
    const project = new CachedProject({ "a.c": SAFE });
    const expected = project.packlift("check", "--fresh");
    fs.mkdirSync(project.folder, 0o500);
    expect(project.packlift("check")).toEqual(expected);
    // Permissions would not stop root.
    fs.rmSync(project.folder, { recursive: true });
    fs.writeFileSync(project.folder, "");
    expect(project.packlift("check")).toEqual(expected);
  });

  it("is never put in the project", () => {
    const project = new Project({ "a.c": SAFE });
    project.run(process.execPath, [CLI, "check"], { env: { PACKLIFT_CACHE_DIR: "cache" } });
    expect(project.list()).toEqual(["a.c"]);
  });

  it("drops the files used longest ago when it is full", () => {
    const parent = new Project();
    const folder = CacheFolder.open(parent.root, []);
    for (const name of ["used", "unused"]) {
      folder?.write(name, "");
      fs.utimesSync(parent.path(`packlift-findings/${name}`), 1, 1);
    }
    folder?.read("used");
    fs.truncateSync(parent.path("packlift-findings/unused"), 300e6);
    fs.utimesSync(parent.path("packlift-findings/unused"), 1, 1);
    folder?.write("new", "");
    expect(fs.readdirSync(parent.path("packlift-findings"))).toEqual(["new", "used"]);
  });
});
