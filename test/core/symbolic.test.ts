import { describe, expect, test } from "vitest";
import { clamp, indexAtom, substitute, sum } from "../../src/symbolic/build.js";
import { Facts } from "../../src/symbolic/facts.js";
import {
  add,
  asAtom,
  asNumber,
  divide,
  divideExactly,
  integer,
  isZero,
  multiply,
  ofAtom,
  subtract,
} from "../../src/symbolic/poly.js";
import { Choices } from "../fuzz/ts/choices.js";
import { allValues, condition, expression, type Expression, ringExpression, sampleOf, unknown } from "./expressions.js";

const seeded = (length: number): Choices[] => Array.from({ length }, (_, seed) => Choices.seeded(seed));
const POINTS = allValues(-3, 4).map((values) => ({ values, sample: sampleOf(values) }));
const FEW_POINTS = POINTS.filter((_, i) => i % 23 === 0);

describe("polynomials", () => {
  test("the ring's laws give equal keys", () => {
    for (const choices of seeded(300)) {
      const [x, y, z] = [expression(choices, 2).poly, expression(choices, 2).poly, ringExpression(choices, 2).poly];
      expect(add(x, add(y, z)).key).toBe(add(add(z, x), y).key);
      expect(multiply(x, multiply(y, z)).key).toBe(multiply(multiply(z, x), y).key);
      expect(multiply(x, add(y, z)).key).toBe(add(multiply(z, x), multiply(y, x)).key);
      expect(isZero(subtract(add(x, y), add(y, x)))).toBe(true);
    }
  });

  test("two ring expressions have one key exactly when they have the same values", () => {
    const expressions = seeded(400).map((choices) => ringExpression(choices, 2));
    const valuesOf = (each: Expression): string => POINTS.map(({ values }) => each.at(values)).join();
    const pairs = expressions.map((each) => [each.poly.key, valuesOf(each)] as const);
    const distinct = new Set(pairs.map(String)).size;
    expect(distinct).toBeLessThan(pairs.length);
    expect([new Set(pairs.map(([key]) => key)).size, new Set(pairs.map(([, values]) => values)).size]).toEqual([
      distinct,
      distinct,
    ]);
  });

  test("building an expression or a condition keeps its value", () => {
    for (const each of seeded(600).flatMap((choices) => [expression(choices, 3), condition(choices, 2)]))
      expect(
        FEW_POINTS.map(({ sample }) => sample.value(each.poly) + 0),
        each.text,
      ).toEqual(FEW_POINTS.map(({ values }) => each.at(values)));
  });

  test("substituting and evaluating commute", () => {
    const key = asAtom(unknown("a"))?.key ?? "";
    for (const choices of seeded(300)) {
      const [outer, inner] = [expression(choices, 3), expression(choices, 1)];
      const composed = substitute(outer.poly, new Map([[key, inner.poly]]));
      expect(
        FEW_POINTS.map(({ sample }) => sample.value(composed) + 0),
        `${outer.text} with a = ${inner.text}`,
      ).toEqual(FEW_POINTS.map(({ values }) => outer.at({ ...values, a: inner.at(values) })));
    }
  });

  test("a sum over a loop is its terms added up", () => {
    const index = indexAtom("i");
    const key = asAtom(unknown("a"))?.key ?? "";
    for (const choices of seeded(300)) {
      const summand = expression(choices, 2);
      const total = sum(index, substitute(summand.poly, new Map([[key, ofAtom(index)]])), clamp(unknown("b")));
      for (const { values, sample } of FEW_POINTS) {
        const terms = Array.from({ length: Math.max(0, values.b ?? 0) }, (_, a) => summand.at({ ...values, a }));
        expect(sample.value(total) + 0, summand.text).toBe(terms.reduce((x, y) => x + y, 0));
      }
    }
  });
});

describe("division", () => {
  const pairs = seeded(400)
    .map((choices) => [ringExpression(choices, 2).poly, ringExpression(choices, 1).poly] as const)
    .filter(([, divisor]) => !isZero(divisor));

  test("the quotient and the remainder make up the dividend", () => {
    for (const [dividend, divisor] of pairs) {
      const { quotient, remainder } = divide(dividend, divisor);
      expect(add(multiply(quotient, divisor), remainder).key).toBe(dividend.key);
    }
  });

  test("a product divides exactly by its factor, and one more than it does not", () => {
    for (const [other, factor] of pairs) {
      const product = multiply(other, factor);
      expect(divideExactly(product, factor)?.key).toBe(other.key);
      if (asNumber(factor) === undefined) expect(divideExactly(add(product, integer(1)), factor)).toBeUndefined();
    }
  });
});

describe("facts", () => {
  const situations = seeded(1500).map((choices) => {
    const given = Array.from({ length: 1 + choices.below(3) }, () => condition(choices, choices.below(3)));
    const points = POINTS.filter(({ values }) => given.every((each) => each.at(values)));
    const facts = Facts.none.with(...given.map(({ poly }) => poly));
    return { choices, facts, points, text: given.map(({ text }) => text).join(" and ") };
  });

  test("what they imply holds wherever they do", () => {
    let proofs = 0;
    for (const { choices, facts, points, text } of situations) {
      for (const goal of [0, 1, 1, 2].map((depth) => condition(choices, depth))) {
        if (!facts.implies(goal.poly)) continue;
        if (points.length > 0 && !Facts.none.implies(goal.poly)) proofs++;
        expect(points.find(({ values }) => !goal.at(values))?.values, `${text} implies ${goal.text}`).toBeUndefined();
      }
    }
    expect(proofs).toBeGreaterThan(100);
  });

  test("simplifying under them keeps a value, and what they call the same is equal", () => {
    for (const { choices, facts, points, text } of situations) {
      const [x, y] = [expression(choices, 2), expression(choices, 1)];
      const [simple, isSame] = [facts.simplify(x.poly), facts.same(x.poly, y.poly)];
      const wrong = points.find(
        ({ values, sample }) => sample.value(simple) !== x.at(values) || (isSame && x.at(values) !== y.at(values)),
      );
      expect(wrong?.values, `${x.text} and ${y.text}, given ${text}`).toBeUndefined();
    }
  });
});
