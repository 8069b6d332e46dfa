/** Nothing changes the message's part of the buffer between the loop and the call. */
import { baseOf, isSameBase } from "../../facts/trace/bases.js";
import { type Access, type Event, exclusive, isAccess, sharedLoops, type Transfer } from "../../facts/trace/events.js";
import type { Site } from "../../layout/lift/site.js";
import { endsOf } from "../../sites/pairing.js";
import { stepIn, openNames, atLeastZero, atLeast, not, positive } from "../../symbolic/build.js";
import { unclamped } from "../../symbolic/forms.js";
import { add, isZero, negate, ZERO, subtract, ONE, dependsOn } from "../../symbolic/poly.js";
import {
  blamed,
  type Claim,
  DIFFERENT_POINTERS,
  keepApart,
  missesBuffer,
  never,
  type Obligation,
  oncePerSite,
} from "../claim.js";
import { around, during, filledRegions, isGiven, regionOf, type Stretch, stretch, writes } from "../footprint.js";
import { inCommonUnit } from "../overlap/separate.js";
import { configuration, missingFact, refusal } from "../reasons.js";
import { Argument, refuted, type Verdict } from "../verdict.js";
import { notACopy } from "./exact-copy.js";

/** Different pointers are different memory, also when one allocation was cut up to give each message its buffer. */
function isAnotherSlice({ trace: { bases, transfers }, transfer }: Site, event: Access | Transfer): boolean {
  const [own, theirs] = [baseOf(transfer.address), baseOf(event.address)];
  if (!own || !theirs || bases.relate(own, theirs) !== "aliased" || !bases.areSlices(own, theirs)) return false;
  return transfers.some(({ address }) => isSameBase(baseOf(address), theirs));
}

/** While the buffer holds the message. */
export function holding({ sends, moves, transfer }: Site): Stretch {
  const { first, last } = endsOf(moves);
  return sends ? stretch(first, transfer) : stretch(transfer, last);
}

/** Where one loop copies for all turns of a loop of calls, no turn's part of the buffer may run into the next. */
function keepTurnsApart({ site, words }: Claim, proof: Argument): void {
  const { transfer, moves, shape, sends, completion } = site;
  const [base, last, move] = [baseOf(transfer.address), shape.filled.at(-1), moves[0]];
  if (!base || !last || !move || move.slice) return;
  // MPI itself forbids that of receives which are pending together.
  const pendingFrom = !sends && completion ? sharedLoops(transfer, completion.call).length : Infinity;
  const size = unclamped(add(last.position, last.size));
  for (const { index, count } of transfer.loops.slice(sharedLoops(transfer, move.write).length, pendingFrom)) {
    const step = unclamped(stepIn(openNames(transfer.address, [index]), index));
    if (isZero(step) || base.indices.has(index.key)) continue;
    const distance = step.terms.every(({ coefficient }) => coefficient < 0) ? negate(step) : step;
    const [room = ZERO] = inCommonUnit([subtract(distance, size)]);
    const condition = atLeastZero(room);
    if (site.facts.implies(condition)) continue;
    const excuses = [count && atLeast(ONE, count), not(positive(add(last.position, last.size)))].flatMap(
      (each) => each ?? [],
    );
    if (!dependsOn(step, index) && words.canWrite(condition)) proof.checks.push({ condition, excuses, stages: never });
    else proof.need(missingFact("buffer-slices", transfer.span, words.buffer, transfer.side.direction));
  }
}

function prove(claim: Claim): Verdict {
  const { site, sites, words } = claim;
  const { trace, transfer } = site;
  const proof = new Argument();
  keepTurnsApart(claim, proof);
  const own = new Set<Event>([transfer, ...site.moves.map(({ write }) => write)]);
  const base = baseOf(transfer.address);
  for (const { event, fixed } of during(trace, holding(site))) {
    if (event.kind === "opaque") {
      const isPassed = isGiven(trace, event, base);
      if (event.macros && isPassed) proof.need(blamed(event, configuration(event.span, event.macros)));
      else if (
        isPassed ||
        (!event.macros && trace.memory.isReachable(base, event.order) && !exclusive(transfer, event))
      )
        proof.need(blamed(event, missingFact("opaque-call", event.span, event.name, "write", words.buffer)));
    }
    if (
      !(isAccess(event) || event.kind === "transfer") ||
      !writes(event) ||
      own.has(event) ||
      missesBuffer(event, claim)
    )
      continue;
    if (
      (event.kind === "transfer" && event.call === transfer.call) ||
      trace.bases.relate(baseOf(event.address), base) === "different"
    )
      continue;
    // A loop over peers may free each buffer once it has read it. Had it freed a later one, it could not read that.
    if (event.kind === "write" && event.frees && !site.sends && event.order > endsOf(site.moves).last.order) continue;
    if (isAnotherSlice(site, event)) {
      proof.assume(DIFFERENT_POINTERS);
      continue;
    }
    const theirs = around(event, regionOf(event), fixed);
    const verdicts = filledRegions(site).map((region) => keepApart(claim, proof, region, theirs));
    if (verdicts.every((verdict) => verdict === "apart")) continue;
    const altered = sites.candidatesOf(transfer).find(({ write }) => write === event && !write.source);
    if (altered) return refuted(notACopy(altered));
    if (verdicts.includes("meet") || event.kind !== "transfer")
      return refuted(blamed(event, refusal("buffer-changed", event.span, words.buffer)));
    proof.need(missingFact("transfers-overlap", event.span, words.buffer));
  }
  return proof.conclude();
}

export const bufferKept: Obligation = oncePerSite(prove);
