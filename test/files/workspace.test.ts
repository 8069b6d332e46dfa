import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { DiskWorkspace } from "../../src/files/disk-workspace.js";
import { findSourceFiles } from "../../src/files/find.js";
import { MAX_FILE_BYTES } from "../../src/files/read.js";
import { Project } from "../cli/project.js";

function projectWith(...names: string[]): Project {
  return new Project(Object.fromEntries(names.map((name) => [name, ""])));
}

function found(project: Project, ...paths: string[]): string[] {
  return findSourceFiles(paths.map((name) => project.path(name))).files.map((file) =>
    path.relative(project.root, file),
  );
}

describe("finding files", () => {
  it("takes hand-written C, TypeScript and JavaScript", () => {
    const project = projectWith(
      "a.c",
      "b.h",
      "my src/c.tsx",
      "d.mjs",
      "e.cpp",
      "f.d.ts",
      "g.min.js",
      "packlift.h",
      "node_modules/x/h.js",
    );
    expect(found(project, ".")).toEqual(["a.c", "b.h", "d.mjs", "my src/c.tsx"]);
  });

  it("ignores what git ignores, from the top and from a subfolder", () => {
    const project = projectWith(
      "a.c",
      "top.c",
      "build/b.c",
      "src/top.c",
      "src/x.gen.c",
      "src/keep.gen.c",
      "src/own.c",
      "src/Own.c",
      "src/deep/build/c.c",
      "local.c",
    );
    project.run("git", ["init", "-q"]);
    project.write(".gitignore", "\ufeffbuild/\r\n*.gen.c\r\n/top.c\r\n");
    project.write("src/.gitignore", "!keep.gen.c\nown.c\n");
    project.write(".git/info/exclude", "local.c\n");
    const git = project.run("git", ["ls-files", "--others", "--exclude-standard", "*.c"]).stdout.trim().split("\n");
    expect(git).toEqual(["a.c", "src/Own.c", "src/keep.gen.c", "src/top.c"]);
    expect(found(project, ".")).toEqual(git);
    expect(found(project, "src")).toEqual(git.slice(1));
    expect(found(project, "build", "top.c")).toEqual(["build/b.c", "top.c"]);
  });

  it("lists a linked file once, and survives dangling and circular links", () => {
    const project = projectWith("real.c");
    fs.symlinkSync("real.c", project.path("alias.c"));
    fs.symlinkSync("gone", project.path(".#lock.c"));
    fs.symlinkSync(".", project.path("again"));
    expect(found(project, ".", "real.c")).toEqual(["real.c"]);
    expect(found(project, "alias.c")).toEqual(["alias.c"]);
  });
});

describe("DiskWorkspace", () => {
  it("prefers unsaved text, and lists a file that was never saved", () => {
    const project = new Project({ "a.c": "saved" });
    const workspace = new DiskWorkspace(project.root);
    workspace.setUnsaved(project.path("a.c"), "typed");
    workspace.setUnsaved(project.path("new.c"), "");
    expect(workspace.read(project.path("a.c"))).toBe("typed");
    expect(workspace.cFilesUnder(project.root)).toEqual([project.path("a.c"), project.path("new.c")]);
    workspace.setUnsaved(project.path("a.c"), undefined);
    expect(workspace.read(project.path("a.c"))).toBe("saved");
  });

  it("shows one version of a file until it is told to look again", () => {
    const project = new Project({ "a.c": "one" });
    const workspace = new DiskWorkspace(project.root);
    const read = (): unknown[] => ["a.c", "b.h"].map((name) => workspace.read(project.path(name)));
    expect(read()).toEqual(["one", undefined]);
    expect(workspace.forgetChangedFiles()).toBe(false);
    project.write("a.c", "three");
    project.write("b.h", "new");
    expect(read()).toEqual(["one", undefined]);
    expect(workspace.forgetChangedFiles()).toBe(true);
    expect(read()).toEqual(["three", "new"]);
  });

  it("roots a file at a marker, or else at the working folder, or else at its own", () => {
    const project = projectWith("repo/.git/HEAD", "repo/lib/packlift.json");
    const workspace = new DiskWorkspace(project.path("work"));
    const files = ["repo/src/a.c", "repo/lib/src/a.c", "work/src/a.c", "work2/src/a.c"];
    expect(files.map((name) => workspace.rootOf(project.path(name)))).toEqual(
      ["repo", "repo/lib", "work", "work2/src"].map((name) => project.path(name)),
    );
  });

  it("says why it cannot read a huge file or a pipe", () => {
    const project = projectWith("huge.c");
    fs.truncateSync(project.path("huge.c"), MAX_FILE_BYTES + 1);
    project.run("mkfifo", ["pipe.c"]);
    const workspace = new DiskWorkspace(project.root);
    expect(() => workspace.read(project.path("huge.c"))).toThrow("limit of 16 MiB");
    expect(() => workspace.read(project.path("pipe.c"))).toThrow("not a regular file");
  });
});
