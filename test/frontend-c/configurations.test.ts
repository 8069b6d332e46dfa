import { describe, expect, it } from "vitest";
import { lastFunction, load, narrow, outlineOf, textOf, type Setup } from "./support.js";

/** `|` stands for a line break. */
const lines = (text: string) => text.replace(/ \| /g, "\n");
const inFunction = (code: string) => lines(`int g; void f(int a, int *p) { | ${code} | }`);
const pins = (settings: Record<string, string | undefined>): Setup => ({ pins: new Map(Object.entries(settings)) });

describe("groups inside a function", () => {
  it.each([
    ["#ifdef X | a++; | #endif", "configured()", []],
    ["#ifndef X | a++; | #if Y | a--; | #else | ; | #endif | #endif", "configured(expression configured(empty))", []],
    ["#if 0 | junk ' ( | #else | a++; | #endif", "expression", []],
    ["#if defined __GNUC__ && MPI_VERSION >= 3 && !defined(_WIN32) | a++; | #endif", "configured(expression)", []],
    ["#ifndef __cplusplus | a++; | #endif", "expression", []],
    ["int b | #ifdef __GNUC__ | __attribute__((unused)) | #endif | ;", "declare", []],
    ["a = | #if __has_include(<fast.h>) | 1 | #else | 2 | #endif | ;", "expression", ["__has_include"]],
    [
      '#ifdef _MSC_VER | #define HINT | #else | #define HINT _Pragma("GCC ivdep") | #endif | HINT a++;',
      "configured() expression",
      [],
    ],
    ["#ifdef X | if (a) | #endif | a++;", "expression", ["X"]],
    ["#ifndef X | if (a) | #endif | a++;", "if(expression)", ["X"]],
    ["if (a) a++; | #ifdef X | else a--; | #endif", "if(expression)", ["X"]],
    ["#ifdef X | { | #endif | a++; | #ifdef X | } | #endif", "expression", ["X"]],
    ["#ifndef X | { | #endif | a++; | #ifndef X | } | #endif", "block(expression)", ["X"]],
    ["while (a) | #ifdef X | a++; | #else | a--; | #endif", "loop(expression)", ["X"]],
    ["a = 1 | #ifdef X | + 1 | #endif | ;", "expression", ["X"]],
    ["switch (a) { | #ifdef X | case 1: break; | #endif | }", "switch()", ["X"]],
    ["#ifdef X | float t; | #else | double t; | #endif | t = 1;", "configured(declare) expression", ["X"]],
    ["#ifdef X | int g; | #endif | g = 1;", "configured() expression", ["X"]],
    ["#ifndef X | int t; | #endif | #ifndef X | t = 1; | #endif", "configured(declare) configured(expression)", []],
    [
      "#ifdef X | float t; | #endif | #ifndef Y | double t; | #endif | t = 1;",
      "configured() configured(declare) expression",
      ["X", "Y"],
    ],
    ["#ifdef X | a++; | #pragma omp parallel for | #endif | for (;;) ;", "loop(empty)", ["X"]],
  ])("%s", (code, outline, configuredBy) => {
    const definition = lastFunction(inFunction(code));
    expect(outlineOf(definition.body)).toBe(`block(${outline})`);
    expect(definition.configuredBy).toEqual(configuredBy);
  });

  it("attaches a conditional pragma to its loop in every configuration", () => {
    const source = inFunction("#ifdef _OPENMP | #pragma omp parallel for | #endif | for (;;) ;");
    for (const defines of [[], ["_OPENMP"]]) {
      const { body, configuredBy } = lastFunction(source, { defines });
      expect(body.body).toMatchObject([{ kind: "loop", exact: true, pragmas: [{ text: "omp parallel for" }] }]);
      expect(configuredBy).toEqual([]);
    }
  });

  it("gives groups the same key only if their bodies are compiled together", () => {
    const groups = ["#ifdef X | #endif", "#if defined X | #endif", "#ifndef X | #else | #endif", "#ifdef Y | #endif"];
    const source = inFunction([...groups, "#undef X | #define X | #ifdef X | #endif"].join(" | "));
    const keys = lastFunction(source, { defines: ["X", "Y"] }).body.body.map(
      (group) => narrow(group, "configured").key,
    );
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 0, 3, 4]);
  });

  it("describes inactive text", () => {
    const code = "#ifdef X | p[a] = b + c; s.m++; use(&d, e & f); BUMP(h); READ(k); if (t) *q = 1; | #endif";
    const source = lines("#define BUMP(x) (x += step) | #define READ(x) (x) | ") + inFunction(code);
    const group = narrow(lastFunction(source).body.body[0], "configured");
    expect(textOf(source, group)).toBe(lines(code));
    expect(group.inactive[0]?.macros).toEqual(["X"]);
    expect([...(group.inactive[0]?.words ?? [])]).toEqual(expect.arrayContaining(["p", "use", "BUMP", "step"]));
    expect([...(group.inactive[0]?.assigned ?? [])].sort()).toEqual(["d", "h", "m", "p", "q", "s"]);
  });
});

describe("definitions that a configuration chooses", () => {
  const either = (a: string, b: string) => `#ifdef X | ${a} | #else | ${b} | #endif`;
  it.each([
    [either("#define N 1", "#define N 2"), "N", ["X"]],
    [either("#define N 1", "#define N 2"), "0", []],
    [either("#define N 1", "#define N 1"), "N", []],
    [`${either("#define N 1", "#define N 2")} | #define M (N + 1) | int u[M];`, "u", ["X"]],
    [either("#define LOG(x) log(x)", "#define LOG(x)"), "LOG(1)", ["X"]],
    [either("#define RESTRICT __restrict", "#define RESTRICT"), "int *RESTRICT p", []],
    [either("#define V volatile", "#define V"), "V int p", ["X"]],
    ["#ifndef X | #define N 1 | #endif", "N", []],
    ["#define N 1 | #ifdef X | #undef N | #define N 2 | #endif", "N", ["X"]],
    ["#ifdef X | #define N 1 | #endif | #ifndef N | #define N 2 | #endif", "N", ["X"]],
    ["int n; | #ifdef X | #define n 4 | #endif", "n", ["X"]],
    ["#ifdef X | #define MPI_Send traced | #endif", "MPI_Send()", ["X"]],
    [`${either("typedef float real;", "typedef double real;")} | real *u;`, "u", ["X"]],
    [either("extern double u[3];", "double u[3] = { 1 };"), "u", []],
    [either("const int n = 1;", "const int n = 2;"), "n", ["X"]],
    [either("float (*u)[2];", "double (*u)[2];"), "u", ["X"]],
    [either("enum { N = 1 };", "enum { N = 2 };"), "N", ["X"]],
    ["enum { A, | #ifdef X | B, | #endif | C };", "C", ["X"]],
    ["enum { A, | #ifdef X | B, | #endif | C };", "A", []],
    [either("void h(void) { a(); }", "void h(void) { b(); }"), "h()", ["X"]],
    [`${either("struct s { int m; };", "struct s { long m; };")} | struct s v;`, "v.m", ["X"]],
    ["struct { int m; | #ifndef X | int e; | #endif | } v;", "v.m + v.e", []],
    [`struct { int m; | ${either("int e;", "long e;")} | } v;`, "v.m", []],
    [`struct { int m; | ${either("int e;", "long e;")} | } v;`, "v.e", ["X"]],
    [`${either("#define T int", "#define T long")} | struct { int m; T e; } v;`, "v.m", []],
    [`${either("#define T int", "#define T long")} | struct { int m; T e; } v;`, "v.e", ["X"]],
    ["#define Y | #ifdef Y | #define N 1 | #else | #define N 2 | #endif", "N", ["Y"]],
    [`#if A > 1 | #define X | #endif | ${either("#define N 1", "#define N 2")}`, "N", ["A"]],
    [either('#include "one.h"', '#include "two.h"'), "N", ["X"]],
    ['#include "one.h" | #include "one.h"', "N", []],
  ])("%s, used as %s", (definitions, use, expected) => {
    const files = {
      "/project/one.h": lines("#ifndef ONE | #define ONE | #define N 1 | #endif"),
      "/project/two.h": "#define N 2",
    };
    expect(lastFunction(lines(`${definitions} | void f(void) { ${use}; }`), { files }).configuredBy).toEqual(expected);
  });

  it("leaves out a group around the whole function", () => {
    const source = lines("#ifdef X | #define N 1 | #else | #define N 2 | void f(void) { N; } | #endif");
    expect(lastFunction(source).configuredBy).toEqual([]);
  });

  it("counts a group that chooses a function's head", () => {
    expect(lastFunction(lines(`${either("void f(int a) {", "void f(long a) {")} | }`)).configuredBy).toEqual(["X"]);
  });
});

describe("other configurations", () => {
  it("finds pins for all inactive text, nested or behind derived macros", () => {
    const source = lines(
      [
        "#define LEVEL 0 | #if A || B | #define DERIVED | #endif",
        "#ifdef MPI_PARALLEL | void one() {} | #if LEVEL > 2 && defined DERIVED | void two() {} | #endif | #endif",
        "#if defined Z && !defined Z | void never() {} | #endif | #if 0 | void dropped() {} | #endif",
      ].join(" | "),
    );
    const reached = load(source).inactive.map(
      ({ activatedBy }) => activatedBy && load(source, { pins: activatedBy }).functions.map(({ name }) => name),
    );
    expect(reached).toEqual([[], ["one"], ["one", "two"], undefined]);
  });

  it("prefers pins that reach no #error", () => {
    const source = lines("#define A | #if defined A && defined B | #error both | #endif | #ifdef B | int b; | #endif");
    expect(load(source, pins({ B: "1" })).rejected).toBe(true);
    const other = load(source, { pins: load(source).inactive.at(-1)?.activatedBy });
    expect([other.rejected, other.globals.length]).toEqual([false, 1]);
  });

  it.each([
    ["#ifdef X | #endif", [undefined, "1"]],
    ["#define X | #ifndef X | #endif", ["", undefined]],
    ["#define X 0 | #if X > 0 | #endif", ["0", "1"]],
    ["#define X 2 | #if X == 100 | #elif Y && X > 200 | #endif", ["2", "100", "201"]],
    ["#define X 1 | #define TOTAL (X + 30) | #if TOTAL > 100 | #endif", ["1", "100"]],
  ])("lists the settings of X in %s", (source, expected) =>
    expect(load(lines(source)).settingsOf("X")).toEqual(expected),
  );

  it("records the conditions that were evaluated", () => {
    expect(load(lines("#ifdef X | #if Z | #endif | #elif Y < 1 | #elif W | #endif")).conditions).toEqual([
      { text: "defined(X)", macros: ["X"], holds: false },
      { text: "Y < 1", macros: ["Y"], holds: true },
    ]);
  });
});
