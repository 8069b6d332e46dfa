import fs from "node:fs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { decode } from "../../src/files/encoding.js";
import { formatPatch } from "../../src/files/patch.js";
import { applyChanges } from "../../src/files/write.js";
import type { FileChange } from "../../src/types.js";
import { Project } from "../cli/project.js";

/** Replaces the word "old" in a file. */
function renew(project: Project, name: string): FileChange {
  const before = decode(project.bytes(name)).text;
  const start = before.indexOf("old");
  return { file: project.path(name), before, edits: [{ start, end: start + 3, text: "new" }] };
}

function create(project: Project, name: string): FileChange {
  return { file: project.path(name), before: undefined, edits: [{ start: 0, end: 0, text: "created\n" }] };
}

function failRenames(...calls: number[]): void {
  const rename = fs.renameSync;
  let call = 0;
  vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (calls.includes(++call)) throw Object.assign(new Error("failed"), { code: "ENOSPC" });
    rename(from, to);
  });
}

afterEach(() => void vi.restoreAllMocks());

describe("applyChanges", () => {
  it("keeps modes and links, creates files, and leaves nothing behind", () => {
    const project = new Project({ "a.c": "old", "real/b.c": "old" });
    fs.chmodSync(project.path("a.c"), 0o767);
    fs.symlinkSync("real/b.c", project.path("link.c"));
    applyChanges([renew(project, "a.c"), renew(project, "link.c"), create(project, "include/c.h")]);
    expect(["a.c", "real/b.c", "include/c.h"].map((name) => project.read(name))).toEqual(["new", "new", "created\n"]);
    expect(fs.statSync(project.path("a.c")).mode & 0o777).toBe(0o767);
    expect(fs.readlinkSync(project.path("link.c"))).toBe("real/b.c");
    expect(project.list()).toEqual(["a.c", "include", "include/c.h", "link.c", "real", "real/b.c"]);
  });

  it.each<[string, (project: Project) => void, string]>([
    ["was edited", (project) => project.write("b.c", "old, and more"), "b.c: it changed since it was read"],
    ["was removed", (project) => fs.rmSync(project.path("b.c")), "b.c: it changed since it was read"],
    ["has appeared", (project) => project.write("c.h", "theirs"), "c.h: it changed since it was read"],
    ["is read-only", (project) => fs.chmodSync(project.path("b.c"), 0o444), "b.c: it is read-only"],
    ["cannot be moved into place", () => failRenames(4), "b.c: the disk is full"],
  ])("changes nothing if one file %s", (_, disturb, message) => {
    const project = new Project({ "a.c": "old", "b.c": "old" });
    const changes = [renew(project, "a.c"), create(project, "c.h"), create(project, "x/y/d.h"), renew(project, "b.c")];
    disturb(project);
    const listing = project.list();
    expect(() => applyChanges(changes)).toThrow(message);
    expect(project.read("a.c")).toBe("old");
    expect(project.list()).toEqual(listing);
  });

  it("keeps the original and says where, if even undoing fails", () => {
    const project = new Project({ "a.c": "old a", "b.c": "old b" });
    failRenames(2, 3);
    expect(() => applyChanges([renew(project, "a.c"), renew(project, "b.c")])).toThrow(
      /a\.c could not be restored from .*\.old$/,
    );
    expect(project.list().map((name) => project.read(name))).toEqual(["old a", "new a", "old b"]);
  });
});

describe("formatPatch", () => {
  const text = (word: string): string => `één\r\ntwee\n\t${word}\r\nno line end`;
  const files = (word: string): Record<string, Buffer> => ({
    "sub/plain.c": Buffer.from(text(word)),
    "sub/marked.c": Buffer.from(`\ufeff${word}\n`),
    "sub/with space.c": Buffer.from(text(word), "latin1"),
    'sub/quo"te\tü.c': Buffer.from(`\ufeff${text(word)}`, "utf16le"),
  });

  it.each([
    ["git", ["apply"]],
    ["patch", ["-p1", "--binary"]],
  ])("gives %s the bytes that a rewrite would write, in a subfolder of a repository", (command, args) => {
    const project = new Project(files("old"));
    project.run("git", ["init", "-q"]);
    const changes = [...Object.keys(files("old")).map((name) => renew(project, name)), create(project, "sub/new.h")];
    const { bytes } = formatPatch(changes, project.path("sub"));
    expect(project.run(command, args, { cwd: "sub", input: bytes }).status).toBe(0);
    for (const [name, expected] of Object.entries(files("new"))) expect(project.bytes(name)).toEqual(expected);
    expect(project.read("sub/new.h")).toBe("created\n");
  });

  it("starts from a folder that holds every file, since git refuses `..`", () => {
    const project = new Project({ "src/a.c": "old\n", "build/Makefile": "" });
    const { bytes, folder } = formatPatch([renew(project, "src/a.c")], project.path("build"));
    expect(folder).toBe(project.root);
    expect(bytes.toString()).toBe("--- a/src/a.c\n+++ b/src/a.c\n@@ -1,1 +1,1 @@\n-old\n+new\n");
  });
});
