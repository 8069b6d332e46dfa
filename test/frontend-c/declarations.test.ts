import { describe, expect, it } from "vitest";
import type { Variable } from "../../src/ir/model.js";
import { lastExpression, lastFunction, load, narrow, outlineOf, show, showType, textOf } from "./support.js";

function lastGlobal(source: string): Variable {
  const variable = load(source).globals.at(-1)?.declarators.at(-1)?.variable;
  if (!variable) throw new Error("no variable");
  return variable;
}

describe("declarations", () => {
  it.each([
    ["double u[2][3];", "[2][3]double"],
    ["double *u[2];", "[2]*double"],
    ["double (*u)[2];", "*[2]double"],
    ["const char *const volatile u;", "const volatile *const char"],
    ["long unsigned static int u;", "unsigned long"],
    ["int (*u[3])(int, void (*)(void));", "[3]*function"],
    ["typedef float row[4]; const row u[2];", "[2][4]const float"],
    ["double complex u;", "double _Complex"],
    ["long double u;", "long double"],
    ["uint16_t u;", "uint16_t"],
    ["bool u;", "_Bool"],
    ["enum side { L, R } u;", "int"],
    ["MPI_Request u[4];", "[4]MPI_Request"],
    ["Unseen *u;", "*Unseen"],
    ["typedef Unseen (*rule)(Unseen[]); Unseen *u;", "*Unseen"],
    ["_Atomic(int) u;", "volatile int"],
    ["static u = 1;", "int"],
    ["float v[2]; __typeof__(v[0]) *u;", "*float"],
    ["__extension__ __attribute__((unused)) double *__restrict u __attribute__((aligned(64))) = 0;", "*double"],
    ["typedef float v4 __attribute__((vector_size(16))); v4 u;", "?"],
    ["EXPORT double u[2];", "[2]double"],
    ["extern int u[]; int u[3];", "[3]int"],
  ])("%s", (source, expected) => expect(showType(lastGlobal(source).type)).toBe(expected));

  it.each([
    ["typedef double real; const real *u;", "real"],
    ["#define DTYPE double\nDTYPE *u;", "DTYPE"],
    ["#define BASE long long\n#define INDEX BASE\nunsigned INDEX *u;", "unsigned INDEX"],
    ["typedef float real;\n#define DTYPE real\nDTYPE *u;", "DTYPE"],
    ["#define POINTER double *\nPOINTER u;", "double"],
    ["struct cell *u;", "struct cell"],
    ["struct { int a; } *u;", undefined],
  ])("spells the target of %j", (source, expected) => {
    expect(narrow(lastGlobal(source).type, "pointer").to.spelling).toBe(expected);
  });

  it("shares a record's fields between all its mentions, and flattens anonymous members", () => {
    const { type } = lastGlobal(`
      typedef struct node node; node *u;
      struct node { int a, *b; unsigned bit : 1, : 0; union { int i; float f; }; struct { node *next; }; };`);
    const record = narrow(narrow(type, "pointer").to, "record");
    expect(record.fields.map(({ name, overlaid }) => name + (overlaid ? "!" : "")).join(" ")).toBe(
      "a b bit! i! f! next",
    );
  });

  it("names an anonymous record after its typedef", () => {
    expect(lastGlobal("typedef struct { int a; } *handle, grid; grid u;").type).toMatchObject({ name: "grid" });
  });

  it("lowers parameters: variable-length, K&R, unnamed and variadic", () => {
    const parameters = (source: string) => lastFunction(source).parameters.map((p) => `${p.name}:${showType(p.type)}`);
    expect(parameters("void f(int n, double u[static n][n + 2], int g(void)) {}")).toEqual([
      "n:int",
      "u:*[(n + 2)]double",
      "g:*function",
    ]);
    expect(parameters("f(u, n, m) int m; double u[][3]; { return n; }")).toEqual(["u:*[3]double", "n:int", "m:int"]);
    expect(parameters("int main(void) {}")).toEqual([]);
    expect(parameters("void f(int, MPI_Comm comm) {}")).toEqual([":int", "comm:MPI_Comm"]);
    expect(parameters("double (*f(int n))[3] { return 0; }")).toEqual(["n:int"]);
    expect(lastFunction("void f(char *s, ...) {}")).toMatchObject({ variadic: true, parameters: [{ name: "s" }] });
  });

  it("gives one object to all declarations of an external variable", () => {
    const unit = load("int n; static int m; void f(void) { int n; { extern int n; static int k; } }");
    const inner = narrow(unit.functions[0]?.body.body[1], "block").body.map(
      (s) => narrow(s, "declare").declarators[0]?.variable,
    );
    expect(inner[0]).toBe(unit.globals[0]?.declarators[0]?.variable);
    expect(inner.map((variable) => variable?.storage)).toEqual(["external", "static"]);
    expect(unit.globals[1]?.declarators[0]?.variable).toMatchObject({
      id: "main.c:m",
      storage: "static",
    });
  });

  it("keeps a local's id across configurations", () => {
    const source = "void f(void) {\n#ifdef X\nint a;\n#endif\nint b; b; }";
    const id = (defines: string[]) => narrow(lastExpression(source, { defines }), "variable").variable.id;
    expect(id(["X"])).toBe(id([]));
  });

  it("finds prototypes, and takes `static` from them", () => {
    const source = "static void f(int);\nvoid g(void), f(int);\nvoid f(int a) {}";
    const { local, prototypes } = lastFunction(source);
    expect(local).toBe(true);
    expect(prototypes.map((span) => textOf(source, { span, exact: true }))).toEqual(["static void f(int);"]);
  });

  it("takes snapshots of scopes", () => {
    const source = `int a, b; typedef int T; struct s { int m; };
      void f(int p) { int a;\n#define M 1\n { int gone; } p = 1; int later; }\nint last;`;
    const [first, , assignment] = lastFunction(source).body.body;
    expect([...(assignment?.scope.variables() ?? [])].map(({ name, storage }) => `${name}:${storage}`)).toEqual([
      "a:local",
      "p:parameter",
      "b:external",
    ]);
    expect(first?.scope.variable("a")?.storage).toBe("external");
    expect([first?.scope.knows("M"), assignment?.scope.knows("M")]).toEqual([false, true]);
    for (const name of ["T", "struct s", "f", "size_t", "unsigned long"]) expect(first?.scope.knows(name)).toBe(true);
    for (const name of ["a", "s", "m"]) expect(first?.scope.knows(name)).toBe(false);
  });
});

describe("statements", () => {
  it.each([
    ["if (a) a++; else if (a) return; else {}", "if(expression if(return block()))"],
    ["if (a) if (a) ; else break;", "if(if(empty break))"],
    [
      "for (int i = 0; ; ) continue; for (a = 0; a; a++) ; for (;;) ;",
      "loop(declare continue) loop(expression empty) loop(empty)",
    ],
    ["do a++; while (a); while (a) {}", "loop(expression) loop(block())"],
    ["switch (a) { case 1: case a ? 2 : 3: a++; break; default: ; }", "switch(case case expression break case empty)"],
    ["again: a++; goto again;", "label expression goto"],
    ["if (a) out: a++;", "if(block(label expression))"],
    ["typedef int T; int g(void); struct s { int m; }; __attribute__((fallthrough));", "empty empty empty empty"],
    ['__asm__ volatile("" : : "r"(a)); goto *a; a = ({ return; 1; });', "unknown unknown unknown"],
  ])("%s", (code, expected) =>
    expect(outlineOf(lastFunction(`void f(int a) { ${code} }`).body)).toBe(`block(${expected})`),
  );

  it("attaches pragmas to the next statement, outside its span", () => {
    const source = `#define SIMD _Pragma("omp simd")
void f(int i) {
  #pragma omp  parallel for \\
     private(i)
  for (;;) SIMD for (;;) ;
  #pragma omp barrier
}`;
    const [outer, last] = lastFunction(source).body.body;
    const inner = narrow(outer, "loop").body;
    expect([outer, inner, last].map((s) => s?.pragmas.map(({ text }) => text))).toEqual([
      ["omp parallel for private(i)"],
      ["omp simd"],
      ["omp barrier"],
    ]);
    expect(textOf(source, inner)).toBe("for (;;) ;");
    expect(inner.pragmas.map(({ span }) => textOf(source, { span, exact: true }))).toEqual(["SIMD"]);
  });

  it.each([
    "a = ;",
    "g(a;",
    "if (a) {",
    "a = a @ 1;",
    "FOREACH(a) { }",
    "LOCKED a = 1;",
    "int x __attribute__((cleanup(g)));",
  ])("confines the error in %j to its function", (code) => {
    const unit = load(`int n;\nvoid bad(int a) {\n  n; ${code}\n}\nvoid good(void) { n++; }`);
    const [bad, good] = unit.functions;
    expect(bad?.error?.message).toBeTruthy();
    expect(narrow(bad?.body.body[0], "unknown").mentions.map(({ name }) => name)).toEqual(["a", "n"]);
    expect(good?.error).toBeUndefined();
    expect(show(narrow(good?.body.body[0], "expression").expression)).toBe("(n += 1 old)");
  });

  it("keeps the names of a global declaration that does not parse as variables", () => {
    expect(lastExpression("double *RESTRICT u, w; void f(void) { w; }")).toMatchObject({
      kind: "variable",
      type: { name: "?" },
    });
  });
});
