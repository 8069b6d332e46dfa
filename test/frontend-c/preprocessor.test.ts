import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FlagFinder } from "../../src/lang/c/read/flags.js";
import { lex } from "../../src/lang/c/read/preprocess/lexer.js";
import { outline } from "../../src/lang/c/read/preprocess/outline.js";
import { preprocess } from "../../src/lang/c/read/preprocess/preprocessor.js";
import { Sources } from "../../src/lang/c/read/preprocess/sources.js";
import { LimitError } from "../../src/ir/limit.js";
import { load, MAIN, memoryWorkspace } from "./support.js";

function ours(source: string): string {
  const workspace = memoryWorkspace({ [MAIN]: source });
  const flags = new FlagFinder(workspace, {}).flagsOf(MAIN);
  const { tokens } = preprocess(outline(MAIN, source), new Sources(workspace), flags, new Map());
  return tokens.map(({ text }) => text).join(" ");
}

function gcc(source: string): string {
  const { stdout, stderr, status, error } = spawnSync("gcc", ["-E", "-P", "-w", "-x", "c", "-"], {
    input: source,
    encoding: "utf8",
  });
  if (status !== 0) throw error ?? new Error(stderr);
  return lex(stdout.replace(/^#pragma.*/gm, ""), "")
    .map(({ text }) => text)
    .join(" ");
}

/** Touches everything that is computed on first use. */
function lowerAll(source: string): void {
  const unit = load(source);
  for (const { body, configuredBy, words } of unit.functions) void [body, configuredBy, words];
  for (const { activatedBy, assigned } of unit.inactive) void [activatedBy, assigned];
}

describe("against gcc -E", () => {
  it.each([
    "#define a a b\n#define b a\n#define f(x) x f g\n#define g(x) f(x)\na b f(f)(1)(2) f + f\n(3)",
    '#define S(x) #x\n#define X(x) S(x)\n#define N 1  +2\nS( a  "b\\n"  \'"\' /**/c ) X(N) S() X(-N)',
    "#define C(a, b) a ## b\n#define T(a, b, c) a##b##c\n#define xy 1\nC(x, y) C(, y) C(,) C(1, e3) C(<, <=) T(a,,c) T(,,) C(a b, c d)",
    "#define P(f, ...) p(f, ## __VA_ARGS__)\n#define Q(a...) q(a) #a\nP(1) P(1, 2, (3, 4)) Q() Q(1,2 , 3)",
    "#define O(a, ...) a __VA_OPT__(+ f(__VA_ARGS__))\n#define E\nO(1) O(1, 2) O(1, E)",
    "#define OPEN f(\n#define f(x) [x]\n#define CALL(g, a) g a\nOPEN 1) CALL(f, (2))",
    "#def\\\nine LO\\\r\nNG 1 \\\n + 2 // c \\\n d\r\nLONG /* \n#define X */ X\r\n  # /**/ define Y 3\nY\n#\n",
    '#define DO(x) _Pragma(#x) x\nDO(a) _Pragma("b") c',
    "#define f(x) <x>\nf(1\n#ifdef f\n2\n#else\n3\n#endif\n) __LINE__ __COUNTER__ __COUNTER__",
    "#if -1 < 0u || 1 ? 0 : 1 / 0\na\n#elif (2 + 3 * 4 == 14) && ~0 >> 70 && 'a' == 97 && 0x10 % 010 == 0\nb\n#endif",
    "#define D defined(X)\n#define X\n#define V(a) (a * 2)\n#if D && V(2) == 4 && !U\nyes\n#endif",
    '#define M 1\n#pragma push_macro("M")\n#undef M\nM\n#pragma pop_macro("M")\nM',
    "#if 0\ndon't\n#if 1\n#else\n#endif\n#else\n1.e+5 0x1p-2 .5f a.b L'x' u8\"s\" a+++b ... $x\n#endif",
  ])("%j", (source) => expect(ours(source)).toBe(gcc(source)));

  it("agrees on random macros", () => {
    const { text } = fc.letrec<{ text: string; item: string }>((tie) => ({
      text: fc.array(tie("item"), { maxLength: 3 }).map((items) => items.join(" ")),
      item: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom("A", "B", "F", "G", "V", "x", "y", "z", "1", "+"),
        fc.tuple(fc.constantFrom("F", "V", "A", "x", ""), tie("text")).map(([name, a]) => `${name}(${a})`),
        fc.tuple(tie("text"), tie("text")).map(([a, b]) => `(V(${a}, ${b}))`),
      ),
    }));
    const body = (...extras: string[]) =>
      fc.array(fc.oneof(text, fc.constantFrom(...extras)), { maxLength: 3 }).map((parts) => parts.join(" "));
    // The macros are variadic, so that any commas make a valid program.
    const program = fc
      .tuple(
        text,
        text,
        body("x", "#x", "(z ## z)"),
        body("x", "y", "#x"),
        body("[y]", "#__VA_ARGS__", "(V(__VA_ARGS__))"),
        text,
        text,
      )
      .map(([a, b, f, g, v, first, second]) =>
        [
          ...[`A ${a}`, `B ${b}`, `F(x...) ${f}`, `G(x...) ${g}`, `V(y, ...) ${v}`].map(
            (macro) => `#define ${macro}\n`,
          ),
          `A B F(${first}) G(${second}) V(${first}, ${second}) ;\n`,
          ...["A", "B", "F", "G", "V"].map((name) => `#undef ${name}\n`),
        ].join(""),
      );
    // Spacing inside a stringified expansion is not specified.
    const squeeze = (tokens: string) => tokens.replace(/"(?:[^"\\]|\\.)*"/g, (string) => string.replaceAll(" ", ""));
    const programs = fc.sample(program, { seed: 2, numRuns: 400 });
    const expected = gcc(programs.join("@\n")).split(" @ ");
    programs.forEach((source, index) => expect(squeeze(ours(source)), source).toBe(squeeze(expected[index] ?? "")));
  });

  it("agrees on random conditions", () => {
    const operators = "+ - * & | ^ < <= > >= == != && ||".split(" ");
    const { term } = fc.letrec<{ term: string }>((tie) => ({
      term: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom("0", "1", "2u", "-3", "U", "defined U", "defined(__GNUC__)", "0x7fffffffffffffff"),
        fc.tuple(tie("term"), fc.constantFrom(...operators), tie("term")).map((parts) => parts.join(" ")),
        fc.tuple(fc.constantFrom("", "!", "~", "- "), tie("term")).map(([sign, a]) => `${sign}(${a})`),
        fc.tuple(tie("term"), fc.constantFrom("/", "%", "<<", ">>")).map(([a, operator]) => `((${a}) ${operator} 3)`),
        fc.tuple(tie("term"), tie("term"), tie("term")).map(([a, b, c]) => `${a} ? ${b} : ${c}`),
      ),
    }));
    const source = fc
      .sample(term, { seed: 3, numRuns: 500 })
      .map((test, index) => `#if ${test}\n${index}\n#endif\n`)
      .join("");
    expect(ours(source)).toBe(gcc(source));
  });
});

describe("malformed input", () => {
  const PIECES = [
    ..."( ) [ ] { } ; , * = : ? . # ## ... ' \" \\ /* */ // 1 x y T M F F( int struct enum typedef if else for do".split(
      " ",
    ),
    ..."while case switch return sizeof _Pragma( __VA_ARGS__ __attribute__ typeof defined".split(" "),
    ..."define M|define F(x)|define F(...)|undef|if|ifdef X|elif|else|endif|include|pragma|error"
      .split("|")
      .map((name) => `\n#${name} `),
    "\n",
  ];
  const soup = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join(" "));

  it("gives a unit or a clear error", () => {
    const property = fc.property(soup, soup, soup, soup, (macro, top, body, inactive) => {
      try {
        lowerAll(
          `#define F(x) ${macro}\ntypedef int T; ${top}\nvoid f(int x) { ${body};\n#if X\n${inactive}\n#endif\n}`,
        );
      } catch (error) {
        if (!(error instanceof LimitError))
          expect(String(error)).toMatch(/^Error: \/project\/main\.c:\d+: #\w+ without #/);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
  });
});

describe("limits", () => {
  const chain = (count: number, line: (index: number) => string) =>
    Array.from({ length: count }, (_, index) => line(index)).join("\n");
  const inBody = (code: string) => `void f(int a) { ${code} }`;
  const DEEP = 20_000;

  it.each<[string, () => string]>([
    ["file size", () => " ".repeat(17_000_000)],
    ["a file that includes itself", () => '#include "main.c"'],
    ["doubling macros", () => `#define M0 x\n${chain(40, (i) => `#define M${i + 1} M${i} M${i}`)}\nM40`],
    ["doubling to nothing", () => `#define M0\n${chain(40, (i) => `#define M${i + 1} M${i} M${i}`)}\nM40`],
    ["doubling by pasting", () => `#define C(x) x##x\n#define D(x) C(x)\n${"D(".repeat(40)}a${")".repeat(40)}`],
    ["a chain of macros", () => `${chain(DEEP, (i) => `#define M${i} M${i + 1}`)}\nM0`],
    ["nested arguments", () => `#define F(x) x\n${"F(".repeat(DEEP)}${")".repeat(DEEP)}`],
    ["nested groups", () => "#if X\n".repeat(DEEP) + "#endif\n".repeat(DEEP)],
    ["a nested condition", () => `#if ${"!".repeat(DEEP)}1\n#endif`],
    ["parentheses", () => inBody(`${"(".repeat(DEEP)}a${")".repeat(DEEP)};`)],
    ["a long sum", () => inBody(`a${" + a".repeat(DEEP)};`)],
    ["prefix operators", () => inBody(`${"!".repeat(DEEP)}a;`)],
    ["else if", () => inBody(`${"if (a) ; else ".repeat(DEEP)};`)],
    ["thousands of tested values", () => chain(3000, (i) => `#if A == ${i + 1}\n#endif`)],
    ["pointers", () => `int ${"*".repeat(DEEP)}p;`],
    ["typedefs", () => `typedef int T0;\n${chain(DEEP, (i) => `typedef T${i} T${i + 1}[1];`)}`],
    ["records", () => `${"struct { ".repeat(DEEP)}${"} m; ".repeat(DEEP)}`],
  ])("refuses %s", (_, source) => expect(() => lowerAll(source())).toThrow(LimitError));

  it.each<[string, string]>([
    ["else if", inBody(`${"if (a) ; else ".repeat(590)};`)],
    ["blocks", inBody(`${"{".repeat(590)}${"}".repeat(590)}`)],
    ["calls", inBody(`${"f(".repeat(290)}${")".repeat(290)};`)],
    ["records", `${"struct { ".repeat(590)}int i;${"} m; ".repeat(590)}`],
    ["types in sizes", `int u${"[sizeof(int".repeat(290)}${")]".repeat(290)};`],
    ["a large table", `int table[] = { ${"1, ".repeat(50_000)} };`],
    ["a long function", inBody(chain(DEEP, (i) => `int v${i} = a + ${i};`))],
  ])("takes %s just within them", (_, source) => {
    lowerAll(source);
    expect(load(source).functions.filter(({ error }) => error)).toEqual([]);
  });
});
