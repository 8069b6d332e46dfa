/** A message is taken to fill what is unpacked from it. This looks for evidence that it does not. */
import { mayLackPeer } from "../../facts/peers.js";
import { completionCalls } from "../../facts/requests.js";
import { baseOf, isSameBase } from "../../facts/trace/bases.js";
import { argument, type Call, type Event, routinesIn } from "../../facts/trace/events.js";
import { addressedVariable } from "../../ir/registers.js";
import { mpiNames } from "../../ir/routines.js";
import { calleeName } from "../../ir/types.js";
import { expressionsIn, unreadPart } from "../../ir/walk.js";
import { sizeOfLayout } from "../../layout/ir.js";
import type { ShapedSite, Site } from "../../layout/lift/site.js";
import type { Move } from "../../sites/pairing.js";
import { type Atom, variableOf } from "../../symbolic/atom.js";
import { FALSE, greater } from "../../symbolic/build.js";
import { expand, inThisBuild } from "../../symbolic/forms.js";
import { add, allAtoms, asNumber, integer, ONE, type Poly, ZERO } from "../../symbolic/poly.js";
import { blamed, type Claim, isOtherKind, type Obligation, oncePerSite } from "../claim.js";
import { around, baseAround, filledRegions, isPersistent, regionOf, writes } from "../footprint.js";
import { separate } from "../overlap/separate.js";
import { missingFact, refusal } from "../reasons.js";
import { Argument, needs, PROVED, refuted, type Verdict } from "../verdict.js";

const MESSAGE_FILLS = "the message fills what is unpacked from it";

const LONG_MESSAGE = 64;

export const unpackedWithoutPeer = ({ trace, transfer, facts, moves, sends }: Site): Move | undefined =>
  sends
    ? undefined
    : moves.find(({ write, aligned }) => mayLackPeer(trace, transfer, facts.with(...write.guard.map(aligned))));

/** With no peer, the loop copies whatever the buffer held. */
function withoutPeer({ site, words }: Claim, exposed: Move): Verdict {
  const { trace, transfer } = site;
  const filler = trace.events.find((event) => {
    if (event === transfer || !(event.kind === "write" || (event.kind === "transfer" && writes(event)))) return false;
    if ((event.kind === "write" && (event.frees || event.clears)) || isOtherKind(event, site)) return false;
    if (trace.bases.relate(baseAround(event, []), baseOf(transfer.address)) === "different") return false;
    const theirs = around(event, regionOf(event), []);
    return filledRegions(site).some(
      (region) => separate(region, theirs, { trace, facts: site.facts, canCheck: () => true }).kind !== "apart",
    );
  });
  if (filler) return refuted(blamed(filler, refusal("boundary-in-buffer", filler.span, words.buffer)));
  const peer = transfer.mpi.neighbours ? "a neighbour" : words.argument(transfer.side.peer);
  return needs(missingFact("no-neighbour", exposed.write.span, peer, words.array(exposed.data.address), words.buffer));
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
        : routinesIn(event).some(({ measures }) => measures),
    );
}

/** Whether the variable that takes a call's status is also used whole, as when it is returned. */
function copiesStatus({ expr, mpi, visit }: Call): boolean {
  const written = expr.arguments[mpi?.roles.indexOf("status") ?? -1];
  const status = written && addressedVariable(written);
  const exprs = status ? expressionsIn(visit.frame.definition.body) : [];
  const unread = new Set(exprs.map(unreadPart));
  return exprs.some((each) => each.kind === "variable" && each.variable === status && !unread.has(each));
}

/** A probe has measured the message, and the loop does not go by the answer. */
function ignoresProbe({ trace, transfer, shape }: ShapedSite): Event | undefined {
  const earlier = trace.events.slice(
    trace.transfers.findLast((each) => each.order < transfer.order && writes(each))?.order,
    transfer.order,
  );
  const probed = earlier.findIndex((event) => event.kind === "call" && event.mpi?.probes);
  const measured =
    probed < 0 ? undefined : earlier.slice(probed).findLast((event) => event.kind === "call" && event.mpi?.measures);
  const answer = measured?.kind === "call" ? measured.expr.arguments.at(-1) : undefined;
  const variable = answer && addressedVariable(answer);
  const isAnswer = (atom: Atom): boolean =>
    atom.kind === "load" || (variable !== undefined && variableOf(atom) === variable);
  return measured && !allAtoms([sizeOfLayout(shape.built)]).some(isAnswer) ? measured : undefined;
}

/** Ranks that run the same call send each other what it sends. */
function sendsLess({ trace, transfer, shape, facts }: ShapedSite): Event | undefined {
  const { call, side } = transfer;
  const sent =
    side.peer === undefined ? undefined : trace.transfers.find((each) => each.call === call && !writes(each));
  const size = sent && regionOf(sent).size;
  const read = shape.fillsCount ? sizeOfLayout(shape.built) : add(...shape.filled.map((each) => each.size));
  const [ownTag = ZERO, sentTag = ONE] = [side, sent?.side].map((each) => call.values[(each?.peer ?? -2) + 1]);
  // Half of a count may be no less than a count of 1.
  const large = facts.with(greater(read, integer(LONG_MESSAGE)));
  return size &&
    facts.same(ownTag, sentTag) &&
    (facts.implies(greater(read, size)) || (!large.implies(FALSE) && large.implies(greater(read, size))))
    ? sent
    : undefined;
}

/** A program that asks how long a message is expects that to vary, yet this loop does not go by the answer. */
function asksForLength({ trace, transfer, completion }: Site): Event | undefined {
  const calls = [transfer.call, ...(completion ? [completion.call] : []), ...completionCalls(trace, transfer)];
  const statuses = calls
    .flatMap((call) => baseOf(argument(call, "status") ?? ZERO) ?? [])
    .filter(({ kind }) => kind !== "constant");
  if (statuses.length === 0 || !trace.flow.program.mentions(mpiNames(({ measures }) => measures))) return undefined;
  const isStatus = (address: Poly): boolean =>
    statuses.some((status) => trace.bases.relate(status, baseOf(address)) !== "different");
  const later = trace.events.slice(transfer.order);
  const probed = later.findIndex((event) => event.kind === "call" && event.mpi?.probes);
  const asks = (probed < 0 ? later : later.slice(0, probed)).find((event) =>
    event.kind === "call"
      ? event.mpi?.measures && isStatus(event.values[0] ?? ZERO)
      : event.kind === "read" && (event.via ?? event.type?.kind === "opaque") && isStatus(event.address),
  );
  const isAskedElsewhere = (status: Atom): boolean =>
    trace.memory.isReachable(status) &&
    trace.bases
      .cellsOf(status)
      .flatMap((cell) => trace.flow.aliases(cell))
      .flatMap((cell) => trace.flow.usesOf(cell))
      .some((use) => use.kind === "read" && use.expr.type.kind !== "integer");
  return asks ?? (statuses.some(isAskedElsewhere) || calls.some(copiesStatus) ? transfer : undefined);
}

/** A file may end early, which shows unless the buffer held nothing that a program could rely on. */
function mayMeetEndOfFile(site: Site): Event | undefined {
  const { trace, transfer } = site;
  const base = baseOf(transfer.address);
  if (!transfer.mpi.file) return undefined;
  const isCleared = base?.kind === "allocation" && /calloc/.test(calleeName(base.expr) ?? "calloc");
  const earlier = trace.events
    .slice(0, transfer.order)
    .find((event) => event.kind === "write" && trace.bases.relate(baseOf(event.address), base) !== "different");
  return earlier ?? (isCleared || isPersistent(site) ? transfer : undefined);
}

export const messageFills: Obligation = oncePerSite((claim) => {
  const { site, words } = claim;
  if (site.sends) return PROVED;
  const exposed = unpackedWithoutPeer(site);
  const peer = exposed && withoutPeer(claim, exposed);
  if (peer?.kind === "refuted") return peer;
  const proof = new Argument();
  if (peer?.kind === "needs") for (const fact of peer.facts) proof.need(fact);
  else proof.assume(MESSAGE_FILLS);
  const evidence =
    asksForLength(site) ?? ignoresProbe(site) ?? sendsLess(site) ?? expectsShortCount(site) ?? mayMeetEndOfFile(site);
  if (evidence) proof.need(missingFact("short-message", evidence.span, words.buffer));
  return proof.conclude();
});
