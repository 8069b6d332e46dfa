/** Each pointer that the other proofs took to be different memory from the data, the buffer or an input was followed to its origin. */
import { distinct } from "../../collections.js";
import { baseOf } from "../../facts/trace/bases.js";
import { type Access, isAccess, isReading, type Reading, type Transfer } from "../../facts/trace/events.js";
import { typesMayMeet } from "../../facts/trace/memory.js";
import type { Site } from "../../layout/lift/site.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import { ofAtom, type Poly } from "../../symbolic/poly.js";
import { doubted, isOtherKind, type Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { during, type Stretch, writes } from "../footprint.js";
import { missingFact } from "../reasons.js";
import { Argument } from "../verdict.js";
import { holding } from "./buffer-kept.js";
import { firstLaterRead } from "./buffer-reads.js";
import { writesPassedOver } from "./inputs-steady.js";
import { isPendingWith } from "./transfers-apart.js";

export const pointersFollowed: Obligation = ({ site, form, words, settled }) => {
  const { trace, transfer, shape } = site;
  const proof = new Argument();
  const basesOf = (items: readonly { address: Poly }[]): Atom[] =>
    distinct(items.flatMap(({ address }) => baseOf(address) ?? []));
  const compare = (own: readonly Atom[], others: readonly Atom[]): void => {
    for (const a of own)
      for (const b of others) {
        const doubt = trace.bases.relate(a, b) === "different" ? trace.bases.doubt(a, b) : undefined;
        if (doubt) return proof.need(doubted(doubt, words.array(ofAtom(a)), words.array(ofAtom(b))));
      }
  };
  const accessesIn = (window: Stretch): (Access | Transfer)[] =>
    during(trace, window).flatMap(({ event }) =>
      (isAccess(event) || event.kind === "transfer") && !isOtherKind(event, site) ? [event] : [],
    );
  const window = exposure(site, form);
  const meanwhile = [
    ...accessesIn(window).filter((event) => !site.sends || writes(event)),
    ...settled.filter((other) => isPendingWith(site, window, other)).flatMap((other) => other.site.shape.regions),
  ];
  compare(basesOf(shape.regions), basesOf(meanwhile));
  compare(basesOf([transfer]), basesOf(accessesIn(holding(site)).filter(writes)));
  const fitsElements = (read: Reading): boolean =>
    read.kind === "transfer" || site.moves.some(({ buffer }) => !read.type || typesMayMeet(buffer.type, read.type));
  const later = trace.events.slice(firstLaterRead(site));
  compare(basesOf([transfer]), basesOf(later.filter(isReading).filter(fitsElements)));
  for (const { load, store } of writesPassedOver(site, form))
    compare(store.base ? [store.base] : [], basesOf([{ address: operand(load, 0) }]));
  if (trace.flow.program.trustsAllocators)
    proof.need(
      missingFact("own-allocator", transfer.span, allocatorsBehind(site, basesOf([transfer, ...shape.regions]))),
    );
  return proof.conclude();
};

function allocatorsBehind({ trace: { flow, bases } }: Site, pointers: readonly Atom[]): string {
  const ends = flow.ends(pointers.flatMap((base) => bases.cellsOf(base)));
  const callees = ends.flatMap((end) => (end.kind === "call" ? (flow.program.calledBy(end.call, end.from) ?? []) : []));
  const names = callees.filter((each) => flow.program.seemingAllocators.has(each)).map(({ name }) => `${name}()`);
  return [...new Set(names)].sort().join(" or ") || "the program's own allocators";
}
