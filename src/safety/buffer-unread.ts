/** Nothing else reads what the loop, or the receive, puts in the buffer. */
import { basename } from "node:path";
import type { Region } from "../layout/regions.js";
import type { Cell, Use } from "../program/cells.js";
import { libraryKind } from "../program/library.js";
import { type Expr, type FunctionDef, type Unit } from "../program/model.js";
import { calleeName } from "../program/types.js";
import { mayLackPeer } from "../sites/peers.js";
import { endsOf, haveSameCopies, levelOf, type Move, type Site } from "../sites/site.js";
import { type TraceSites } from "../sites/trace-sites.js";
import { type Atom, operand } from "../symbolic/atom.js";
import { atIndex, greater } from "../symbolic/build.js";
import { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild } from "../symbolic/forms.js";
import { add, allAtoms, asNumber, ONE, plus, type Poly, subtract, variesInLoops } from "../symbolic/poly.js";
import { baseOf, isNew, offsetFrom, possibleBases } from "../trace/bases.js";
import {
  type Access,
  callChain,
  type Event,
  factsAt,
  type Frame,
  sharedLoops,
  type Transfer,
  withinCount,
} from "../trace/events.js";
import type { Trace } from "../trace/trace.js";
import { block, keepApart, type Proof, type ShapedSite } from "./context.js";
import { around, baseAround, plain, regionOf } from "./footprint.js";
import { configuration, missingFact, refusal } from "./reasons.js";
import { filledRegions } from "./same-message.js";

type Reading = Access | Transfer;

const isReading = (event: Event): event is Reading =>
  event.kind === "read" || (event.kind === "transfer" && event.side.direction === "send");

/** The receive whose data a read sees, if one always comes first and is the last thing to write the buffer. */
function suppliedBy(trace: Trace, read: Reading): Transfer | undefined {
  const base = baseOf(read.address);
  const facts = factsAt(read);
  for (const event of trace.events.slice(0, read.order).reverse()) {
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
      !facts.atLeastZero(offset) ||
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

/** The parts of a read that may see what some other loop or receive left behind. */
function exposedParts(sites: TraceSites, read: Reading): Region[] {
  const owners = sites.involving(read).filter((site) => site.sends === (read.kind === "transfer"));
  const [owner] = owners;
  if (!owner?.shape || !owners.every(({ selfContained }) => selfContained))
    return suppliedBy(sites.trace, read) ? [] : [regionOf(read)];
  if (!owner.sends) return [];
  const tail = owner.unprovedTail ? [{ ...owner.unprovedTail, when: [] }] : [];
  return [...owner.shape.gaps, ...tail].map(({ position, size, when }) => ({
    ...plain(add(owner.transfer.address, position), size),
    conditions: when,
  }));
}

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

function isPersistent({ transfer }: Site): boolean {
  const base = baseOf(transfer.address);
  const outlives = (atom: Atom): boolean => {
    const table = atom.kind === "load" ? baseOf(operand(atom, 0)) : undefined;
    return table?.kind === "allocation" && atom.kind === "load" && !atom.member ? false : !isNew(atom);
  };
  return !base || possibleBases(base).some(outlives);
}

/** The sites of another function, for seeing whether its reads of a shared buffer are its own business. */
export type SitesOf = (definition: FunctionDef) => TraceSites | undefined;

const MAX_CALLER_DEPTH = 3;

const isLinkedWith = ({ trace }: Site, unit: Unit): boolean => !trace.flow.program.isRival(unit, trace.root.unit);

/** Whether every run of a read, reached through `calls`, sees only data that was put there for it. */
function isOwnBusiness(
  proof: Proof,
  use: Use,
  aliases: ReadonlySet<string>,
  sitesOf: SitesOf,
  within: FunctionDef,
  calls: readonly Expr[],
): boolean {
  const isRoot = within === proof.site.trace.root;
  const analysed = isRoot ? proof.sites : sitesOf(within);
  const instances = analysed ? instancesIn(analysed.trace, use, calls) : [];
  const isCovered = (sites: TraceSites, read: Reading): boolean => {
    if (exposedParts(sites, read).length === 0) return true;
    const isPadding = read.kind === "transfer" && sites.of(read)?.selfContained === true;
    if (isPadding) block(proof.site, missingFact("stale-padding", read.span, proof.words.buffer));
    return isPadding;
  };
  const isSettled = (read: Reading): boolean => {
    const base = baseOf(read.address);
    const isOther = analysed && base && !analysed.trace.bases.cellsOf(base).some((cell) => aliases.has(cell.key));
    return isOther === true || (analysed !== undefined && isCovered(analysed, read));
  };
  // The trace's own check covers the root, except where it reads a buffer that another of its calls made.
  const isChecked = (read: Reading): boolean => {
    const base = baseOf(read.address);
    return isPersistent(proof.site) || (base !== undefined && possibleBases(base).every(isNew));
  };
  if (isRoot)
    return instances.length > 0
      ? instances.every((read) => isChecked(read) || isSettled(read))
      : isDeadIn(proof.site.trace, within, calls);
  if (instances.length > 0 && instances.every(isSettled)) return true;
  if (calls.length >= MAX_CALLER_DEPTH) return false;
  const { flow } = proof.site.trace;
  const callers = flow.callSites(within);
  if (!within.local && !flow.program.isClosed) {
    if (callers.length === 0) return false;
    block(
      proof.site,
      missingFact("buffer-escapes", proof.site.transfer.span, "code outside the project", proof.words.buffer),
    );
  }
  return (
    within.name !== "main" &&
    callers.every(
      ({ call, within: caller }) =>
        !isLinkedWith(proof.site, caller.unit) || isOwnBusiness(proof, use, aliases, sitesOf, caller, [...calls, call]),
    )
  );
}

/** A read that an inlined call never reaches, as when a flag selects the other direction. */
const isDeadIn = (trace: Trace, within: FunctionDef, calls: readonly Expr[]): boolean =>
  calls.length === 0 ? trace.root === within : trace.visits.some(({ frame }) => isCalledThrough(frame, calls));

const isCalledThrough = (frame: Frame, calls: readonly Expr[]): boolean => {
  const chain = callChain(frame);
  return chain.length === calls.length + 1 && calls.every((call, i) => chain[i]?.call === call);
};

function instancesIn(trace: Trace, use: Use, calls: readonly Expr[]): Reading[] {
  const exprOf = (read: Reading): Expr | undefined =>
    read.kind === "transfer" ? read.call.expr.arguments[read.side.buffer] : read.expr;
  return trace.events
    .filter(isReading)
    .filter(
      (read) =>
        exprOf(read) === use.expr && isCalledThrough((read.kind === "transfer" ? read.call : read).visit.frame, calls),
    );
}

function checkProject(proof: Proof, cells: readonly Cell[], sitesOf: SitesOf): void {
  const { site, words } = proof;
  const { flow } = site.trace;
  const { span } = site.transfer;
  const aliases = cells.flatMap((cell) => flow.aliases(cell));
  const isLinked = (unit: Unit): boolean => isLinkedWith(site, unit);
  const keys = new Set(aliases.map(({ key }) => key));
  for (const cell of aliases) {
    const reach = flow.reachOf(cell);
    const isVisible = isExternal(cell);
    if (
      flow.isSetOutside(cell) ||
      (!flow.program.isClosed && (isVisible || (cell.kind === "return" && !cell.of.local)))
    )
      block(site, missingFact("buffer-escapes", span, "code outside the project", words.buffer));
    const unreadable = reach && flow.program.others.unreadable(reach.word);
    if (unreadable && isVisible) block(site, missingFact("buffer-escapes", span, basename(unreadable), words.buffer));
    if (
      cell.kind === "call" &&
      !flow.isFresh(cell) &&
      !flow.callees({ call: cell.call, within: cell.from }) &&
      !libraryKind(calleeName(cell.call) ?? "")
    )
      block(
        site,
        missingFact(
          "buffer-escapes",
          cell.call.span,
          `the code behind ${calleeName(cell.call) ?? "this call"}()`,
          words.buffer,
        ),
      );
    for (const { unit, text } of cell.kind === "pointee" ? [] : flow.inactiveMentions(cell)) {
      const open = text.macros.filter((macro) => !unit.pins.has(macro));
      // The root's own variables are followed through such code by its trace.
      const isTraced = flow.ownerOf(cell.kind === "object" ? cell.of : cell) === site.trace.root;
      if (open.length > 0 && !isTraced && isLinked(unit)) block(site, configuration(text.span, open));
    }
    for (const use of flow.usesOf(cell).filter(({ within }) => isLinked(within.unit))) {
      const isUnknown =
        use.kind === "argument" &&
        use.call &&
        !flow.callees({ call: use.call, within: use.within })?.every((callee) => !callee.variadic);
      if (use.kind === "exposed" || isUnknown)
        block(
          site,
          missingFact(
            "buffer-escapes",
            use.expr.span,
            use.call ? `${calleeName(use.call) ?? "this call"}()` : "this code",
            words.buffer,
          ),
        );
      else if (use.kind === "read" && !isOwnBusiness(proof, use, keys, sitesOf, use.within, []))
        return block(site, refusal("buffer-read", use.expr.span, words.buffer));
    }
  }
}

function isExternal(cell: Cell): boolean {
  return cell.kind === "object"
    ? isExternal(cell.of)
    : cell.kind === "field" || (cell.kind === "variable" && cell.variable.storage === "external");
}

export function proveBufferUnread(proof: Proof, sitesOf: SitesOf): void {
  const { trace, transfer } = proof.site;
  const base = baseOf(transfer.address);
  const persists = isPersistent(proof.site);
  checkTrace(proof, persists);
  if (base && levelOf(proof.site.obstacles) !== "none" && (persists || trace.memory.isReachable(base)))
    checkProject(proof, trace.bases.cellsOf(base), sitesOf);
}
