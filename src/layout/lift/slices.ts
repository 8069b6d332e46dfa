/** What it takes for the slices of all messages to make up the loop that copies for them. */

import { distinct } from "../../collections.js";
import { notNull } from "../../facts/trace/bases.js";
import { sizeOf } from "../../facts/trace/places.js";
import { directionsIn } from "../../facts/trace/unrolling.js";
import { INT } from "../../ir/types.js";
import type { Slice, Move } from "../../sites/pairing.js";
import { sliced } from "../../sites/slices.js";
import {
  atIndex,
  openNames,
  atLeastZero,
  positive,
  or,
  not,
  and,
  atLeast,
  equals,
  type Condition,
  indexAtom,
  operation,
  stepIn,
} from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { unclamped, unfoldSizes } from "../../symbolic/forms.js";
import {
  type Poly,
  plus,
  ofAtom,
  add,
  dependsOn,
  ZERO,
  allAtoms,
  ONE,
  divideExactly,
  equal,
  multiply,
  subtract,
} from "../../symbolic/poly.js";
import type { Dimension } from "../copy.js";
import type { Element } from "../ir.js";
import type { Lifting } from "./lifting.js";
import type { Shape } from "./site.js";
import { simplified, toCopies, userRegions } from "./whole.js";

const isWithin = ({ first, count, total }: Omit<Slice, "around">): Condition =>
  and(atLeastZero(first), atLeast(unclamped(total), add(first, count)));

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
    const { first, count, around } = slice;
    const fact = or(not(positive(count)), isWithin(slice));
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

/** The one loop that a collective's tables cut up, with the turns and the bytes that they give each rank. */
interface Cut {
  readonly total: Poly;
  readonly step: Poly;
  readonly each: Dimension;
  readonly first: Poly;
  readonly count: Poly;
  /** The rank's part is whole turns, within the loop. */
  readonly fits: Condition;
}

export function cutByTables(
  { trace, transfer, facts }: Lifting,
  moves: readonly Move[],
  element: Element,
  parts: Poly,
  rank?: Poly,
): Cut | undefined {
  const [loop, ...others] = new Set(moves.map(({ loops }) => loops[0]));
  const [counts, offsets] = [transfer.side.counts, transfer.side.offsets].map((at) => transfer.call.values[at ?? -1]);
  if (!loop?.count || others.length > 0 || !counts || !offsets || facts.same(unclamped(loop.count), parts))
    return undefined;
  const step = stepIn(openNames(moves[0]?.buffer.address ?? ZERO, [loop.index]), loop.index);
  const items = divideExactly(unfoldSizes(step), element.size);
  if (
    !items ||
    dependsOn(items, loop.index) ||
    (allAtoms([items]).some(({ kind }) => kind === "clamp") && moves.some(({ loops }) => loops.length > 2))
  )
    return undefined;
  const each = { index: indexAtom("rank"), count: parts };
  const entry = (table: Poly): Poly =>
    trace.memory.load(
      { address: add(notNull(table), multiply(rank ?? ofAtom(each.index), sizeOf(INT))), size: sizeOf(INT), type: INT },
      transfer,
    );
  const turns = (table: Poly): Poly =>
    equal(items, ONE) ? entry(table) : operation("/", entry(table), unclamped(items), INT);
  const isWhole = (table: Poly): Condition => equals(entry(table), multiply(turns(table), unclamped(items)));
  const [first, count, total] = [turns(offsets), turns(counts), loop.count];
  const fits = or(
    not(positive(entry(counts))),
    and(isWithin({ first, count, total }), isWhole(offsets), isWhole(counts)),
  );
  return { total, step, each, first, count, fits };
}

/** For a collective whose tables cut up what one flat loop copies, and that can take a datatype for each rank. */
export function slicesByTables(
  lifting: Lifting,
  moves: readonly Move[],
  element: Element,
  parts: Poly,
): { shape: Shape; used: readonly Move[] } | undefined {
  const { transfer, names, facts } = lifting;
  const cut = transfer.mpi.perPeerTypes ? cutByTables(lifting, moves, element, parts) : undefined;
  if (!cut) return undefined;
  const { step, each } = cut;
  const [position, size] = [multiply(cut.first, step), multiply(cut.count, step)];
  const own = moves.flatMap((move) => sliced(move, add(transfer.address, position), size, each) ?? []);
  const slice = own[0]?.slice;
  if (!slice || own.length < moves.length) return undefined;
  const copies = toCopies(lifting, own, element, undefined).map((copy) => ({
    ...copy,
    position: subtract(copy.position, position),
  }));
  const known = facts.with(atLeastZero(slice.count));
  const arranged = names.arrange(copies, size, known, () => undefined);
  if (arranged.used.length < own.length || arranged.needs.some((need) => dependsOn(need, each.index))) return undefined;
  const built = simplified(arranged.entries, known);
  const message = names.optimise(built, known);
  lifting.needs.push(...arranged.needs);
  lifting.misfits.push({
    kind: "slices-assumed",
    fact: cut.fits,
    each,
  });
  const regions = userRegions(message).map((region) => ({ ...region, loops: [each, ...region.loops] }));
  const filled = [{ position: ZERO, size: multiply(slice.total, step) }];
  return {
    shape: {
      built,
      message,
      regions,
      filled,
      gaps: [],
      fillsCount: true,
      parts: { kind: "uneven", pieces: [{ message, position, size, each }] },
    },
    used: arranged.used,
  };
}
