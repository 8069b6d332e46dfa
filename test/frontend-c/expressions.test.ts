import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { lastExpression, lastFunction, narrow, outlineOf, show, showType } from "./support.js";

const PRELUDE = `
typedef int T;
#define N 4
enum { A, B = 5, C };
struct cell { double rho; float v[3]; const struct cell *next; };
int g, twice(int);
void f(int a, int b, int x, int *p, double **rows, struct cell *c, unsigned u, long l, char ch, int (*fp)(int)) {`;

const lower = (code: string) => lastExpression(`${PRELUDE} ${code}; }`);

describe("types and values that look alike", () => {
  it.each([
    ["(T)*p", "(<int>p[0])"],
    ["(x)*b", "(x * b)"],
    ["(x)-1", "(x - 1)"],
    ["(T)-1", "(<int>(-1))"],
    ["(N)+1", "(N?{4} + 1)"],
    ["(B)&x", "(B?{5} & x)"],
    ["(T)&x", "(<int>(&x))"],
    ["a*b", "(a * b)"],
    ["sizeof(T)", "sizeof<int>"],
    ["sizeof(x)", "sizeof(x)"],
    ["sizeof(T) * x", "(sizeof<int> * x)"],
    ["sizeof(int) - 1", "(sizeof<int> - 1)"],
    ["sizeof (p)[0] + 1", "(sizeof(p[0]) + 1)"],
    ["sizeof *p * a", "(sizeof(p[0]) * a)"],
    ["(T)(x)", "(<int>x)"],
    ["(twice)(x)", "twice(x)"],
    ["(*fp)(x)", "fp(x)"],
    ["(p[a])-1", "(p[a] - 1)"],
    ["(twice(a))-1", "(twice(a) - 1)"],
    ["a / (T)-b * x", "((a / (<int>(-b))) * x)"],
    ["int T = 1; (T)-1", "(T - 1)"],
    ["{ int T; } (T)-1", "(<int>(-1))"],
    ["(MPI_Aint)-a", "(<MPI_Aint>(-a))"],
    ["(index_t)-a", "(<index_t>(-a))"],
    ["(Vec *)p", "(<*Vec>p)"],
    ["(Real)a", "(<Real>a)"],
    ["Real r; (Real)*p", "(<Real>p[0])"],
    ["(double (*)[N])p", "(<*[N?{4}]double>p)"],
    ["(unseen)(a)", "unseen(a)"],
    ["(unseen)*p", "unknown(p)"],
    ["(INT_MAX)-1", "(INT_MAX? - 1)"],
  ])("%s", (code, expected) => expect(show(lower(code))).toBe(expected));

  it("reads a product as a declaration only when it starts with a type", () => {
    const body = lastFunction(`${PRELUDE} T *q; a * b; Unseen *r; T (*s)[3]; twice(a); T (y); }`).body;
    expect(outlineOf(body)).toBe("block(declare expression declare declare expression declare)");
  });
});

describe("expressions", () => {
  it.each([
    ["*p++ = -a++", "((p += 1 old)[0] = (-(a += 1 old)))"],
    ["--*p", "(p[0] -= 1)"],
    ["c->next->v[1]", "c[0].next[0].v[1]"],
    ["2[p]", "p[2]"],
    ["a <<= 010 + 0x10 + 'a' + '\\n'", "(a <<= (((8 + 16) + 97) + 10))"],
    ["C", "C{(5 + 1)}"],
    ["MPI_Send(p, 1, MPI_INT, NULL)", "MPI_Send(p, 1, MPI_INT?, 0)"],
    ['printf("%" PRIu64 "\\n", 1.5, 18446744073709551615u)', "printf(literal, literal, literal)"],
    ["offsetof(struct cell, v[1])", "literal"],
    ["(struct cell){ 1, { 2, 3 }, .next = c }", "{rho: 1, v: {2, 3}, next: c}"],
    ["(struct cell){ 1, 2, 3 }", "{rho: 1, 2, 3}"],
    ["(int[]){ [2] = a }", "unknown(a)"],
    ["a ?: b", "unknown(a, b)"],
    ["x = ({ b = a; b; })", "(x = unknown(b, a))"],
    ["x = ({ twice(a); })", "(x = unknown(a, g))"],
    ["x = va_arg(l, int)", "(x = unknown(l))"],
    ["x = _Generic(a, int: b)", "(x = unknown(a, b))"],
    ["unseen = unseen + 1", "(unseen = (unseen + 1))"],
    ["MPI_THING = a", "unknown(a)"],
  ])("%s", (code, expected) => expect(show(lower(code))).toBe(expected));

  it.each([
    ["ch + ch", "int"],
    ["a + u", "unsigned int"],
    ["u + l", "long"],
    ["a * sizeof x", "size_t"],
    ["ch << l", "int"],
    ["c->v[0] * 2", "float"],
    ["c->v[0] * 2.0", "double"],
    ["1.f", "float"],
    ["c->v", "[3]float"],
    ["c->next->rho", "const double"],
    ["&rows[1]", "**double"],
    ["p - p", "ptrdiff_t"],
    ["1 + c->v", "*float"],
    ["a ? NULL : p", "*int"],
    ["l < 1", "int"],
    ["2147483648", "long"],
    ["0x80000000", "unsigned int"],
    ["1ull", "unsigned long long"],
    ["malloc(1)", "*void"],
    ["fp(1)", "int"],
    ["unseen(1) + 1", "?"],
    ["MPI_Status s; s.MPI_TAG", "?"],
    ["MPI_DOUBLE", "?"],
    ["NULL", "*void"],
  ])("%s has type %s", (code, expected) => expect(showType(lower(code).type)).toBe(expected));

  it("does not take an undeclared name that is assigned for a constant", () => {
    const read = lastExpression("void set(void) { width = 3; } void get(void) { width; }");
    expect(narrow(read, "variable").variable).toMatchObject({ id: "width", storage: "external" });
  });
});

describe("precedence", () => {
  interface Sample {
    readonly code: string;
    readonly shown: string;
    readonly level: number;
  }
  const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"];
  const [ASSIGN, CONDITIONAL, CAST, UNARY, POSTFIX] = [1, 2, 13, 14, 15];
  const at = (level: number, sample: Sample) => (sample.level >= level ? sample.code : `(${sample.code})`);
  const make = (level: number, code: string, shown: string): Sample => ({ level, code, shown });
  const binaries = LEVELS.flatMap((level, index) => level.split(" ").map((operator) => [operator, index + 3] as const));

  const { value } = fc.letrec<{ value: Sample; place: Sample }>((tie) => ({
    place: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom("a", "b").map((name) => make(POSTFIX, name, name)),
      tie("value").map((e) => make(POSTFIX, `p[${e.code}]`, `p[${e.shown}]`)),
      tie("value").map((e) => make(UNARY, `* ${at(CAST, e)}`, `${e.shown}[0]`)),
      tie("value").map((e) => make(POSTFIX, `${at(POSTFIX, e)}->m`, `${e.shown}[0].m`)),
    ),
    value: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom("a", "b").map((name) => make(POSTFIX, name, name)),
      tie("place"),
      tie("value").map((e) => make(POSTFIX, `(${e.code})`, e.shown)),
      fc
        .tuple(tie("value"), fc.constantFrom(...binaries), tie("value"))
        .map(([l, [operator, level], r]) =>
          make(level, `${at(level, l)} ${operator} ${at(level + 1, r)}`, `(${l.shown} ${operator} ${r.shown})`),
        ),
      fc
        .tuple(fc.constantFrom("-", "+", "!", "~", "&"), tie("value"))
        .map(([operator, e]) => make(UNARY, `${operator} ${at(CAST, e)}`, `(${operator}${e.shown})`)),
      tie("value").map((e) => make(CAST, `(T) ${at(CAST, e)}`, `(<int>${e.shown})`)),
      tie("value").map((e) => make(UNARY, `sizeof ${at(UNARY, e)}`, `sizeof(${e.shown})`)),
      tie("place").map((e) => make(UNARY, `++ ${e.code}`, `(${e.shown} += 1)`)),
      tie("place").map((e) => make(POSTFIX, `${at(POSTFIX, e)} --`, `(${e.shown} -= 1 old)`)),
      fc
        .tuple(tie("place"), fc.constantFrom("=", "*="), tie("value"))
        .map(([l, operator, r]) =>
          make(ASSIGN, `${l.code} ${operator} ${at(ASSIGN, r)}`, `(${l.shown} ${operator} ${r.shown})`),
        ),
      fc
        .tuple(tie("value"), tie("value"))
        .map(([l, r]) => make(0, `${l.code}, ${at(ASSIGN, r)}`, `(${l.shown} , ${r.shown})`)),
      fc
        .tuple(tie("value"), tie("value"))
        .map(([l, r]) => make(POSTFIX, `h(${at(ASSIGN, l)}, ${at(ASSIGN, r)})`, `h(${l.shown}, ${r.shown})`)),
      fc
        .tuple(tie("value"), tie("value"), tie("value"))
        .map(([t, l, r]) =>
          make(
            CONDITIONAL,
            `${at(3, t)} ? ${l.code} : ${at(CONDITIONAL, r)}`,
            `(${t.shown} ? ${l.shown} : ${r.shown})`,
          ),
        ),
    ),
  }));

  it("reads random expressions as they were built", () => {
    const property = fc.property(value, ({ code, shown }) => {
      expect(show(lastExpression(`typedef int T; void f(int a, int b, X p) { ${code}; }`))).toBe(shown);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});
