/** The number of iterations that a loop's test allows. */
import { INT } from "../ir/types.js";
import { type Atom, operand } from "./atom.js";
import {
  asInequality,
  choice,
  clamp,
  type Condition,
  conjuncts,
  not,
  openNames,
  operation,
  positive,
} from "./build.js";
import { inThisBuild } from "./forms.js";
import {
  add,
  asAtom,
  asNumber,
  constantTerm,
  divideExactly,
  isZero,
  linearIn,
  negate,
  plus,
  type Poly,
  subtract,
  ZERO,
} from "./poly.js";

/** How often `test` holds as the index counts up from 0. It is only a limit if `test` has other parts too. */
export function tripCount(test: Condition, index: Atom): { count: Poly; exact: boolean } | undefined {
  const parts = conjuncts(openNames(test, [index]));
  const counts = parts.flatMap((part) => timesItHolds(part, index) ?? []);
  const [first] = counts;
  if (!first) return undefined;
  const count = counts.reduce((least, each) => choice(positive(subtract(each, least)), least, each));
  return { count, exact: counts.length === parts.length };
}

function timesItHolds(test: Condition, index: Atom): Poly | undefined {
  const bound = asInequality(test);
  const zero = asAtom(not(test));
  const line = bound ? linearIn(bound, index) : zero?.kind === "isZero" ? linearIn(operand(zero, 0), index) : undefined;
  if (!line || isZero(line.slope)) return undefined;
  const step = negate(line.slope);
  if (!bound) {
    // A `!=` test that is stepped over never ends, so a defined run meets it exactly.
    const count = divideExactly(line.rest, step);
    return count && clamp(count);
  }
  const size = asNumber(step);
  if (size === undefined) {
    if ((asNumber(inThisBuild(step)) ?? 1) <= 0 || step.terms.every((each) => each.coefficient < 0)) return undefined;
    const whole = divideExactly(plus(line.rest, 1), step);
    const isPositive = (asNumber(inThisBuild(step)) ?? 0) > 0;
    const count = whole ?? operation("/", add(line.rest, step), step, INT);
    return isPositive ? clamp(count) : choice(positive(plus(line.rest, 1)), count, ZERO);
  }
  if (size <= 0) return undefined;
  const spare = constantTerm(line.rest);
  const whole = divideExactly(plus(line.rest, -spare), step);
  return clamp(whole ? plus(whole, Math.floor(spare / size) + 1) : operation("/", plus(line.rest, size), step, INT));
}
