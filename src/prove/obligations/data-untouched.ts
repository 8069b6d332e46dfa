/**
 * For as long as the form requires, nothing writes a send's source, and nothing reads or writes a
 * receive's target.
 */
import { hasPeer } from "../../facts/peers.js";
import { completionCalls, completionOf, requestOf } from "../../facts/requests.js";
import { baseOf, isNew, possibleBases } from "../../facts/trace/bases.js";
import {
  type Access,
  argument,
  type Call,
  type Event,
  exclusive,
  type Opaque,
  sharedLoops,
  type Transfer,
} from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Site } from "../../layout/lift/site.js";
import { endsOf } from "../../sites/pairing.js";
import { type Atom, operand, variableOf } from "../../symbolic/atom.js";
import { not } from "../../symbolic/build.js";
import { inThisBuild } from "../../symbolic/forms.js";
import { asNumber, atomsOf, equal, ONE, type Poly, ZERO } from "../../symbolic/poly.js";
import {
  blamed,
  type Claim,
  DIFFERENT_POINTERS,
  isOtherKind,
  keepApart,
  type Keeping,
  type Obligation,
} from "../claim.js";
import { exposure, isStageable } from "../exposure.js";
import { around, baseAround, during, isGiven, regionOf, type Stretch, writes } from "../footprint.js";
import { configuration, missingFact, type Obstacle, refusal } from "../reasons.js";
import { Argument, type Form, refuted } from "../verdict.js";

/** Whether a staged receive is delivered before another is, as their loops ran. */
const deliveredFirst = (a: Site, b: Site): boolean =>
  a.completion !== undefined &&
  b.completion !== undefined &&
  (a.completion.order - b.completion.order || a.transfer.order - b.transfer.order) < 0;

/** Staging reads a source when its send is posted, and writes a target when its receive completes. */
function staging({ site, sites, form }: Claim, event: Event, fixed: Stretch["fixed"]): Keeping {
  const { transfer, completion } = site;
  if (form !== "direct" || !isStageable(site) || !completion || transfer.loops.length > fixed.length) return {};
  if (site.sends) return { alwaysStages: event.order > transfer.order && event.kind !== "transfer" };
  const other = event.kind === "transfer" ? completionOf(site.trace, event) : undefined;
  if (event.kind === "transfer")
    return { alwaysStages: !writes(event) && other !== undefined && other.order <= completion.order };
  if (event.order < completion.call.order && sharedLoops(event, completion.call).length <= fixed.length)
    return { alwaysStages: true };
  const owner = sites.involving(event).find((each) => !each.sends && each.moves.some(({ write }) => write === event));
  const isInOrder =
    owner && isStageable(owner) && deliveredFirst(owner, site) === event.order < endsOf(site.moves).last.order;
  return { stages: (converted) => isInOrder === true && converted(owner) && sharesCheck(owner, site) };
}

/** A check in front of the earlier call stages both transfers; one in front of the later call only that one. */
const sharesCheck = (owner: Site, site: Site): boolean =>
  site.transfer.order < owner.transfer.order || deliveredFirst(owner, site);

/** Whether an object is reached through a table or a record that the code mentions. */
function leadsTo(trace: Trace, event: Opaque, base: Atom | undefined): boolean {
  const holder = base?.kind === "load" ? baseOf(operand(base, 0)) : undefined;
  return (
    holder !== undefined &&
    (event.passed.some((each) => trace.bases.relate(baseOf(each), holder) === "same") || leadsTo(trace, event, holder))
  );
}

/** Whether the trace has posted enough transfers to account for all of a call's requests. */
function completesOnlyKnown(trace: Trace, call: Call): boolean {
  const posted = trace.transfers.filter(
    (each) => each.order < call.order && requestOf(each) && completionCalls(trace, each).includes(call),
  );
  const length = inThisBuild(argument(call, "length") ?? ONE);
  const isCounted = atomsOf(length).every(({ kind }) => kind !== "unknown" && kind !== "load");
  const isRepeated = posted.some((each) => each.loops.length > sharedLoops(each, call).length);
  return isRepeated || (isCounted && posted.length >= (asNumber(length) ?? 1));
}

const exclusiveIn = (site: Site, event: Event, window: Stretch): boolean =>
  site.transfer.loops.length <= window.fixed.length && exclusive(site.transfer, event);

/** A transfer with no peer leaves its data alone. */
const isWithoutPeer = ({ transfer }: Site, event: Event, window: Stretch): boolean =>
  transfer.loops.length <= window.fixed.length &&
  window.fixed.every((loop) => event.loops.includes(loop)) &&
  event.order >= window.from &&
  event.guard.some((test) => equal(test, not(hasPeer(transfer))));

function unknownCode({ site, words }: Claim, event: Opaque): Obstacle[] {
  const { trace } = site;
  return site.shape.regions.flatMap(({ address }) => {
    const base = baseOf(address);
    const isNamed = isGiven(trace, event, base) || (event.macros !== undefined && leadsTo(trace, event, base));
    if (!isNamed && !trace.memory.isReachable(base, event.order)) return [];
    const name = event.macros ? `the code for other settings of ${event.macros.join(", ")}` : event.name;
    const fact = missingFact(
      "opaque-call",
      event.span,
      name,
      site.sends ? "write" : "read or write",
      words.array(address),
    );
    return blamed(
      event,
      event.macros && isNamed ? configuration(event.span, event.macros) : { ...fact, macros: event.macros },
    );
  });
}

/** A wait for a request from outside the trace ends a transfer about which nothing is known. */
function foreignWait({ site, words }: Claim, call: Call): Obstacle[] {
  const { trace } = site;
  const requests = baseOf(argument(call, "request") ?? ZERO);
  const reached = site.shape.regions.find(({ address }) => trace.memory.isReachable(baseOf(address)));
  const isOwn = (atom: Atom): boolean => isNew(atom) && variableOf(atom)?.storage !== "parameter";
  if (!requests || !reached || possibleBases(requests).every(isOwn) || completesOnlyKnown(trace, call)) return [];
  return [
    missingFact(
      "opaque-call",
      call.span,
      `the transfer that ${call.name}() completes`,
      "use",
      words.array(reached.address),
    ),
  ];
}

function access(
  claim: Claim,
  proof: Argument,
  event: Access | Transfer,
  fixed: Stretch["fixed"],
  window: Stretch,
): Obstacle[] {
  const { site, words } = claim;
  const { regions } = site.shape;
  const near = regions.filter(
    ({ address }) => site.trace.bases.relate(baseOf(address), baseAround(event, fixed)) !== "different",
  );
  const isPointer = ({ address }: { address: Poly }): boolean =>
    !["object", "allocation"].includes(baseOf(address)?.kind ?? "");
  if (near.length < regions.length && writes(event) && isPointer(event) && regions.some(isPointer))
    proof.assume(DIFFERENT_POINTERS);
  if (near.length === 0) return [];
  const [theirs, how] = [around(event, regionOf(event), fixed), staging(claim, event, window.fixed)];
  const code = event.kind === "transfer" ? "transfers-overlap" : site.sends ? "source-changes" : "target-touched";
  const found: Obstacle[] = [];
  for (const region of near) {
    const verdict = keepApart(claim, proof, region, theirs, how);
    if (verdict === "meet") return [blamed(event, refusal(code, event.span, words.array(region.address), "visibly"))];
    if (verdict !== "apart") found.push(missingFact(code, event.span, words.array(region.address)));
  }
  return found;
}

/** Receives that the runtime already has may be delivered by the same call as a buffered one, and after it. */
function deliveredWith(site: Site, form: Form, { from }: Stretch): { event: Event; fixed: Stretch["fixed"] }[] {
  if (site.sends || form !== "buffered") return [];
  const { trace } = site;
  const isLate = (other: Transfer): boolean =>
    other.order < from && (completionOf(trace, other)?.order ?? from) >= from - 1;
  return trace.transfers
    .filter((other) => other !== site.transfer && writes(other) && other.call.name.startsWith("pl_") && isLate(other))
    .map((event) => ({ event, fixed: [] }));
}

export const dataUntouched: Obligation = (claim) => {
  const { site, form } = claim;
  const proof = new Argument();
  const window = exposure(site, form);
  const own = new Set<Event>(site.sends ? [] : site.moves.map(({ write }) => write));
  const inTheWay = (event: Event, fixed: Stretch["fixed"]): Obstacle[] => {
    switch (event.kind) {
      case "opaque":
        return exclusiveIn(site, event, window) ? [] : unknownCode(claim, event);
      case "call":
        return event.mpi?.completes && !site.sends ? foreignWait(claim, event) : [];
      case "read":
      case "write":
      case "transfer":
        return own.has(event) ||
          isWithoutPeer(site, event, window) ||
          (site.sends && !writes(event)) ||
          isOtherKind(event, site)
          ? []
          : access(claim, proof, event, fixed, window);
      case "summary":
      case "repeat":
        return [];
    }
  };
  for (const { event, fixed } of [...during(site.trace, window), ...deliveredWith(site, form, window)])
    for (const obstacle of inTheWay(event, fixed)) {
      if (obstacle.level === "none" && !obstacle.macros) return refuted(obstacle);
      proof.need(obstacle);
    }
  return proof.conclude();
};
