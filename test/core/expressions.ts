/** Random expressions over three names, each with a polynomial and with a value worked out by plain arithmetic. */
import { INT } from "../../src/ir/types.js";
import { and, atLeast, choice, clamp, equals, greater, not, operation, or } from "../../src/symbolic/build.js";
import { Sample } from "../../src/symbolic/evaluate.js";
import { add, atomic, integer, multiply, type Poly, subtract } from "../../src/symbolic/poly.js";
import type { Choices } from "../fuzz/ts/choices.js";

export const NAMES = ["a", "b", "c"] as const;
export type Values = Readonly<Record<string, number>>;

export interface Expression {
  readonly poly: Poly;
  readonly text: string;
  /** A condition is worth 0 or 1. */
  at(values: Values): number;
}

export const unknown = (id: string): Poly => atomic({ kind: "unknown", id, type: INT });

export const sampleOf = (values: Values): Sample =>
  new Sample(
    0,
    () => 0,
    (atom) => (atom.kind === "unknown" ? values[atom.id] : undefined),
  );

/** Every way to give the names a value from `low` to `high`. */
export function allValues(low: number, high: number): Values[] {
  const range = Array.from({ length: high - low + 1 }, (_, i) => low + i);
  return range.flatMap((a) => range.flatMap((b) => range.map((c) => ({ a, b, c }))));
}

const constant = (value: number): Expression => ({ poly: integer(value), text: String(value), at: () => value });

type Operator = readonly [
  name: string,
  build: (...polys: Poly[]) => Poly,
  compute: (...numbers: number[]) => number | boolean,
];

function applied([name, build, compute]: Operator, ...operands: Expression[]): Expression {
  return {
    poly: build(...operands.map(({ poly }) => poly)),
    text: `${name}(${operands.map(({ text }) => text).join(", ")})`,
    // Adding 0 turns -0 into 0.
    at: (values) => Number(compute(...operands.map((each) => each.at(values)))) + 0,
  };
}

const RING: Operator[] = [
  ["add", add, (x, y) => x + y],
  ["subtract", subtract, (x, y) => x - y],
  ["multiply", multiply, (x, y) => x * y],
];
const BY_CONSTANT: Operator[] = [
  ["quotient", (x, y) => operation("/", x, y, INT), (x, y) => Math.trunc(x / y)],
  ["remainder", (x, y) => operation("%", x, y, INT), (x, y) => x % y],
  ["shift", (x, y) => operation(">>", x, y, INT), (x, y) => x >> y],
  ["mask", (x, y) => operation("&", x, y, INT), (x, y) => x & y],
];
const COMPARISONS: Operator[] = [
  ["atLeast", atLeast, (x, y) => x >= y],
  ["greater", greater, (x, y) => x > y],
  ["equals", equals, (x, y) => x === y],
];
const CONNECTIVES: Operator[] = [
  ["and", and, (x, y) => x && y],
  ["or", or, (x, y) => x || y],
];

function leaf(choices: Choices): Expression {
  const name = choices.pick(NAMES);
  return choices.oneIn(3)
    ? constant(choices.below(9) - 3)
    : { poly: unknown(name), text: name, at: (values) => values[name] ?? 0 };
}

export function ringExpression(choices: Choices, depth: number): Expression {
  if (depth === 0) return leaf(choices);
  return applied(choices.pick(RING), ringExpression(choices, depth - 1), ringExpression(choices, choices.below(depth)));
}

export function expression(choices: Choices, depth: number): Expression {
  if (depth === 0) return leaf(choices);
  const inner = (): Expression => expression(choices, choices.below(depth));
  const ring = (): Expression => applied(choices.pick(RING), inner(), inner());
  return choices.pick([
    ring,
    ring,
    () => applied(choices.pick(BY_CONSTANT), inner(), constant(1 + choices.below(4))),
    () => applied(["clamp", clamp, (x) => Math.max(0, x)], inner()),
    () => applied(["choice", choice, (test, x, y) => (test ? x : y)], condition(choices, depth - 1), inner(), inner()),
  ])();
}

export function condition(choices: Choices, depth: number): Expression {
  if (depth > 0 && choices.oneIn(4))
    return applied(choices.pick(CONNECTIVES), condition(choices, depth - 1), condition(choices, depth - 1));
  const comparison = applied(
    choices.pick(COMPARISONS),
    expression(choices, depth),
    expression(choices, choices.below(depth + 1)),
  );
  return choices.oneIn(4) ? applied(["not", not, (x) => !x], comparison) : comparison;
}
