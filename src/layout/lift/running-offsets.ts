/**
 * A loop over peers packs `n[p]` items for each, and another adds up `n[p]` for its offsets. The two totals differ only
 * if some `n[p]` is negative, since a loop then packs nothing.
 */

import { distinct } from "../../collections.js";
import { operand, type Atom } from "../../symbolic/atom.js";
import { rewriter, isConditionAtom, positive, truthy, atIndex, sum, atLeastZero, not } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { expand, unclamped } from "../../symbolic/forms.js";
import { type Poly, equal, ofAtom, atomsOf, divideExactly, dependsOn } from "../../symbolic/poly.js";
import type { Lifting } from "./lifting.js";

/** The position with such totals made alike. What that takes for granted goes into `lifting`. */
export function withTotalsAlike(lifting: Lifting, position: Poly): Poly {
  const { transfer } = lifting;
  const loop = transfer.loops.at(-1);
  const counts: Poly[] = [];
  const alike = rewriter((atom) => {
    if (atom.kind !== "sum" || !loop || !equal(operand(atom, 1), ofAtom(loop.index))) return undefined;
    const body = expand(operand(atom, 0));
    const clamped = atomsOf(body).flatMap((each) => (each.kind === "clamp" ? operand(each, 0) : []));
    const factors = atomsOf(body)
      .filter((each) => !isConditionAtom(each))
      .map(ofAtom);
    const tested = factors.filter((each) => [positive(each), truthy(each)].some((test) => divideExactly(body, test)));
    const plain = tested.reduce(
      (rest, each) => divideExactly(rest, positive(each)) ?? divideExactly(rest, truthy(each)) ?? rest,
      body,
    );
    counts.push(...[...clamped, ...tested].map((each) => atIndex(each, atom.binder, ofAtom(loop.index))));
    return sum(atom.binder, unclamped(plain), ofAtom(loop.index));
  })(expand(position));
  const isTotal = ({ kind }: Atom): boolean => kind === "sum";
  if (!loop || counts.length === 0 || atomsOf(unclamped(alike)).some(isTotal)) return position;
  const tests = transfer.guard.filter((test) => dependsOn(test, loop.index));
  for (const count of distinct(counts)) {
    const fact = atLeastZero(count);
    // A check at the call sees every negative count only if none skips the call.
    const isSeen = tests.every((test) => Facts.none.with(not(fact)).implies(test));
    if (isSeen) lifting.needs.push(fact);
    else if (!lifting.misfits.some(({ kind }) => kind === "slices-assumed"))
      lifting.misfits.push({ kind: "slices-assumed", fact });
  }
  return alike;
}
