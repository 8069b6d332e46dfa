/**
 * One loop may copy for all peers, while a loop of calls gives each its slice of the buffer. A call's copies are then
 * the iterations that fall in its slice.
 *
 *     for (i = 0; i < start[peers]; i++) out[i] = x[list[i]];
 *     for (p = 0; p < peers; p++) MPI_Isend(out + start[p], start[p + 1] - start[p], ...);
 */

import { baseOf } from "../facts/trace/bases.js";
import { operand } from "../symbolic/atom.js";
import { openNames, stepIn, atIndex, indexAtom, clamp } from "../symbolic/build.js";
import { Facts } from "../symbolic/facts.js";
import { unfoldSizes, expand, unclamped, withoutPadding } from "../symbolic/forms.js";
import {
  type Poly,
  filterTerms,
  divideExactly,
  dependsOn,
  ZERO,
  subtract,
  add,
  ofAtom,
  type Term,
  asNumber,
  plus,
  ONE,
  allAtoms,
  equal,
  variesInLoops,
} from "../symbolic/poly.js";
import type { Move, Slice } from "./pairing.js";

const isVariable = ({ atoms }: Term): boolean => atoms.some(({ kind }) => kind !== "size" && kind !== "offset");

const inSteps = (bytes: Poly, step: Poly): Poly | undefined =>
  divideExactly(bytes, step) ?? divideExactly(unfoldSizes(expand(bytes)), unfoldSizes(expand(step)));

/** The move for the iterations of its outermost loop that copy `length` bytes from `start`, if that can be said. */
export function sliced(move: Move, start: Poly, length: Poly, around: Slice["around"]): Move | undefined {
  const [whole, ...inner] = move.loops;
  if (!whole?.exact || !whole.count) return undefined;
  const indices = move.loops.map(({ index }) => index);
  const address = openNames(move.aligned(move.buffer.address), indices);
  const step = stepIn(address, whole.index);
  if (step.terms.every(({ coefficient }) => coefficient < 0) || indices.some((index) => dependsOn(step, index)))
    return undefined;
  const origin = indices.reduceRight((each, index) => atIndex(each, index, ZERO), address);
  const distance = subtract(start, origin);
  const [variable, count] = [filterTerms(distance, isVariable), length].map((bytes) => inSteps(bytes, step));
  // The rest is the place of this copy within an iteration, and a shift such as that of offsets which count from 1.
  const [rest, stride] = [filterTerms(distance, (each) => !isVariable(each)), step].map((each) =>
    asNumber(withoutPadding(each)),
  );
  if (!variable || !count || rest === undefined || Facts.none.same(unclamped(move.aligned(whole.count)), count))
    return undefined;
  const first = plus(variable, stride ? Math.ceil(rest / stride) : 0);
  const index = indexAtom(`slice of ${whole.index.key}`);
  return {
    ...move,
    loops: [{ ...whole, index, count: clamp(count) }, ...inner],
    aligned: (poly) => atIndex(move.aligned(poly), whole.index, add(first, ofAtom(index))),
    slice: { first, count, total: move.aligned(whole.count), around },
  };
}

/** The entries of tables that an address goes by, such as `rows[p]` and `start[p]`. */
const entriesIn = (address: Poly): Poly[] =>
  allAtoms([expand(address)]).flatMap((atom) => (atom.kind === "load" ? operand(atom, 0) : []));

/** The move for the one iteration that copies to `start`, where calls take the peers in another order than the loop. */
export function picked(move: Move, start: Poly, around: Slice["around"]): Move | undefined {
  const [whole, ...inner] = move.loops;
  if (!whole?.exact || !whole.count || inner.length === 0) return undefined;
  const address = expand(move.aligned(move.buffer.address));
  const origin = inner.reduceRight((each, { index }) => atIndex(each, index, ZERO), address);
  const turns = entriesIn(origin).flatMap((own) => {
    const step = dependsOn(own, whole.index) ? stepIn(own, whole.index) : undefined;
    const zeroth = atIndex(own, whole.index, ZERO);
    return step && !variesInLoops(step)
      ? entriesIn(start).flatMap((theirs) => inSteps(subtract(theirs, zeroth), step) ?? [])
      : [];
  });
  const first = turns.find((turn) => !baseOf(turn) && equal(expand(atIndex(origin, whole.index, turn)), expand(start)));
  return (
    first && {
      ...move,
      loops: inner,
      aligned: (poly) => atIndex(move.aligned(poly), whole.index, first),
      slice: { first, count: ONE, total: move.aligned(whole.count), around },
    }
  );
}
