/** One copy statement with its loops, in the form that `arrange` expects. */
import { type Atom, operand } from "../symbolic/atom.js";
import {
  and,
  atIndex,
  atLeast,
  atLeastZero,
  clamp,
  type Condition,
  conjuncts,
  greater,
  isConditionAtom,
  openNames,
  positive,
  stepIn,
  substitute,
  TRUE,
} from "../symbolic/build.js";
import { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild, unclamped } from "../symbolic/forms.js";
import {
  add,
  asAtom,
  asNumber,
  atomsOf,
  constantTerm,
  dependsOn,
  equal,
  isZero,
  linearIn,
  multiply,
  ofAtom,
  ONE,
  plus,
  type Poly,
  scale,
  subtract,
  ZERO,
} from "../symbolic/poly.js";
import { tripCount } from "../symbolic/trip-count.js";
import type { Element } from "./ir.js";

export interface Dimension {
  readonly index: Atom;
  readonly count: Poly;
}

/** A statement that copies between a buffer and the user's data, with the loops and conditions around it. */
export interface Copy<Origin> {
  readonly origin: Origin;
  /** From the start of the message. */
  readonly position: Poly;
  readonly address: Poly;
  readonly size: Poly;
  readonly element: Element;
  readonly loops: readonly Dimension[];
  readonly guard: readonly Condition[];
}

export function rewritten<Origin>(copy: Copy<Origin>, change: (poly: Poly) => Poly): Copy<Origin> {
  return {
    ...copy,
    position: change(copy.position),
    address: change(copy.address),
    size: change(copy.size),
    loops: copy.loops.map(({ index, count }) => ({ index, count: change(count) })),
    guard: copy.guard.map(change),
  };
}

export const without = <Origin>(copy: Copy<Origin>, loop: Dimension, value: Poly): Copy<Origin> =>
  rewritten({ ...copy, loops: copy.loops.filter(({ index }) => index !== loop.index) }, (poly) =>
    atIndex(poly, loop.index, value),
  );

/** The whole range, if `inner` runs over one tile of it for each iteration of `outer`. */
function tiledRange(outer: Dimension, inner: Dimension): { tile: Poly; length: Poly } | undefined {
  const [clamped, ...others] = atomsOf(inner.count).filter(({ indices }) => indices.has(outer.index.key));
  if (!clamped || others.length > 0) return undefined;
  const count = unclamped(inner.count);
  const least = atomsOf(count).find((atom) => atom.kind === "choice" && atom.indices.has(outer.index.key));
  const sides = least
    ? [1, 2].map((side) => unclamped(substitute(count, new Map([[least.key, operand(least, side)]]))))
    : [];
  const [tile, rest] = [false, true].map((varies) => sides.find((side) => dependsOn(side, outer.index) === varies));
  const length = tile && rest && add(rest, multiply(tile, ofAtom(outer.index)));
  if (!tile || !rest || !length || dependsOn(length, outer.index)) return undefined;
  const isLeast = Facts.none.implies(and(atLeast(tile, count), atLeast(rest, count)));
  const tiles = tripCount(positive(rest), outer.index)?.count;
  return isLeast && tiles && equal(expand(tiles), expand(outer.count)) ? { tile, length } : undefined;
}

/** Two loops that cover a range tile by tile are one loop, since the order of copies does not matter. */
function untiled<Origin>(copy: Copy<Origin>): Copy<Origin> {
  for (const outer of copy.loops) {
    for (const inner of copy.loops.filter(({ count }) => dependsOn(count, outer.index))) {
      const range = tiledRange(outer, inner);
      if (!range) continue;
      const within = subtract(ofAtom(inner.index), multiply(range.tile, ofAtom(outer.index)));
      const loops = copy.loops
        .filter((each) => each !== outer)
        .map((each) => (each === inner ? { ...inner, count: clamp(range.length) } : each));
      const fused = rewritten({ ...copy, loops }, (poly) => atIndex(poly, inner.index, within));
      const polys = [
        fused.position,
        fused.address,
        fused.size,
        ...fused.guard,
        ...fused.loops.map(({ count }) => count),
      ];
      if (!polys.some((poly) => dependsOn(poly, outer.index))) return untiled(fused);
    }
  }
  return copy;
}

/** A sweep that copies only where `i == edge` is no loop over `i`. */
function pinned<Origin>(copy: Copy<Origin>): Copy<Origin> {
  for (const test of copy.guard) {
    const atom = asAtom(test);
    for (const loop of atom?.kind === "isZero" ? copy.loops : []) {
      const line = atom && linearIn(operand(atom, 0), loop.index);
      const slope = line && asNumber(line.slope);
      const isAlone =
        line && !copy.loops.some(({ index, count }) => dependsOn(line.rest, index) || dependsOn(count, loop.index));
      if (!isAlone || (slope !== 1 && slope !== -1) || dependsOn(copy.position, loop.index)) continue;
      const turn = scale(line.rest, -slope);
      const guard = [
        ...copy.guard.filter((each) => each !== test),
        ...conjuncts(and(atLeastZero(turn), greater(unclamped(loop.count), turn))),
      ];
      return pinned(without({ ...copy, guard: guard.filter((each) => !equal(each, TRUE)) }, loop, turn));
    }
  }
  return copy;
}

/** Drops loops that run once, and turns round those that fill the buffer backwards. */
export function normalised<Origin>(original: Copy<Origin>): Copy<Origin> {
  const indices = original.loops.map(({ index }) => index);
  let copy = pinned(untiled(rewritten(original, (poly) => openNames(poly, indices))));
  for (const index of indices) {
    const loop = copy.loops.find((each) => each.index === index);
    if (!loop) continue;
    const step = inThisBuild(stepIn(copy.position, index));
    if (equal(loop.count, ONE)) copy = without(copy, loop, ZERO);
    else if (
      !isZero(step) &&
      // A counter under a negated test steps by `1 - test`, which is never backwards.
      !(constantTerm(step) > 0 && atomsOf(step).some(isConditionAtom)) &&
      step.terms.every((each) => each.coefficient < 0 || each.key === "") &&
      (step.terms.at(-1)?.coefficient ?? 0) < 0
    )
      copy = rewritten(copy, (poly) => atIndex(poly, index, subtract(plus(unclamped(loop.count), -1), ofAtom(index))));
  }
  return copy;
}
