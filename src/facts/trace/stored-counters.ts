/** Counters that a loop keeps in memory, as in `out[(*n)++]`, `buffer->data[buffer->used++]` or with a global `i`. */

import { distinct } from "../../collections.js";
import type { Type } from "../../ir/model.js";
import { expressionsIn } from "../../ir/walk.js";
import { equal, allAtoms, asAtom, type Poly } from "../../symbolic/poly.js";
import type { Access, Event, Loop, Visit } from "./events.js";
import type { Place } from "./memory.js";

export type Counter = Place & { readonly type: Type };

const MAX_COUNTERS = 8;

const isStepped = ({ address, inputs, value, expr }: Access, visit: Visit): boolean =>
  value !== undefined &&
  (inputs?.some((each) => equal(each.address, address)) === true ||
    expressionsIn(visit.statement).some((each) => each.kind === "assign" && each.operator && each.target === expr));

/** The integers and pointers that a loop's trial run stepped at one place, or that its inner loops count with. */
export function countersIn(events: readonly Event[], loop: Loop, known: ReadonlySet<Event>): Counter[] {
  const writes = events.filter((event): event is Access => event.kind === "write");
  if (!writes.some(({ source }) => source)) return [];
  const cells = writes.flatMap((write) => {
    const { address, size, type, member, via } = write;
    const isNumber = type && !type.volatile && (type.kind === "integer" || type.kind === "pointer");
    const isFixed = !allAtoms([address]).some(({ indices }) =>
      write.loops.slice(write.loops.indexOf(loop)).some(({ index }) => indices.has(index.key)),
    );
    return isNumber && !via && isFixed && (known.has(write) || isStepped(write, write.visit))
      ? { address, size, type, member, key: address.key }
      : [];
  });
  const all = distinct(cells);
  return all.length <= MAX_COUNTERS ? all : [];
}

/** What a load is known to have read, where it is. */
export function storedIn(value: Poly): Poly {
  const atom = asAtom(value);
  return (atom?.kind === "load" ? atom.stored : undefined) ?? value;
}
