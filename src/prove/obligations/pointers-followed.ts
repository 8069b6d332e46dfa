/** Each pointer that the other proofs took to be different memory from the data, the buffer or an input was followed to its origin. */
import { distinct } from "../../collections.js";
import { baseOf } from "../../facts/trace/bases.js";
import { type Access, isAccess, type Transfer } from "../../facts/trace/events.js";
import { typesMayMeet } from "../../facts/trace/memory.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import { ofAtom, type Poly } from "../../symbolic/poly.js";
import { doubted, isOtherKind, type Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { during, type Stretch, writes } from "../footprint.js";
import { Argument } from "../verdict.js";
import { holding } from "./buffer-kept.js";
import { firstLaterRead, isReading, type Reading } from "./buffer-reads.js";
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
  return proof.conclude();
};
