/** Nothing else reads what the loop, or the receive, puts in the buffer. */
import { baseOf, offsetFrom } from "../../facts/trace/bases.js";
import { type Event, factsAt, isReading, type Reading, withinCount } from "../../facts/trace/events.js";
import type { ShapedSite } from "../../layout/lift/site.js";
import type { Region } from "../../layout/regions.js";
import { endsOf, haveSameCopies, type Move } from "../../sites/pairing.js";
import { FALSE } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { expand, inThisBuild } from "../../symbolic/forms.js";
import { allAtoms, asNumber, type Poly, variesInLoops } from "../../symbolic/poly.js";
import { blamed, type Claim, keepApart, missesBuffer, type Obligation, oncePerSite } from "../claim.js";
import { around, filledRegions, isGiven, isPersistent, regionOf, usesOfObject } from "../footprint.js";
import { configuration, missingFact, type Obstacle, refusal } from "../reasons.js";
import { Argument, refuted } from "../verdict.js";
import { exposedParts, firstLaterRead, isSelfContained, suppliedBy } from "./buffer-reads.js";

/** What a send's loop, or a receive, leaves in the buffer, and what is known whenever it does. */
function leftBehind(site: ShapedSite): { regions: Region[]; facts: Facts } {
  const { sends, moves, transfer, facts } = site;
  const leadsToCall = ({ write, aligned }: Move): boolean => {
    const known = Facts.none.with(
      ...factsAt(write).conditions.map(aligned),
      ...(site.activeWhen ? [site.activeWhen] : []),
    );
    const guard = site.activeWhen ? transfer.guard.slice(0, -1) : transfer.guard;
    return [...guard, ...transfer.loops.flatMap(withinCount)].every((condition) => known.implies(condition));
  };
  if (!sends || site.keptWhen || moves.every(leadsToCall)) return { regions: filledRegions(site), facts };
  // The loop can run without the call, so nothing that is known at the call may be used.
  const regions = moves.map(({ write }) => ({ ...regionOf(write), loops: write.loops, conditions: write.guard }));
  return { regions, facts: Facts.none };
}

/** Whether a part of a buffer is the same in every call of the function. */
const isFixedPart = ({ address, size }: Region): boolean => {
  const base = baseOf(address);
  const values = base && size ? [offsetFrom(base, address), size].map(expand) : undefined;
  return values !== undefined && !allAtoms(values).some(({ kind }) => kind === "unknown" || kind === "load");
};

/** Padding that moves from one use to the next may hold what the last use packed. */
function hasMovingPadding(site: ShapedSite): boolean {
  const varies = (each: Poly): boolean =>
    (site.transfer.loops.length > 0 && variesInLoops(each)) ||
    (isPersistent(site) && asNumber(inThisBuild(each)) === undefined);
  return site.shape.gaps.some(({ position, size, when }) => [position, size, ...when].some(varies));
}

function otherRead(
  claim: Claim,
  proof: Argument,
  event: Reading,
  { regions, facts }: ReturnType<typeof leftBehind>,
): Obstacle | undefined {
  const { site, sites, words } = claim;
  const { trace, transfer } = site;
  const persists = isPersistent(site);
  const sharers = sites
    .involving(event)
    .filter(
      (other) => other !== site && other.moves.some(({ write }) => site.moves.some((move) => move.write === write)),
    );
  const isAlternative =
    event.kind === "transfer" &&
    sharers.some((other) => haveSameCopies(site, other) && isSelfContained(claim, sites, other));
  if (isAlternative) proof.alternatives.push(event);
  const isShared = sharers.length > 0 && !isAlternative;
  for (const part of isShared || suppliedBy(trace, event) === transfer
    ? [regionOf(event)]
    : exposedParts(claim, sites, event)) {
    // A later call of the function has other arguments, so its conditions say nothing about this one's.
    const theirs = persists
      ? around({ ...event, guard: [], known: [] }, { ...part, conditions: [] }, [])
      : around(event, part, []);
    if (regions.every((region) => keepApart(claim, proof, region, theirs, { facts }) === "apart")) {
      if (persists && trace.root.name !== "main" && !isFixedPart(part) && !regions.every(isFixedPart))
        proof.need(missingFact("buffer-read", event.span, words.buffer, "later"));
    } else if (event.kind === "transfer" && !isShared && isSelfContained(claim, sites, sites.of(event)))
      proof.need(missingFact("stale-padding", event.span, words.buffer));
    else return blamed(event, refusal("buffer-read", event.span, words.buffer));
  }
  return undefined;
}

export const bufferUnread: Obligation = oncePerSite((claim) => {
  const { site, words } = claim;
  const { trace, transfer } = site;
  const proof = new Argument();
  const [base, persists, left] = [baseOf(transfer.address), isPersistent(site), leftBehind(site)];
  const written = site.sends ? endsOf(site.moves).first : transfer;
  const own = new Set<Event>(site.sends ? [] : site.moves.map(({ buffer }) => buffer));
  const first = firstLaterRead(site);
  const isOnOtherPath = (event: Event): boolean =>
    factsAt(event).implies(site.keptWhen ?? FALSE) &&
    (!site.sends ||
      !variesInLoops(site.keptWhen ?? FALSE) ||
      site.moves.every(
        ({ loops }) =>
          event.order >= (loops[0]?.end ?? 0) &&
          loops[0]?.visit.before.guard.every((test) => factsAt(event).implies(test)),
      ));
  for (const event of usesOfObject(trace, base)) {
    if (event.order < first || own.has(event) || (site.keptWhen && isOnOtherPath(event))) continue;
    if (event.kind === "opaque" && event.macros && isGiven(trace, event, base))
      proof.need(blamed(event, configuration(event.span, event.macros)));
    if (!isReading(event) || missesBuffer(event, claim)) continue;
    const repeats = persists || written.loops.length > 0;
    if (event === transfer && repeats && hasMovingPadding(site))
      proof.need(missingFact("stale-padding", transfer.span, words.buffer));
    const conflict = event === transfer ? undefined : otherRead(claim, proof, event, left);
    if (conflict) return refuted(conflict);
  }
  return proof.conclude();
});
