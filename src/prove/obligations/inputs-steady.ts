/** What the site reads from memory is not changed behind its back, through another pointer to the same place. */
import { baseOf } from "../../facts/trace/bases.js";
import { isAccess } from "../../facts/trace/events.js";
import type { Store } from "../../facts/trace/memory.js";
import { polysOf } from "../../layout/ir.js";
import type { ShapedSite } from "../../layout/lift/site.js";
import { unitsOf } from "../../sites/pairing.js";
import { type AtomOf, operand } from "../../symbolic/atom.js";
import { allAtoms, ofAtom, type Poly, ZERO } from "../../symbolic/poly.js";
import { blamed, type Obligation, oncePerForm } from "../claim.js";
import { exposure } from "../exposure.js";
import type { Stretch } from "../footprint.js";
import { refusal } from "../reasons.js";
import { PROVED, refuted } from "../verdict.js";

/** What decides whether, and where, the events of a stretch touch the site's data or its buffer. */
function valuesNear({ trace, transfer, shape }: ShapedSite, { from, to }: Stretch): Poly[] {
  const bases = [transfer, ...shape.regions].map(({ address }) => baseOf(address));
  return trace.events.slice(from, to + 1).flatMap((event) => {
    if (!isAccess(event) && event.kind !== "transfer") return event.guard;
    if (bases.every((base) => trace.bases.relate(base, baseOf(event.address)) === "different")) return [];
    const extent = (event.kind === "transfer" ? event.count : event.size) ?? ZERO;
    return [event.address, extent, ...event.guard, ...event.loops.map(({ count }) => count ?? ZERO)];
  });
}

/** The reads of memory that the site's proofs rest on, each with the last event that matters. */
export const inputsOf = oncePerForm((site, form) => {
  const window = exposure(site, form);
  const { trace, transfer, shape, moves } = site;
  const { addresses, others } = polysOf(shape.message.layout);
  const atoms = allAtoms([
    shape.message.count,
    ...addresses,
    ...others,
    transfer.address,
    transfer.count ?? ZERO,
    ...transfer.guard,
    ...moves.flatMap(({ write, buffer }) => [...write.guard, buffer.address]),
    ...valuesNear(site, window),
  ]);
  // A value that is known from an earlier write may have chosen a branch or an array, and left no sign of that.
  const known = trace.memory.forwarded.filter(({ order }) => order <= window.to);
  // What a loop adds to its counters is worked out once, in its place.
  const added = unitsOf(moves).flatMap(({ before, after }) => {
    const events = trace.events.slice(before.order, after.order);
    const reads = events.some((event) => trace.counterWrites.has(event)) ? events.filter(isAccess) : [];
    return allAtoms(reads.flatMap(({ value }) => value ?? [])).map((load) => ({ load, until: after.order - 1 }));
  });
  return [
    ...added,
    ...atoms.map((load) => ({ load, until: window.to })),
    ...known.map(({ load, order }) => ({ load, until: order - 1 })),
  ].filter((input): input is { load: AtomOf<"load">; until: number } => input.load.kind === "load");
});

/** The writes through other pointers that the trace took to leave an input alone. */
export const writesPassedOver = oncePerForm((site, form): { load: AtomOf<"load">; store: Store }[] =>
  inputsOf(site, form).flatMap(({ load, until }) =>
    site.trace.memory.passedOver(load, until).map((store) => ({ load, store })),
  ),
);

export const inputsSteady: Obligation = ({ site, form, words }) => {
  const { events, bases } = site.trace;
  const changed = writesPassedOver(site, form).find(
    ({ load, store }) => bases.relate(store.base, baseOf(operand(load, 0))) !== "different",
  );
  if (!changed) return PROVED;
  const event = events[changed.store.order] ?? site.transfer;
  return refuted(blamed(event, refusal("layout-changes", event.span, words.number(ofAtom(changed.load)))));
};
