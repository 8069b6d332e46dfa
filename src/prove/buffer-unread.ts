/** Nothing else reads what the loop, or the receive, puts in the buffer. */
import type { Region } from "../layout/regions.js";
import { endsOf, haveSameCopies, levelOf, type Move } from "../sites/site.js";
import { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild } from "../symbolic/forms.js";
import { allAtoms, asNumber, type Poly, variesInLoops } from "../symbolic/poly.js";
import { baseOf, offsetFrom } from "../facts/trace/bases.js";
import { type Event, factsAt, sharedLoops, withinCount } from "../facts/trace/events.js";
import { block, keepApart, type Proof, type ShapedSite } from "./context.js";
import { around, baseAround, regionOf } from "./footprint.js";
import { configuration, missingFact, refusal } from "./reasons.js";
import { filledRegions } from "./same-message.js";
import { checkProject, type SitesOf } from "./buffer-elsewhere.js";
import { exposedParts, isPersistent, isReading, suppliedBy } from "./buffer-reads.js";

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
  if (!sends || moves.every(leadsToCall)) return { regions: filledRegions(site), facts };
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

function checkTrace(proof: Proof, persists: boolean): void {
  const { site, sites, words } = proof;
  const { trace, transfer } = site;
  const base = baseOf(transfer.address);
  const written = site.sends ? endsOf(site.moves).first : transfer;
  const own = new Set<Event>(site.sends ? [] : site.moves.map(({ buffer }) => buffer));
  const { regions, facts } = leftBehind(site);
  const isCalledAgain = persists && trace.root.name !== "main";
  for (const event of trace.events) {
    const repeats = persists || sharedLoops(event, written).length > 0;
    if ((event.order < written.order && !repeats) || own.has(event)) continue;
    if (
      event.kind === "opaque" &&
      event.macros &&
      event.passed.some((each) => baseOf(each) && trace.bases.relate(baseOf(each), base) !== "different")
    )
      block(site, configuration(event.span, event.macros));
    if (!isReading(event) || trace.bases.relate(baseAround(event, []), base) === "different") continue;
    if (event === transfer) {
      checkOwnPadding(proof, repeats);
      continue;
    }
    const sharers = sites
      .involving(event)
      .filter(
        (other) => other !== site && other.moves.some(({ write }) => site.moves.some((move) => move.write === write)),
      );
    const isAlternative =
      event.kind === "transfer" && sharers.some((other) => other.selfContained && haveSameCopies(site, other));
    if (isAlternative) site.alternatives = [...(site.alternatives ?? []), event];
    const isShared = sharers.length > 0 && !isAlternative;
    const parts = isShared || suppliedBy(trace, event) === transfer ? [regionOf(event)] : exposedParts(sites, event);
    for (const part of parts) {
      // A later call of the function has other arguments, so its conditions say nothing about this one's.
      const theirs = around(
        persists ? { ...event, guard: [], known: [] } : event,
        persists ? { ...part, conditions: [] } : part,
        [],
      );
      if (regions.every((region) => keepApart(proof, region, theirs, { facts }) === "apart")) {
        if (isCalledAgain && !isFixedPart(part) && !regions.every(isFixedPart))
          block(site, missingFact("buffer-read", event.span, words.buffer, "later"));
        continue;
      }
      const isPadding = event.kind === "transfer" && sites.of(event)?.selfContained && !isShared;
      block(
        site,
        isPadding
          ? missingFact("stale-padding", event.span, words.buffer)
          : refusal("buffer-read", event.span, words.buffer),
      );
    }
  }
}

/** Padding that moves from one use to the next may hold what the last use packed. */
function checkOwnPadding({ site, words }: Proof, repeats: boolean): void {
  const varies = (each: Poly): boolean =>
    (site.transfer.loops.length > 0 && variesInLoops(each)) ||
    (isPersistent(site) && asNumber(inThisBuild(each)) === undefined);
  const moves = site.shape.gaps.some(({ position, size, when }) => [position, size, ...when].some(varies));
  if (repeats && moves) block(site, missingFact("stale-padding", site.transfer.span, words.buffer));
}

export function proveBufferUnread(proof: Proof, sitesOf: SitesOf): void {
  const { trace, transfer } = proof.site;
  const base = baseOf(transfer.address);
  const persists = isPersistent(proof.site);
  checkTrace(proof, persists);
  if (base && levelOf(proof.site.obstacles) !== "none" && (persists || trace.memory.isReachable(base)))
    checkProject(proof, trace.bases.cellsOf(base), sitesOf);
}
