import { describe, expect, it } from "vitest";
import { CFrontEnd } from "../../src/lang/c/read/index.js";
import { lastExpression, load, MAIN, memoryWorkspace, show, type Setup } from "./support.js";

const valueOfN = (prefix: string, setup: Setup) => show(lastExpression(`${prefix}\nvoid f(void) { N; }`, setup));

describe("headers", () => {
  const files = { "/project/n.h": "#define N 1", "/project/a/n.h": "#define N 2", "/project/b/c/n.h": "#define N 3" };

  it("searches as a compiler does, and then for a unique name", () => {
    expect(valueOfN('#include "n.h"', { files, includeDirs: ["/project/a"] })).toBe("N?{1}");
    expect(valueOfN("#include <n.h>", { files, includeDirs: ["/project/a"] })).toBe("N?{2}");
    expect(valueOfN("#define HEADER <c/n.h>\n#include HEADER", { files })).toBe("N?{3}");
    expect(load("#include <n.h>", { files }).missingHeaders).toEqual([
      { name: "n.h", span: { file: MAIN, start: 0, end: 14 } },
    ]);
  });

  it("never reads built-in headers, and lists what each include brings", () => {
    const unit = load('#include "all.h"\n#ifndef X\n#include "par.h"\n#endif\n#include <sys/time.h>', {
      files: {
        "/project/mpi.h": "#error stub",
        "/project/all.h": '#include "par.h"',
        "/project/par.h": '#pragma once\n#include "mpi.h"\nint n;',
      },
    });
    expect([unit.rejected, unit.missingHeaders, unit.globals.length]).toEqual([false, [], 1]);
    expect(unit.includes).toMatchObject([
      { conditional: false, headers: ["all.h", "par.h", "mpi.h"] },
      { conditional: true, headers: ["par.h", "mpi.h"] },
      { conditional: false, headers: ["sys/time.h"] },
    ]);
  });

  it("keeps the name of a prototype that nothing uses from being taken for a new variable", () => {
    const workspace = memoryWorkspace({
      [MAIN]: '#include "n.h"\nvoid f(void) { ; }',
      "/project/n.h": "int u_column(int);",
    });
    const scope = new CFrontEnd(workspace, {}).load(MAIN).functions[0]?.body.scope;
    expect([scope?.knows("u_column"), scope?.knows("u_row")]).toEqual([true, false]);
  });

  it("reads each file once, and memoises units by file and pins", () => {
    const workspace = memoryWorkspace({
      [MAIN]: '#include "n.h"',
      "/project/n.h": "#ifndef H\n#define H\n#ifdef X\nint x;\n#endif\nvoid f(void) {}\n#endif",
    });
    const reads: string[] = [];
    const frontEnd = new CFrontEnd({ ...workspace, read: (file) => (reads.push(file), workspace.read(file)) }, {});
    const pinned = frontEnd.load(MAIN, new Map([["X", "1"]]));
    expect(frontEnd.load(MAIN, new Map([["X", "1"]]))).toBe(pinned);
    expect(frontEnd.load(MAIN)).not.toBe(pinned);
    expect(frontEnd.load(MAIN, new Map([["X", undefined]]))).toBe(frontEnd.load(MAIN));
    expect(
      frontEnd.load(
        MAIN,
        new Map([
          ["X", "1"],
          ["ELSEWHERE", "1"],
        ]),
      ),
    ).toBe(pinned);
    expect(frontEnd.load("/project/n.h").functions.map(({ name }) => name)).toEqual(["f"]);
    expect(new Set(reads).size).toBe(reads.length);
  });

  it("says why a file cannot be loaded", () => {
    expect(() => new CFrontEnd(memoryWorkspace({}), {}).load(MAIN)).toThrow("/project/main.c: no such file");
    expect(() => load("\n#ifdef X\n")).toThrow("/project/main.c:2: #if without #endif");
    expect(() => load("#else")).toThrow("/project/main.c:1: #else without #if");
  });
});

describe("compile_commands.json", () => {
  const withEntry = (entry: object, folder = "/project/build"): Record<string, string> => ({
    [`${folder}/compile_commands.json`]: `\uFEFF${JSON.stringify([{ directory: "/project/build", file: "../main.c", ...entry }])}`,
    "/project/my dir/n.h": "#define N 1",
    "/project/other/n.h": "#define N 2",
  });

  it.each([
    [{ command: 'cc -I"../my dir" -c ../main.c' }, "#include <n.h>", "N?{1}"],
    [{ command: "cc -isystem ../my\\ dir -I ../other" }, "#include <n.h>", "N?{2}"],
    [{ command: "cc -iquote ../other" }, '#include "n.h"', "N?{2}"],
    [{ arguments: ["cc", "-include", "../other/n.h"] }, "", "N?{2}"],
    [{ command: "cc '-DN=(1 + 2)' $(touch x)" }, "", "N?{(1 + 2)}"],
    [{ arguments: ["cc", "-D", "N=1", "-UN"] }, "", "N?"],
    [{ arguments: ["cc", "-UN", "-DN=4"] }, "", "N?{4}"],
  ])("reads %j", (entry, prefix, expected) => expect(valueOfN(prefix, { files: withEntry(entry) })).toBe(expected));

  it("lets the options override it", () => {
    expect(valueOfN("", { files: withEntry({ command: "cc -DN=1" }), defines: ["N=2"] })).toBe("N?{2}");
    expect(valueOfN("", { files: withEntry({ command: "cc -DN=1" }, "/out"), compileCommandsDir: "/out" })).toBe(
      "N?{1}",
    );
  });

  it.each(["{", "{}", "[null]", '[{"directory": "/", "file": "a.c"}]'])("names the file when it holds %s", (text) => {
    expect(() => load("", { files: { "/compile_commands.json": text } })).toThrow(/^\/compile_commands\.json: /);
  });

  it("fails when the named folder has none", () => {
    expect(() => load("", { compileCommandsDir: "/out" })).toThrow("/out/compile_commands.json: no such file");
  });
});
