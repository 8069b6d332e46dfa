import { describe, expect, it } from "vitest";
import { applyEdits, Lines } from "../../src/files/text.js";
import { findIgnoreComments, ignoreCommentEdit } from "../../src/driver/suppression.js";
import { Project } from "../cli/project.js";
import { LOOP, SAFE, TWO_SAFE } from "../cli/sources.js";

describe("ignore comments", () => {
  it("silence one loop in check and in rewrite", () => {
    const project = new Project({ "halo.c": TWO_SAFE.replace(LOOP, `  // packlift-ignore: it's measured\n${LOOP}`) });
    const { stdout } = project.packlift("check");
    expect(stdout.match(/^halo\.c:\d+/gm)).toEqual(["halo.c:12"]);
    expect(stdout).toContain("(1 ignored)");
    project.packlift("rewrite");
    expect(project.read("halo.c")).toMatch(/measured\n {2}for \(.*\n {2}MPI_Send\(out[^]*pl_send\(/);
    expect(project.packlift("check", "--strict").status).toBe(0);
  });

  it("are reported when they silence nothing", () => {
    const project = new Project({ "a.c": "int n;\n  /* packlift-ignore */\nint m;\n" });
    expect(project.packlift("check")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^a\.c:2:3: note: .*\[unused-ignore\]/),
    });
    const { status, stdout } = project.packlift("check", "--strict", "--format", "json");
    expect(JSON.parse(stdout).unusedIgnores).toMatchObject([{ file: "a.c", line: 2, column: 3 }]);
    expect(status).toBe(1);
  });

  it.each([
    ["/* packlift-ignore */\r\nfor", [2]],
    ["// packlift-ignore\n#pragma omp parallel \\\n  for\n\n// why\nfor", [6]],
    ["/*\n * packlift-ignore\n * why\n */\nfor", [5]],
    ["{\r// packlift-ignore\rfor", [3]],
    ["/* packlift-ignore */ for", [1]],
    ["for (;;) { // packlift-ignore\n  body", [1]],
    ["if (x) { // packlift-ignore\n  for", [2]],
    ['puts("// packlift-ignore");\nfor', []],
    ["// do not use packlift-ignore here\nfor", []],
    ["// packlift-ignored\nfor", []],
    ["\n\n/* packlift-ignore\nfor", []],
  ])("in %j silence lines %j", (text, targets) => {
    expect(findIgnoreComments(text).map(({ target }) => target)).toEqual(targets);
  });

  it.each([
    ["a.c", "{\r\n\tfor", "{\r\n\t/* packlift-ignore */\r\n\tfor"],
    ["a.ts", "{\n  for", "{\n  // packlift-ignore\n  for"],
    ["a.h", "#define PACK \\\n  for", "#define PACK \\\n  /* packlift-ignore */ \\\n  for"],
  ])("are added to %s in its own style", (file, before, after) => {
    expect(applyEdits(before, [ignoreCommentEdit(file, new Lines(before), 2)])).toBe(after);
    expect(findIgnoreComments(after)).toMatchObject([{ target: 3 }]);
  });
});

describe("a baseline", () => {
  it("hides old findings wherever they move, and shows a copy of one as new", () => {
    const project = new Project({ "src/halo.c": SAFE });
    expect(project.packlift("check", "--write-baseline", "ci/base.json")).toMatchObject({
      status: 0,
      stdout: "Recorded 1 finding in ci/base.json.\n",
    });
    const reformatted = LOOP.replace(") out", ") { // one column\n\t\tout") + "\n  }";
    project.write("src/halo.c", `/* moved */\n\n${SAFE.replace(LOOP, reformatted)}`);
    project.write(
      "ci/base.json",
      Buffer.from(`\ufeff${project.read("ci/base.json").replaceAll("\n", "\r\n")}`, "utf16le"),
    );
    expect(project.packlift("check", "--baseline", "ci/base.json")).toMatchObject({
      status: 0,
      stdout: "No findings in 1 file (1 in the baseline).\n",
    });
    project.write("src/halo.c", TWO_SAFE);
    expect(project.findings("--baseline", "ci/base.json")).toMatchObject([{ line: 11 }]);
  });

  it.each([
    [["--baseline", "gone.json"], "gone.json: error: no such file"],
    [["--baseline", "other.json"], "other.json:1: error: not a baseline"],
    [["--baseline", "broken.json"], 'broken.json:2: error: "baseline[0]" must have'],
    [["--write-baseline", "halo.c"], "halo.c: error: not written: it exists and is not a baseline"],
    [["--write-baseline", "new.json", "gone.c"], "The baseline was not written"],
  ])("refuses %j", (args, message) => {
    const project = new Project({
      "halo.c": SAFE,
      "other.json": "{}",
      "broken.json": '{"version": 1,\n"baseline": [3]}',
    });
    expect(project.packlift("check", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(project.read("halo.c")).toBe(SAFE);
    expect(project.list()).toHaveLength(3);
  });
});
