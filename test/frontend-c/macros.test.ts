import { describe, expect, it } from "vitest";
import { lastExpression, lastFunction, narrow, show, textOf } from "./support.js";

describe("named constants", () => {
  it.each([
    ["#define N 8", "N", "N?{8}"],
    ["#define M 8\n#define N M", "N", "N{M?{8}}"],
    ["#define M 8\n#define N (M + sizeof(int))", "N", "N{(M?{8} + sizeof<int>)}"],
    ["#define N MPI_DOUBLE", "N", "N{MPI_DOUBLE?}"],
    ["#define N -1", "a - N", "(a - N?{(-1)})"],
    ["#define N 8\n#define AT(i) ((i) * N)", "AT(N)", "(N?{8} * N?{8})"],
    ["#define MAX(x, y) ((x) > (y) ? (x) : (y))\n#define N MAX(1, 2)", "N", "N?{((1 > 2) ? 1 : 2)}"],
    ["#define WIDTH 6 + 2", "WIDTH * a", "(unknown() + (unknown() * a))"],
    ["#define WIDTH 6 + 2\n#define N WIDTH", "N", "(WIDTH)?{(6 + 2)}"],
    ["#define WIDTH 6 + 2\n#define N (WIDTH)", "N", "N{(WIDTH)?{(6 + 2)}}"],
    ["#define N (a + 2)", "N", "(a + 2)"],
    ["#define N 1, 2\n#define ADD(x, y) x + y\n#define CALL(x) ADD(x)", "CALL(N)", "(unknown() + unknown())"],
    ["#define N 1\nint b = N;\n#undef N\n#define N 2", "N", "N?{2}"],
    ["#ifndef N\n#define N 8\n#endif", "N", "N?{8}"],
    ["#ifndef M\n#define M 8\n#endif\n#define N (M + 1)", "N", "N{(M?{8} + 1)}"],
    ["#define N 8\n#if N > 1\n#endif", "N", "N?{8}"],
    ["#define N 8\n#ifdef N\n#endif", "N", "N?{8}"],
    ["#ifndef N\n#define N 6 + 2\n#endif", "N", "(N)?{(6 + 2)}"],
    ["#define M 6 + 2\n#ifndef N\n#define N M\n#endif", "N", "(N)?{(M)?{(6 + 2)}}"],
    ["#define M 6 + 2\n#ifndef N\n#define N (M)\n#endif", "N", "N?{(M)?{(6 + 2)}}"],
    ["#ifndef N\n#define N (a + 2)\n#endif", "N", "unknown(a)"],
    ["#ifndef F\n#define F(x) (x + 2)\n#endif", "F(a)", "((a + 2) , literal)"],
    ["#ifndef F\n#define F(x) (x + 2)\n#endif", "F(4)", "F(4)?{(4 + 2)}"],
    ["#ifndef F\n#define F(x) (x + 2)\n#endif\n#define N 4\n#define G(x) F(x)", "G(N)", "((4 + 2) , literal)"],
    ["#ifndef F\n#define F(x) (x + 2)\n#else\n#define OWN\n#endif", "F(4)", "F(4)?{(4 + 2)}"],
    ["#ifndef ABS\n#define ABS(x) ((x) < 0 ? -(x) : (x))\n#endif", "ABS(a)", "((a < 0) ? (-a) : a)"],
  ])("%j", (macros, code, expected) => {
    expect(show(lastExpression(`${macros}\nvoid f(int a) { ${code}; }`))).toBe(expected);
  });

  it.each([
    ["u[A] = u[B];", true],
    ["u[9 * a + A] = u[9 * a + B];", true],
    ["if (a == A || a == B) return;", true],
    ["switch (a) { case A: case B: break; }", true],
    ["pick(A); pick(B);", true],
    ["MPI_Send(u, 1, MPI_INT, 0, A, comm);", true],
    ["u[A] = 0;", false],
    ["u[A] = u[B] * A;", false],
    ["u[A] = u[B]; u[a * (A + 1)] = 0;", false],
    ["u[A] = u[B]; int v[A];", false],
    ["u[A] = u[B]; while (a != A) a++;", false],
    ["u[A] = u[B]; MPI_Send(u, A, MPI_INT, 0, 0, comm);", false],
    ["u[A] = u[B]; count(A);", false],
    ["elsewhere(A); elsewhere(B);", false],
    ["if (A == 1 || B == 1) return;", false],
  ])("takes A in %s for a label: %s", (code, isLabel) => {
    const helpers = "int u[99]; void pick(int k) { u[k]++; } void count(int n) { while (u[0] < n) u[0]++; }";
    for (const names of ["#define A 1\n#define B 2\n", "enum { A = 1, B = 2 };"]) {
      const use = lastExpression(`${names}${helpers} void f(int a) { ${code} A; }`);
      expect(show(use)).toBe(isLabel ? "A{1}" : "A?{1}");
    }
  });

  it("makes macros from flags and pins adjustable, and lets pins win", () => {
    const source = "#define P 1\n#undef P\nvoid f(void) { D + P + U; }";
    const setup = { defines: ["D", "P=2", "U=3"], undefines: ["U"], pins: new Map([["P", "7"]]) };
    expect(show(lastExpression(source, setup))).toBe("((D?{1} + P?{7}) + U?)");
  });
});

describe("spans", () => {
  const MACROS = `
#define N 8
#define U(i, j) (u[(i) * N + (j)])
#define CHECK(call) do { if ((call) != 0) fail(#call); } while (0)
#define ID(x) x
#define VIA(x) ID(x)
#define SQUARE(x) ((x) * (x))
#define BOTH(x) g(x, x##_size)
#define SEND send
#define ALIAS ID
#define FOR_ROWS(m, j) for (int j = 0; j < m; j++)
#define TIMER(x) start(x)
#define TWO(x) x++; x--
#define ALL(...) g(0, __VA_ARGS__)
`;
  const sourceOf = (code: string) => `${MACROS}void f(int a, int b, double *u) { ${code} }`;

  it.each([
    ["g((a + b) * 2, (a), -(b));", ["(a + b) * 2", "a", "-(b)"]],
    ["g(U(a, b + 1), N, &U(0, 1), N * N);", ["U(a, b + 1)", "N", "&U(0, 1)", "N * N"]],
    ["g(ID(a) + 1, ID(a + N), VIA(U(a, b)), ID(ID(b)));", ["ID(a) + 1", "a + N", "U(a, b)", "b"]],
    ["g(SQUARE(a + 1), ALIAS(a));", ["SQUARE(a + 1)", "a"]],
    ["SEND(a, b);", ["a", "b"]],
    ["BOTH(a);", ["~a", "~BOTH(a)"]],
    ["ALL(a, U(a, b));", ["~ALL(a, U(a, b))", "a", "U(a, b)"]],
    ["g(a\n#ifdef X\n+ 1\n#endif\n+ 2, b);", ["~a\n#ifdef X\n+ 1\n#endif\n+ 2", "b"]],
    ["g(/* é😀 */ a +\\\r\n b, a\\\n);", ["a +\\\r\n b", "a"]],
  ])("of the arguments in %j", (code, expected) => {
    const source = sourceOf(code);
    expect(narrow(lastExpression(source), "call").arguments.map((argument) => textOf(source, argument))).toEqual(
      expected,
    );
  });

  it("follows a call into a checking macro", () => {
    const source = sourceOf("CHECK(MPI_Send(&U(a, 0), N, MPI_INT));");
    const loop = narrow(lastFunction(source).body.body[0], "loop");
    const check = narrow(narrow(loop.body, "block").body[0], "if");
    const call = narrow(narrow(check.test, "binary").left, "call");
    expect([loop, check, call, ...call.arguments].map((node) => textOf(source, node))).toEqual([
      "CHECK(MPI_Send(&U(a, 0), N, MPI_INT));",
      "~CHECK(MPI_Send(&U(a, 0), N, MPI_INT))",
      "MPI_Send(&U(a, 0), N, MPI_INT)",
      "&U(a, 0)",
      "N",
      "MPI_INT",
    ]);
  });

  it("is not exact in an argument that is expanded twice", () => {
    const source = sourceOf("SQUARE(g(N));");
    const call = narrow(narrow(lastExpression(source), "binary").left, "call");
    expect([call, ...call.arguments].map((node) => textOf(source, node))).toEqual(["~g(N)", "~N"]);
  });

  it.each([
    ["FOR_ROWS(a, j) { b++; }", ["FOR_ROWS(a, j) { b++; }"]],
    ["TIMER(a);", ["TIMER(a);"]],
    ["for (;;) {\n#if X\n#undef K\n#endif\n}", ["~for (;;) {\n#if X\n#undef K\n#endif\n}"]],
    ["TWO(a);", ["~TWO(a)", "~TWO(a);"]],
    ["ID(a++; b++;)", ["a++;", "b++;"]],
    ["for (;;) {\n#define K 1\n}", ["~for (;;) {\n#define K 1\n}"]],
    ["ID(a\n#ifdef X\n+ 1\n#endif\n);", ["~ID(a\n#ifdef X\n+ 1\n#endif\n);"]],
  ])("of the statements in %j", (code, expected) => {
    const source = sourceOf(code);
    expect(lastFunction(source).body.body.map((statement) => textOf(source, statement))).toEqual(expected);
  });

  it("covers each declarator with its initialiser", () => {
    const source = sourceOf("double x, *p = (u);");
    const { declarators } = narrow(lastFunction(source).body.body[0], "declare");
    expect(declarators.map((declarator) => textOf(source, declarator))).toEqual(["x", "*p = (u)"]);
  });

  it("places included statements in their own file, and not exactly if it is included twice", () => {
    const files = { "/project/step.inc": "a++;" };
    const include = '\n#include "step.inc"\n';
    const span = { file: "/project/step.inc", start: 0, end: 4 };
    expect(lastFunction(sourceOf(include), { files }).body.body).toMatchObject([{ span, exact: true }]);
    expect(lastFunction(sourceOf(include + include), { files }).body.body[0]).toMatchObject({ span, exact: false });
  });
});
