/** Whose data a read of a buffer can see. */
import { cached } from "../../collections.js";
import { mayLackPeer } from "../../facts/peers.js";
import { baseOf, isNew } from "../../facts/trace/bases.js";
import {
  type Access,
  callChain,
  type Event,
  factsAt,
  type Frame,
  type Reading,
  sharedLoops,
  type Transfer,
} from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import { hasShape, type ShapedSite, type Site } from "../../layout/lift/site.js";
import type { TraceSites } from "../../layout/lift/trace-sites.js";
import type { Region } from "../../layout/regions.js";
import { placeOfCall } from "../../sites/call-place.js";
import { endsOf } from "../../sites/pairing.js";
import { atIndex, greater } from "../../symbolic/build.js";
import { add, equal, ofAtom, ONE, plus, subtract } from "../../symbolic/poly.js";
import type { Claim } from "../claim.js";
import { isPersistent, plain, regionOf } from "../footprint.js";
import { NO_GROUNDS } from "../verdict.js";
import { bufferKept } from "./buffer-kept.js";
import { unpackedWithoutPeer } from "./message-fills.js";
import { isOverwritten } from "./overwritten.js";
import { runsTogether } from "./runs-together.js";

function lastReceiveBefore(trace: Trace, read: Reading): Transfer | undefined {
  const base = baseOf(read.address);
  const facts = factsAt(read);
  for (let order = read.order - 1; order >= 0; order--) {
    const event = trace.events[order] as Event;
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
      !(facts.atLeastZero(offset) || (base && isNew(base) && equal(event.address, ofAtom(base)))) ||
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

// Every site that shares a buffer asks these of every other.
const suppliers = new WeakMap<Reading, Transfer | undefined>();
const selfContained = new WeakMap<Site, boolean>();

/** The receive whose data a read sees, if one always comes first and is the last thing to write the buffer. */
export const suppliedBy = (trace: Trace, read: Reading): Transfer | undefined =>
  cached(suppliers, read, () => lastReceiveBefore(trace, read));

/** Whether what a site's message carries, or its loop reads, comes from that site alone, apart from its gaps. */
export function isSelfContained(asker: Claim, sites: TraceSites, site: Site | undefined): boolean {
  if (!site || !hasShape(site) || site.trace.unstructured) return false;
  return cached(selfContained, site, () => {
    if (unpackedWithoutPeer(site)) return false;
    const claim = { ...asker, site, sites, words: asker.abilities.wordingFor(site), canStage: false };
    return [bufferKept, runsTogether].every((obligation) => obligation(claim, NO_GROUNDS).kind !== "refuted");
  });
}

/** Whether a transfer, which may be of another trace, is made by the text that a site's fix changes. */
function isRunOf({ trace, transfer: own }: Site, { call, side }: Transfer): boolean {
  const edited = placeOfCall(trace, own.call)?.expr ?? own.call.expr;
  const isThroughIt = edited === call.expr || callChain(call.visit.frame).some((frame) => frame.call === edited);
  return (
    call.expr === own.call.expr &&
    side === own.side &&
    isThroughIt &&
    (!trace.repeatsCalls || trace.shared.size > 0 || !trace.transfers.some((each) => each.call === call))
  );
}

const ownersOf = (sites: TraceSites, read: Reading): Site[] =>
  sites.involving(read).filter((site) => site.sends === (read.kind === "transfer"));

/** Whether a read lies outside the call of a site's function in which the site's own loop, or receive, supplies it. */
export function outlastsRun({ trace, transfer, moves }: Site, sites: TraceSites, read: Reading): boolean {
  const sources = [
    suppliedBy(sites.trace, read) ?? [],
    ...ownersOf(sites, read).map((each) => (each.sends ? each.moves.map(({ write }) => write) : each.transfer)),
  ].flat();
  const framesOf = (event: Access | Transfer): Frame[] =>
    callChain((event.kind === "transfer" ? event.call : event).visit.frame);
  const isOwn = (source: Access | Transfer): boolean =>
    source.kind === "transfer"
      ? source.call.expr === transfer.call.expr && source.side === transfer.side
      : moves.some(({ write }) => write.expr === source.expr);
  return sources
    .filter(isOwn)
    .some((source) =>
      framesOf(source).some((frame) => frame.definition === trace.root && !framesOf(read).includes(frame)),
    );
}

/** The parts of a read that may see what some other loop or receive left behind. */
export function exposedParts(claim: Claim, sites: TraceSites, read: Reading): Region[] {
  const owners = ownersOf(sites, read);
  const [owner] = owners;
  const supplier = suppliedBy(sites.trace, read);
  const isOwnCopy = claim.site.moves.some(({ buffer }) => read.kind === "read" && buffer.expr === read.expr);
  if (!claim.site.sends && !isOwnCopy && [supplier, owner?.transfer].some((each) => each && isRunOf(claim.site, each)))
    return [regionOf(read)];
  if (outlastsRun(claim.site, sites, read)) return [regionOf(read)];
  if (!owner?.shape || !owners.every((each) => isSelfContained(claim, sites, each)))
    return supplier || isOverwritten(claim, sites, read) ? [] : [regionOf(read)];
  if (!owner.sends) return [];
  const tail = owner.unprovedTail ? [{ ...owner.unprovedTail, when: [] }] : [];
  return [...owner.shape.gaps, ...tail].map(({ position, size, when }) => ({
    ...plain(add(owner.transfer.address, position), size),
    conditions: when,
  }));
}

/** The first event that can read what a site leaves in its buffer: on a later turn of a loop, or in a later call. */
export function firstLaterRead(site: ShapedSite): number {
  const written = site.sends ? endsOf(site.moves).first : site.transfer;
  return isPersistent(site) && site.trace.root.name !== "main" ? 0 : (written.loops[0]?.first ?? written.order);
}
