/** Whose data a read of a buffer can see. */
import type { Region } from "../layout/regions.js";
import { mayLackPeer } from "../facts/peers.js";
import { type Site } from "../sites/site.js";
import { type TraceSites } from "../layout/lift/trace-sites.js";
import { type Atom, operand } from "../symbolic/atom.js";
import { atIndex, greater } from "../symbolic/build.js";
import { add, ONE, plus, subtract } from "../symbolic/poly.js";
import { baseOf, isNew, possibleBases } from "../facts/trace/bases.js";
import { type Access, type Event, factsAt, sharedLoops, type Transfer } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import { plain, regionOf } from "./footprint.js";

export type Reading = Access | Transfer;

export const isReading = (event: Event): event is Reading =>
  event.kind === "read" || (event.kind === "transfer" && event.side.direction === "send");

/** The receive whose data a read sees, if one always comes first and is the last thing to write the buffer. */
export function suppliedBy(trace: Trace, read: Reading): Transfer | undefined {
  const base = baseOf(read.address);
  const facts = factsAt(read);
  for (const event of trace.events.slice(0, read.order).reverse()) {
    const fills = event.kind === "write" || (event.kind === "transfer" && event.side.direction === "receive");
    if (
      !fills ||
      trace.bases.relate(baseOf(event.address), base) === "different" ||
      event.guard.some((each) => facts.refutes(each))
    )
      continue;
    const [offset, { size }] = [subtract(read.address, event.address), regionOf(event)];
    if (
      event.kind !== "transfer" ||
      !size ||
      !facts.atLeastZero(offset) ||
      sharedLoops(event, read).length < event.loops.length
    )
      return undefined;
    const reach = read.loops.reduceRight(
      (each, { index, count }) => (count ? atIndex(each, index, plus(count, -1)) : each),
      offset,
    );
    const isWithin = !facts.implies(greater(add(reach, regionOf(read).size ?? ONE), size));
    return isWithin && event.guard.every((each) => facts.implies(each)) && !mayLackPeer(trace, event, facts)
      ? event
      : undefined;
  }
  return undefined;
}

/** The parts of a read that may see what some other loop or receive left behind. */
export function exposedParts(sites: TraceSites, read: Reading): Region[] {
  const owners = sites.involving(read).filter((site) => site.sends === (read.kind === "transfer"));
  const [owner] = owners;
  if (!owner?.shape || !owners.every(({ selfContained }) => selfContained))
    return suppliedBy(sites.trace, read) ? [] : [regionOf(read)];
  if (!owner.sends) return [];
  const tail = owner.unprovedTail ? [{ ...owner.unprovedTail, when: [] }] : [];
  return [...owner.shape.gaps, ...tail].map(({ position, size, when }) => ({
    ...plain(add(owner.transfer.address, position), size),
    conditions: when,
  }));
}

/** Whether the buffer outlasts one call of the trace's root. */
export function isPersistent({ transfer }: Site): boolean {
  const base = baseOf(transfer.address);
  const outlives = (atom: Atom): boolean => {
    const table = atom.kind === "load" ? baseOf(operand(atom, 0)) : undefined;
    return table?.kind === "allocation" && atom.kind === "load" && !atom.member ? false : !isNew(atom);
  };
  return !base || possibleBases(base).some(outlives);
}
