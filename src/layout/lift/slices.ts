/** What it takes for the slices of all messages to make up the loop that copies for them. */

import { distinct } from "../../collections.js";
import { directionsIn } from "../../facts/trace/unrolling.js";
import type { Slice, Move } from "../../sites/pairing.js";
import { atIndex, openNames, atLeastZero, positive, or, not, and, atLeast, equals } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { unclamped } from "../../symbolic/forms.js";
import { type Poly, plus, ofAtom, add, dependsOn, ZERO, allAtoms } from "../../symbolic/poly.js";
import type { Lifting } from "./whole.js";

/** Whether each slice begins where the last one ended, and the last ends with the loop. */
function followEachOther({ first, count, total, around }: Slice, facts: Facts): boolean {
  const { index } = around;
  const firstAt = (turn: Poly): Poly => atIndex(openNames(first, [index]), index, turn);
  const sized = facts.with(atLeastZero(unclamped(total)));
  return (
    around.count !== undefined &&
    sized.same(firstAt(plus(ofAtom(index), 1)), add(first, count)) &&
    sized.same(firstAt(unclamped(around.count)), unclamped(total))
  );
}

/** Whether a call is left out only where its slice is empty. */
function skipsOnlyEmpty({ transfer }: Lifting, { count, around }: Slice): boolean {
  const isFilled = Facts.none.with(positive(count));
  return transfer.guard.every((test) => !dependsOn(test, around.index) || isFilled.implies(test));
}

/** A few calls at fixed distances more likely have a loop each than share this one. */
const isRowPerDirection = ({ first, around }: Slice): boolean =>
  around.count !== undefined &&
  directionsIn(around.count) !== undefined &&
  !allAtoms([first]).some(({ kind, indices }) => kind !== "index" && kind !== "named" && indices.has(around.index.key));

/** Notes what the moves' slices rest on. A receive has to cover its loop, and a send to stay within it. */
export function requireSlices(lifting: Lifting, moves: readonly Move[]): void {
  const all = moves.flatMap(({ slice }) =>
    slice ? { ...slice, key: [slice.first, slice.total].map(({ key }) => key).join() } : [],
  );
  for (const slice of distinct(all)) {
    const { first, count, total, around } = slice;
    const fact = or(not(positive(count)), and(atLeastZero(first), atLeast(unclamped(total), add(first, count))));
    if (followEachOther(slice, lifting.facts) && skipsOnlyEmpty(lifting, slice)) {
      const start = atIndex(openNames(first, [around.index]), around.index, ZERO);
      lifting.needs.push(lifting.transfer.side.direction === "send" ? atLeastZero(start) : equals(start, ZERO));
      // Only a call that is made refuses a negative count.
      if (lifting.transfer.guard.some((test) => dependsOn(test, around.index))) lifting.needs.push(fact);
    } else if (isRowPerDirection(slice))
      lifting.misfits.push({ kind: "irregular-buffer", span: lifting.transfer.span });
    else lifting.misfits.push({ kind: "slices-assumed", fact });
    lifting.facts = lifting.facts.with(fact);
  }
}
