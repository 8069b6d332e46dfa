/**
 * What the call sends is what the loop packed, and what the loop unpacks is what the call received: the buffer is not
 * changed in between, both run together, and the transfer is seen to its end.
 */
import type { Region } from "../layout/regions.js";
import { completionCalls, isBlocking } from "../facts/requests.js";
import { notACopy } from "../layout/lift/lift.js";
import { candidateMoves, exclusive } from "../sites/moves.js";
import { mayLackPeer } from "../facts/peers.js";
import { endsOf } from "../sites/site.js";
import { and, or, type Condition } from "../symbolic/build.js";
import { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild } from "../symbolic/forms.js";
import { add, allAtoms, asNumber, type Poly, ZERO } from "../symbolic/poly.js";
import { baseOf, isSameBase } from "../facts/trace/bases.js";
import { type Access, argument, type Event, factsAt, isAccess, type Transfer } from "../facts/trace/events.js";
import { worksInPlace } from "../facts/trace/transfers.js";
import { block, DIFFERENT_POINTERS, keepApart, MESSAGE_FILLS, type Proof, type ShapedSite } from "./context.js";
import { around, during, plain, regionOf, stretch, writes } from "./footprint.js";
import { separate } from "./overlap/separate.js";
import { configuration, missingFact, type Obstacle, refusal } from "./reasons.js";

/** The parts of the buffer that the copies go through. */
export const filledRegions = ({ transfer, shape }: ShapedSite): Region[] =>
  shape.filled.map(({ position, size }) => plain(add(transfer.address, position), size));

/** Different pointers are different memory, also when one allocation was cut up to give each message its buffer. */
function isAnotherSlice({ site }: Proof, event: Access | Transfer): boolean {
  const { bases, transfers } = site.trace;
  const [own, theirs] = [baseOf(site.transfer.address), baseOf(event.address)];
  if (!own || !theirs || bases.relate(own, theirs) !== "aliased" || !bases.areSlices(own, theirs)) return false;
  site.assumptions.add(DIFFERENT_POINTERS);
  return transfers.some(({ address }) => isSameBase(baseOf(address), theirs));
}

function bufferChanges(proof: Proof): Obstacle | undefined {
  const { site, words } = proof;
  const { trace, transfer } = site;
  const { first, last } = endsOf(site.moves);
  const own = new Set<Event>([transfer, ...site.moves.map(({ write }) => write)]);
  const base = baseOf(transfer.address);
  // A move in another iteration of a loop around the call fills another message's part.
  const window = site.sends ? stretch(first, transfer) : stretch(transfer, last);
  for (const { event, fixed } of during(trace, window)) {
    if (event.kind === "opaque") {
      const isPassed = event.passed.some(
        (each) => baseOf(each) && trace.bases.relate(baseOf(each), base) !== "different",
      );
      if (event.macros && isPassed) return configuration(event.span, event.macros);
      if (isPassed || (!event.macros && trace.memory.isReachable(base, event.order) && !exclusive(transfer, event)))
        block(site, missingFact("opaque-call", event.span, event.name, "write", words.buffer));
    }
    if (!(isAccess(event) || event.kind === "transfer") || !writes(event) || own.has(event)) continue;
    if (event.kind === "transfer" && event.call === transfer.call) continue;
    if (trace.bases.relate(baseOf(event.address), base) === "different") continue;
    if (isAnotherSlice(proof, event)) continue;
    const theirs = around(event, regionOf(event), fixed);
    const verdicts = filledRegions(site).map((region) => keepApart(proof, region, theirs));
    if (verdicts.every((verdict) => verdict === "apart")) continue;
    const altered = candidateMoves(trace, transfer).find(({ write }) => write === event && !write.source);
    if (altered) return notACopy(altered);
    if (verdicts.includes("meet") || event.kind !== "transfer")
      return refusal("buffer-changed", event.span, words.buffer);
    block(site, missingFact("transfers-overlap", event.span, words.buffer));
  }
  return undefined;
}

/** With no peer, the loop copies whatever the buffer held. */
function checkPeer({ site, words }: Proof): void {
  const { trace, transfer } = site;
  const exposed = site.moves.find(({ write, aligned }) =>
    mayLackPeer(trace, transfer, site.facts.with(...write.guard.map(aligned))),
  );
  if (!exposed) return void site.assumptions.add(MESSAGE_FILLS);
  site.selfContained = false;
  const filler = trace.events.find((event) => {
    if (event === transfer || !(event.kind === "write" || (event.kind === "transfer" && writes(event)))) return false;
    if (event.kind === "write" && (event.frees || event.clears)) return false;
    const theirs = around(event, regionOf(event), []);
    return filledRegions(site).some(
      (region) => separate(region, theirs, { trace, facts: site.facts, canCheck: () => true }).kind !== "apart",
    );
  });
  const peer = transfer.mpi.neighbours ? "a neighbour" : words.argument(transfer.side.peer);
  block(
    site,
    filler
      ? refusal("boundary-in-buffer", filler.span, words.buffer)
      : missingFact("no-neighbour", exposed.write.span, peer, words.array(exposed.data.address), words.buffer),
  );
}

/** For a count that may be below what the loop reads, a sign that it is meant to be. */
function expectsShortCount({ trace, transfer, shape, facts }: ShapedSite): Event | undefined {
  const { count } = transfer;
  if (!count || asNumber(inThisBuild(count)) !== undefined || shape.gaps.every(({ size }) => facts.atLeastZero(size)))
    return undefined;
  if (
    allAtoms(
      shape.gaps.map(({ size }) => expand(size)),
      ({ kind }) => kind === "clamp",
    ).some(({ kind }) => kind === "choice")
  )
    return transfer;
  return trace.events
    .slice(0, transfer.order)
    .find((event) =>
      event.kind === "write"
        ? event.clears && isSameBase(baseOf(event.address), baseOf(transfer.address))
        : event.kind === "call" && event.name === "MPI_Get_count",
    );
}

/** A program that asks how long a message is expects that to vary, yet this loop does not go by the answer. */
function checkLength({ site, words }: Proof): void {
  const { trace, transfer, completion } = site;
  const statuses = [transfer.call, completion?.call].flatMap(
    (call) => baseOf((call && argument(call, "result")) ?? ZERO) ?? [],
  );
  const asks = trace.events.slice(transfer.order).find((event) => {
    if (event.kind !== "call" || event.name !== "MPI_Get_count") return false;
    const isProbed = trace.events
      .slice(transfer.order, event.order)
      .some((each) => each.kind === "call" && /probe/i.test(each.name));
    return !isProbed && statuses.some((status) => isSameBase(status, baseOf(event.values[0] ?? ZERO)));
  });
  const evidence = asks ?? expectsShortCount(site);
  if (evidence) block(site, missingFact("short-message", evidence.span, words.buffer));
}

/** The receives of the same message that run in place of this one, as when even and odd ranks take turns. */
function alternativesTo({ trace, transfer, moves }: ShapedSite): Transfer[] {
  const same = (a: Poly | undefined, b: Poly | undefined): boolean =>
    a !== undefined && b !== undefined && Facts.none.same(a, b);
  return trace.transfers.filter(
    (other) =>
      other.side.direction === "receive" &&
      other.call !== transfer.call &&
      other.order < endsOf(moves).first.order &&
      other.loops.at(-1) === transfer.loops.at(-1) &&
      same(other.address, transfer.address) &&
      same(other.count, transfer.count) &&
      same(other.datatype, transfer.datatype) &&
      exclusive(transfer, other),
  );
}

export function proveSameMessage(proof: Proof): void {
  const { site } = proof;
  const { trace, transfer } = site;
  const conflict = bufferChanges(proof);
  if (conflict) {
    site.selfContained = false;
    block(site, conflict);
  }
  const isFollowed = site.sends
    ? site.completion
    : isBlocking(transfer) ||
      completionCalls(trace, transfer).some(({ order }) => order < endsOf(site.moves).last.order);
  if (!isFollowed) block(site, refusal("never-waited", transfer.span));
  if (site.sends) return;
  if (worksInPlace(transfer.call)) {
    site.selfContained = false;
    block(site, refusal("buffer-read", transfer.span, proof.words.buffer));
  }
  const cancel = trace.events
    .slice(transfer.order, endsOf(site.moves).last.order)
    .find((event) => event.kind === "call" && event.name === "MPI_Cancel");
  if (cancel) {
    site.selfContained = false;
    block(site, refusal("different-conditions", cancel.span));
  }
  const runs = site.activeWhen ? [...transfer.guard.slice(0, -1), site.activeWhen] : transfer.guard;
  const alwaysFollows = (condition: Condition): boolean =>
    site.moves.every(({ write, aligned }) =>
      Facts.none.with(...factsAt(write).conditions.map(aligned)).implies(condition),
    );
  if (!runs.every(alwaysFollows)) {
    const others = alternativesTo(site);
    if (others.length > 0 && alwaysFollows(or(and(...runs), ...others.map(({ guard }) => and(...guard)))))
      site.alternatives = others;
  }
  if (!site.alternatives && !runs.every(alwaysFollows)) {
    site.selfContained = false;
    block(site, refusal("different-conditions", transfer.span));
  }
  checkPeer(proof);
  checkLength(proof);
}
