// Whatever the provers call true, Z3 must find no counterexample to.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { INT } from "../../src/ir/types.js";
import { NonZero } from "../../src/prove/overlap/non-zero.js";
import { type Atom, operand } from "../../src/symbolic/atom.js";
import {
  and,
  atLeast,
  choice,
  clamp,
  equals,
  greater,
  indexAtom,
  not,
  operation,
  or,
} from "../../src/symbolic/build.js";
import { Facts } from "../../src/symbolic/facts.js";
import { add, integer, multiply, ofAtom, type Poly, subtract } from "../../src/symbolic/poly.js";
import { Choices } from "../fuzz/ts/choices.js";
import { unknown } from "./expressions.js";

const SEEDS = Number(process.env.ORACLE_SEEDS ?? 600);
const NAMES = ["a", "b", "c"];
const INDICES = ["i", "j", "p", "q"];
/** Z3's own count of work for one query. Unlike a time limit, it gives the same answers on a busy machine. */
const EFFORT = 20_000;

/** A value or a condition, built for the provers and written for Z3 side by side. */
interface Term {
  readonly poly: Poly;
  readonly smt: string;
}

const numeral = (value: number): string => (value < 0 ? `(- ${-value})` : String(value));
const constant = (value: number): Term => ({ poly: integer(value), smt: numeral(value) });
const named = (name: string): Term => ({ poly: unknown(name), smt: name });
const lifted =
  (name: string, build: (...polys: Poly[]) => Poly) =>
  (...terms: Term[]): Term => ({
    poly: build(...terms.map(({ poly }) => poly)),
    smt: `(${name} ${terms.map(({ smt }) => smt).join(" ")})`,
  });

const sum = lifted("+", add);
const difference = lifted("-", subtract);
const product = lifted("*", multiply);
const quotient = lifted("quotient", (x, y) => operation("/", x, y, INT));
const remainder = lifted("remainder", (x, y) => operation("%", x, y, INT));
const clamped = lifted("clamp", clamp);
const chosen = lifted("ite", choice);
const notBelow = lifted(">=", atLeast);
const above = lifted(">", greater);
const equalTo = lifted("=", equals);
const negated = lifted("not", not);
const [ZERO, ONE] = [constant(0), constant(1)];

// SMT-LIB rounds a quotient so that the remainder is never negative. C rounds towards zero.
const PRELUDE = [
  ...[...NAMES, ...INDICES].map((name) => `(declare-const ${name} Int)`),
  "(define-fun quotient ((x Int) (y Int)) Int (ite (>= x 0) (div x y) (- (div (- x) y))))",
  "(define-fun remainder ((x Int) (y Int)) Int (ite (>= x 0) (mod x y) (- (mod (- x) y))))",
  "(define-fun clamp ((x Int)) Int (ite (> x 0) x 0))",
  `(set-option :rlimit ${EFFORT})`,
];

interface Claim {
  readonly given: readonly string[];
  readonly goal: string;
}

/** `sat` means that the claim has a counterexample. */
function askZ3(claims: readonly Claim[]): string[] {
  const queries = claims.map(
    ({ given, goal }) => `(push) (assert (and true ${given.join(" ")} (not ${goal}))) (check-sat) (pop)`,
  );
  const input = [...PRELUDE, ...queries].join("\n");
  const { stdout, error } = spawnSync("z3", ["-in", "-smt2", "smt.arith.solver=2"], { input, encoding: "utf8" });
  if (error) throw new Error(`Cannot run z3. To install it: apt-get install z3`, { cause: error });
  const answers = stdout.trim().split("\n");
  expect(answers.filter((answer) => !["sat", "unsat", "unknown"].includes(answer))).toEqual([]);
  expect(answers).toHaveLength(claims.length);
  return answers;
}

/** `ask` returns a claim if the prover made one. At least `share` of the seeds must give one. */
function expectSound(share: number, ask: (choices: Choices) => Claim | undefined): void {
  const claims = Array.from({ length: SEEDS }, (_, seed) => ask(Choices.seeded(seed)) ?? []).flat();
  const answers = askZ3(claims);
  expect(claims.filter((_, at) => answers[at] === "sat")).toEqual([]);
  expect(claims.length / SEEDS).toBeGreaterThan(share);
  expect(answers.filter((answer) => answer === "unsat").length / claims.length).toBeGreaterThan(0.7);
}

/** Draws random terms, and keeps those it made so that facts and goals are about the same things. */
class Terms {
  private readonly made = NAMES.map(named);
  /** C gives a division by zero no result, so no run that matters has one. */
  readonly defined: string[] = [];

  constructor(private readonly choices: Choices) {
    for (let left = 1 + choices.below(4); left > 0; left--) this.made.push(this.compound());
  }

  small(): Term {
    return constant(this.choices.below(7) - 2);
  }

  any(): Term {
    return this.choices.pick(this.made);
  }

  latest(): Term {
    return this.made.at(-1) as Term;
  }

  compound(): Term {
    const [x, y] = [this.any(), this.choices.oneIn(3) ? this.small() : this.any()];
    const divisor = (): Term => {
      const by = this.choices.oneIn(3) ? this.any() : constant(this.choices.pick([2, 3, 4, 1, -2]));
      this.defined.push(`(distinct ${by.smt} 0)`);
      return by;
    };
    return this.choices.pick([
      () => sum(x, y),
      () => difference(x, y),
      () => product(x, y),
      () => clamped(difference(x, y)),
      () => chosen(above(x, y), x, y),
      () => chosen(this.condition(), x, y),
      () => quotient(x, divisor()),
      () => quotient(clamped(x), divisor()),
      () => remainder(x, divisor()),
    ])();
  }

  condition(left = this.any()): Term {
    const { choices } = this;
    const right = choices.oneIn(2) ? this.small() : sum(this.any(), this.small());
    const comparison = choices.pick([notBelow, notBelow, above, equalTo])(left, right);
    if (choices.oneIn(8)) return choices.pick([lifted("or", or), lifted("and", and)])(comparison, this.condition());
    return choices.oneIn(4) ? negated(comparison) : comparison;
  }

  facts(): Term[] {
    const signs = NAMES.filter(() => !this.choices.oneIn(3)).map((name) => notBelow(named(name), this.small()));
    return [...signs, ...Array.from({ length: this.choices.below(3) }, () => this.condition())];
  }
}

const factsOf = (terms: readonly Term[]): Facts => Facts.none.with(...terms.map(({ poly }) => poly));
const textsOf = (terms: readonly Term[]): string[] => terms.map(({ smt }) => smt);

/** Few random goals are true, so each seed tries several. One that holds as it is built says nothing of the prover. */
const TRIES = 8;

test("Z3 tells a false claim from a true one, and divides as C does", () => {
  const pairs = [7, -7].flatMap((x) => [2, -2].map((y) => [x, y] as const));
  const goals = pairs.flatMap(([x, y]) => [
    equalTo(quotient(constant(x), constant(y)), constant(Math.trunc(x / y))).smt,
    equalTo(remainder(constant(x), constant(y)), constant(x % y)).smt,
  ]);
  expect(new Set(askZ3(goals.map((goal) => ({ given: [], goal }))))).toEqual(new Set(["unsat"]));
  expect(askZ3([{ given: ["(> a 0)", "(>= b 0)"], goal: "(>= (* a b) a)" }])).toEqual(["sat"]);
});

test("what the facts imply is true", () => {
  expectSound(0.5, (choices) => {
    const terms = new Terms(choices);
    const given = terms.facts();
    const facts = factsOf(given);
    const goal = Array.from({ length: TRIES }, () => terms.condition(terms.latest())).find(
      ({ poly }) => poly.key !== ONE.poly.key && facts.implies(poly),
    );
    return goal && { given: [...terms.defined, ...textsOf(given)], goal: goal.smt };
  });
});

test("values that the facts call the same are equal", () => {
  expectSound(0.25, (choices) => {
    const terms = new Terms(choices);
    const given = terms.facts();
    const facts = factsOf(given);
    const candidate = (): [Term, Term] => {
      const [x, y, test] = [terms.latest(), terms.any(), terms.condition()];
      return choices.pick<[Term, Term]>([
        [x, y],
        [x, terms.compound()],
        [clamped(x), choices.pick([x, ZERO])],
        [chosen(test, x, y), choices.pick([x, y])],
        [product(clamped(x), clamped(y)), clamped(product(x, y))],
        [sum(chosen(test, x, ZERO), chosen(choices.pick([test, negated(test)]), ZERO, x)), x],
        [sum(quotient(x, constant(2)), quotient(sum(x, ONE), constant(2))), x],
        [sum(product(quotient(x, constant(3)), constant(3)), remainder(choices.pick([x, y]), constant(3))), x],
      ]);
    };
    const pair = Array.from({ length: TRIES / 2 }, candidate).find(
      ([x, y]) => x.poly.key !== y.poly.key && facts.same(x.poly, y.poly),
    );
    return pair && { given: [...terms.defined, ...textsOf(given)], goal: equalTo(...pair).smt };
  });
});

/** Needs come back as polynomials, over the atoms that the test put in. */
function textOf({ terms }: Poly): string {
  const ofOne = (atom: Atom): string => {
    if (atom.kind === "unknown" || atom.kind === "index") return atom.id;
    if (atom.kind === "clamp") return `(clamp ${textOf(operand(atom, 0))})`;
    throw new Error(`a need holds an atom of the kind ${atom.kind}`);
  };
  const products = terms.map(
    ({ coefficient, atoms }) => `(* 1 ${[numeral(coefficient), ...atoms.map(ofOne)].join(" ")})`,
  );
  return `(+ 0 0 ${products.join(" ")})`;
}

test("a distance that is proved not to be zero is not zero, given what the proof needs", () => {
  expectSound(0.25, (choices) => {
    const [columns, rows, width] = NAMES.map(named) as [Term, Term, Term];
    const pitch = choices.pick([columns, sum(columns, constant(2)), sum(columns, width, width), constant(8)]);
    const loops: { index: Atom; count: Poly }[] = [];
    const given = NAMES.filter(() => !choices.oneIn(4)).map((name) =>
      notBelow(named(name), constant(choices.below(3))),
    );
    const subscript = (name: string, side: Term): Term => {
      const start = choices.pick([
        ZERO,
        ONE,
        width,
        side,
        difference(side, ONE),
        difference(side, width),
        constant(-1),
      ]);
      if (choices.oneIn(3)) return start;
      const count = choices.pick([side, width, constant(2), difference(side, constant(2)), clamped(width)]);
      const index = indexAtom(name);
      const counter = { poly: ofAtom(index), smt: name };
      loops.push({ index, count: count.poly });
      given.push(notBelow(counter, ZERO), above(count, counter));
      return sum(start, product(constant(choices.pick([1, 1, 1, 2, -1])), counter));
    };
    const address = (row: string, column: string): Term =>
      sum(product(subscript(row, rows), pitch), subscript(column, columns));
    const distance = difference(address("i", "j"), address("p", "q"));
    const [first] = loops;
    const isConditional = first !== undefined && choices.oneIn(4);
    if (isConditional) given.push(above({ poly: ofAtom(first.index), smt: textOf(ofAtom(first.index)) }, width));
    const mayAssume = !choices.oneIn(4);
    const needs = new NonZero({
      facts: factsOf(given),
      loops,
      pitches: [pitch.poly],
      planes: [product(pitch, rows).poly],
      isConditional,
      mayAssume: () => mayAssume,
    }).prove(distance.poly);
    const assumed = needs?.map((need) => `(>= ${textOf(need)} 0)`);
    return assumed && { given: [...textsOf(given), ...assumed], goal: `(distinct ${distance.smt} 0)` };
  });
});
