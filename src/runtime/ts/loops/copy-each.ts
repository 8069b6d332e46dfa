import { holdsBigInts, kindOf, mayOverlap } from "../arrays.js";
import { type Axis, axis, BY_INDEX, reachOf, writesOnce } from "../engine/nest.js";
import { copyLoop, literalAssignment } from "./copy-loop.js";
import { repeat } from "./literal.js";
import { checkSteps, isInt32, listsOf, totalTurns, turnsOf } from "./lower.js";
import type { Side } from "./sides.js";

/** One statement of a loop's body, `to = from`, inside loops of its own if `counts` is not empty. */
export type Part = readonly [counts: readonly number[], from: Side, to: Side];

function isOfNumbers(array: unknown): boolean {
  const kind = kindOf(array);
  return kind !== undefined && !holdsBigInts(kind);
}

function holdsNumbers(side: Side): boolean {
  const hasLists = listsOf(side).every((list) => Array.isArray(list) || isOfNumbers(list));
  return side.access === BY_INDEX && isOfNumbers(side.array) && hasLists;
}

/** Whether two parts that write to one array keep to separate stretches of each record that the shared loops visit. */
function takeTurns(counts: readonly number[], first: Part, second: Part): boolean {
  if (first[2].array !== second[2].array || !isInt32(first[2].offset) || !isInt32(second[2].offset)) return false;
  const [a, b] = [first, second].map(([own, , { offset, steps = [] }]) => {
    const axes = [...counts, ...own].map((count, depth) => {
      const step = steps[depth];
      return axis(turnsOf(count), 0, isInt32(step) ? step : NaN);
    });
    return { shared: axes.slice(0, counts.length), ...reachOf(axes.slice(counts.length), offset, "to") };
  });
  if (a === undefined || b === undefined || !(a.high < b.low || b.high < a.low)) return false;
  const record: Axis = axis(Math.max(a.high, b.high) - Math.min(a.low, b.low) + 1, 0, 1);
  return a.shared.every((loop, depth) => loop.to === b.shared[depth]?.to) && writesOnce([...a.shared, record]);
}

/** Whether the parts give the same result one after the other: none throws, and none sees another's writes. */
function areSeparable(counts: readonly number[], parts: readonly Part[]): boolean {
  if (!parts.every(([, from, to]) => holdsNumbers(from) && holdsNumbers(to))) return false;
  const inputs = parts.flatMap(([, from, to]) => [from.array, ...listsOf(from), ...listsOf(to)]);
  return parts.every(
    (part, index) =>
      inputs.every((input) => !mayOverlap(input, part[2].array)) &&
      parts
        .slice(index + 1)
        .every((later) => !mayOverlap(part[2].array, later[2].array) || takeTurns(counts, part, later)),
  );
}

/** Checking the parts against each other costs about as much as this many literal assignments. */
const LITERAL_TURNS = 8;

/**
 * Like `copyLoop`, for a body of several statements. A side's steps are for the shared loops, then for its part's own.
 *
 * @example
 * copyEach([n], [[3], packed(xyz), strided(vertices, 0, [5, 1])], [[2], packed(uv), strided(vertices, 3, [5, 1])]);
 */
export function copyEach(counts: readonly number[], ...parts: readonly Part[]): void {
  for (const [own, from, to] of parts) checkSteps("copyEach", counts.length + own.length, from, to);
  if (totalTurns(counts) > LITERAL_TURNS && areSeparable(counts, parts)) {
    for (const [own, from, to] of parts) copyLoop([...counts, ...own], from, to);
    return;
  }
  const statements = parts.map(([own, from, to]) => ({ own, ...literalAssignment(from, to) }));
  const everyPosition = statements.flatMap(({ positions }) => positions);
  repeat(counts, 0, everyPosition, () => {
    for (const { own, positions, assign } of statements) repeat(own, counts.length, positions, assign);
  });
}
