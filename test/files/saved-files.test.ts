// The real CLI on files as people save them, and on disks that misbehave.
import fs from "node:fs";
import { expect, it } from "vitest";
import { CLI, Project } from "../cli/project.js";
import { SAFE } from "../cli/sources.js";

const SOURCE = `/* Größe: § */\n${SAFE.replace("  for", "  /* für später */\n  for")}`;
const crlf = (text: string): string => text.replaceAll("\n", "\r\n");

const WAYS_TO_SAVE: Record<string, (text: string) => Buffer> = {
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  // A euro sign, curly quotes, and a byte that the code page leaves undefined.
  "Windows-1252": (text) => Buffer.from(crlf(text).replace("§", "\x80 \x93\x94 \x81"), "latin1"),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "astral characters": (text) => Buffer.from(text.replace("§", "😀 𝛑")),
  CRLF: (text) => Buffer.from(crlf(text)),
  "mixed line ends": (text) => Buffer.from(`${text.trimEnd()}\r\n`),
  tabs: (text) => Buffer.from(text.replace(/^ {2}/gm, "\t")),
  "no final line end": (text) => Buffer.from(text.trimEnd()),
};

it("gives each the rewrite of a clean file, saved in the same way", () => {
  const project = new Project({ "clean/halo.c": SOURCE });
  for (const [name, save] of Object.entries(WAYS_TO_SAVE)) project.write(`${name}/halo.c`, save(SOURCE));
  for (const name of ["clean", ...Object.keys(WAYS_TO_SAVE)]) project.write(`${name}/packlift.json`, "{}");
  expect(project.packlift("rewrite")).toMatchObject({ status: 0, stderr: "" });
  const rewritten = project.read("clean/halo.c");
  expect(rewritten).toContain("pl_send(");
  for (const [name, save] of Object.entries(WAYS_TO_SAVE)) {
    expect.soft(project.bytes(`${name}/halo.c`).toString("latin1"), name).toBe(save(rewritten).toString("latin1"));
  }
});

it("rewrites through a link, which stays one", () => {
  const project = new Project({ "shared/halo.c": SAFE });
  fs.symlinkSync("shared/halo.c", project.path("link.c"));
  expect(project.packlift("rewrite", "link.c").status).toBe(0);
  expect(fs.readlinkSync(project.path("link.c"))).toBe("shared/halo.c");
  expect(project.read("shared/halo.c")).toContain("pl_send(");
});

it("names each file that it cannot read, and still does the others", () => {
  const project = new Project({
    "good.c": SAFE,
    "a.cpp": SAFE,
    "b.F90": "",
    "binary.c": Buffer.alloc(64),
    "huge.c": "",
  });
  fs.truncateSync(project.path("huge.c"), 17 << 20);
  const { status, stderr } = project.packlift("rewrite", "missing.c", "a.cpp", "b.F90", "binary.c", "huge.c", "good.c");
  expect(status).toBe(2);
  expect(stderr.trimEnd().split("\n")).toEqual([
    "missing.c: error: no such file or folder",
    expect.stringMatching(/^a\.cpp: error: C\+\+ is not supported/),
    expect.stringMatching(/^b\.F90: error: Fortran is not supported/),
    expect.stringMatching(/^binary\.c: error: .*not a text file/),
    expect.stringMatching(/^huge\.c: error: .*limit of 16 MiB/),
  ]);
  expect(project.read("good.c")).toContain("pl_send(");
});

it("changes no file when one is read-only", () => {
  const project = new Project({ "a.c": SAFE, "b.c": SAFE.replace("send_column", "other") });
  fs.chmodSync(project.path("b.c"), 0o444);
  const stderr = "b.c: error: not written: it is read-only\nNo file was changed.\n";
  expect(project.packlift("rewrite")).toMatchObject({ status: 2, stdout: "", stderr });
  expect(project.read("a.c")).toBe(SAFE);
  expect(project.list()).toEqual(["a.c", "b.c"]);
});

it("changes no file when there is room for the source but not for the header", () => {
  const project = new Project({ "halo.c": SAFE });
  const { status, stderr } = project.run("sh", ["-c", 'ulimit -f 4 && exec "$0" "$1" rewrite', process.execPath, CLI]);
  expect(stderr).toMatch(/^packlift\.h: error: not written: .*size limit\nNo file was changed/);
  expect(status).toBe(2);
  expect(project.read("halo.c")).toBe(SAFE);
  expect(project.list()).toEqual(["halo.c"]);
});

it.each(["SIGINT", "SIGTERM"])("finishes writing before it obeys a %s", (signal) => {
  const interruptEachRename = `
    const fs = require("node:fs"), rename = fs.renameSync;
    fs.renameSync = (...names) => { rename(...names); process.kill(process.pid, "${signal}"); };`;
  const project = new Project({ "halo.c": SAFE, "interrupt.cjs": interruptEachRename });
  expect(project.run(process.execPath, ["-r", "./interrupt.cjs", CLI, "rewrite", "--fresh", "halo.c"]).signal).toBe(
    signal,
  );
  expect(project.read("halo.c")).toContain("pl_send(");
  expect(project.list()).toEqual(["halo.c", "interrupt.cjs", "packlift.h"]);
});
