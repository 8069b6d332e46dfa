/**
 * Between the loop and the completion of its transfer, nothing writes a send's source, and nothing reads or writes a
 * receive's target.
 */
import { type Variable } from "../ir/model.js";
import { completionCalls, completionOf, requestOf } from "../facts/requests.js";
import { exclusive } from "../sites/moves.js";
import { endsOf, type Site } from "../sites/site.js";
import { type Atom, operand, variableOf } from "../symbolic/atom.js";
import { inThisBuild } from "../symbolic/forms.js";
import { asNumber, atomsOf, ONE, type Poly, ZERO } from "../symbolic/poly.js";
import { baseOf, isNew, possibleBases } from "../facts/trace/bases.js";
import {
  ancestors,
  argument,
  type Call,
  type Event,
  isAccess,
  type Opaque,
  sharedLoops,
  type Visit,
} from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import { block, DIFFERENT_POINTERS, keepApart, type Keeping, type Proof } from "./context.js";
import { checkExposedData } from "./exposed-data.js";
import { around, baseAround, during, regionOf, stretch, type Stretch, writes } from "./footprint.js";
import { configuration, missingFact, refusal } from "./reasons.js";

/** When the user's data is in MPI's hands or, had it not been converted, in the buffer. */
export function exposure(site: Site): Stretch {
  const { first, last } = endsOf(site.moves);
  const { transfer, completion } = site;
  if (!site.sends) return stretch(transfer, last);
  const whole = stretch(first, transfer, completion?.call ?? transfer);
  return { ...whole, to: Math.max(whole.to, completion?.order ?? 0) };
}

/** Whether a staged receive is delivered before another is, as their loops ran. */
const deliveredFirst = (a: Site, b: Site): boolean =>
  a.completion !== undefined &&
  b.completion !== undefined &&
  (a.completion.order - b.completion.order || a.transfer.order - b.transfer.order) < 0;

/** Staging reads a source when its send is posted, and writes a target when its receive completes. */
function staging({ site, sites }: Proof, event: Event, fixed: Stretch["fixed"]): Keeping {
  const { transfer, completion } = site;
  if (!isStageable(site) || !completion || transfer.loops.length > fixed.length) return {};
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

export const isStageable = ({ transfer }: Site): boolean =>
  transfer.mpi.runtime === true && transfer.side.peer !== undefined && !argument(transfer.call, "window");

function checkUnknownCode({ site, words }: Proof, event: Opaque): void {
  const { trace } = site;
  for (const { address } of site.shape.regions) {
    const base = baseOf(address);
    const isPassed = event.passed.some(
      (each) => baseOf(each) && trace.bases.relate(baseOf(each), base) !== "different",
    );
    const isNamed = isPassed || (event.macros !== undefined && leadsTo(trace, event, base));
    if (!isNamed && !trace.memory.isReachable(base, event.order)) continue;
    const name = event.macros ? `the code for other settings of ${event.macros.join(", ")}` : event.name;
    const fact = missingFact(
      "opaque-call",
      event.span,
      name,
      site.sends ? "write" : "read or write",
      words.array(address),
    );
    block(site, event.macros && isNamed ? configuration(event.span, event.macros) : { ...fact, macros: event.macros });
  }
}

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

/** A wait for a request from outside the trace ends a transfer about which nothing is known. */
function checkForeignWait({ site, words }: Proof, call: Call): void {
  const { trace } = site;
  const requests = baseOf(argument(call, "request") ?? ZERO);
  const [region] = site.shape.regions;
  const isOwn = (atom: Atom): boolean => isNew(atom) && variableOf(atom)?.storage !== "parameter";
  if (!requests || !region || possibleBases(requests).every(isOwn) || completesOnlyKnown(trace, call)) return;
  if (!trace.memory.isReachable(baseOf(region.address))) return;
  block(
    site,
    missingFact(
      "opaque-call",
      call.span,
      `the transfer that ${call.name}() completes`,
      "use",
      words.array(region.address),
    ),
  );
}

/** The run of the block that declares a local, from a statement inside it. */
function lifetimeOf(variable: Variable, from: Visit): Visit | undefined {
  const outermost = ancestors(from).findLast(({ statement }) => statement.scope.variable(variable.name) === variable);
  return outermost?.parent?.frame === outermost?.frame ? outermost?.parent : outermost;
}

/** A local array goes with its block, which the buffer may outlast. */
function checkLifetimes({ site, words }: Proof): void {
  const around = site.sends && site.completion ? ancestors(site.completion.call.visit) : undefined;
  for (const { data, write } of around ? site.moves : []) {
    const base = baseOf(data.address);
    for (const object of base ? possibleBases(base) : []) {
      const lifetime = object.kind === "object" && isNew(object) ? lifetimeOf(object.variable, write.visit) : undefined;
      if (lifetime?.parent && !around?.includes(lifetime))
        block(site, refusal("source-ends", write.span, words.array(data.address)));
    }
  }
}

export function proveDataUntouched(proof: Proof): void {
  const { site, words } = proof;
  checkLifetimes(proof);
  const window = exposure(site);
  const own = new Set<Event>(site.sends ? [] : site.moves.map(({ write }) => write));
  checkExposedData(proof, site.trace.events.slice(window.from, window.to + 1));
  for (const { event, fixed } of during(site.trace, window)) {
    if (event.kind === "opaque" && !exclusiveIn(site, event, window)) checkUnknownCode(proof, event);
    if (event.kind === "call" && event.mpi?.completes && !site.sends) checkForeignWait(proof, event);
    if (!(isAccess(event) || event.kind === "transfer") || own.has(event) || (site.sends && !writes(event))) continue;
    const near = site.shape.regions.filter(
      ({ address }) => site.trace.bases.relate(baseOf(address), baseAround(event, fixed)) !== "different",
    );
    if (near.length < site.shape.regions.length && writes(event)) noteDifferentPointers(site, event.address);
    const theirs = near.length > 0 ? around(event, regionOf(event), fixed) : undefined;
    for (const region of theirs ? near : []) {
      const verdict = theirs && keepApart(proof, region, theirs, staging(proof, event, window.fixed));
      if (verdict === "apart") continue;
      const code = event.kind === "transfer" ? "transfers-overlap" : site.sends ? "source-changes" : "target-touched";
      const data = words.array(region.address);
      block(
        site,
        verdict === "meet" ? refusal(code, event.span, data, "visibly") : missingFact(code, event.span, data),
      );
      if (verdict === "meet") return;
    }
  }
}

const exclusiveIn = (site: Site, event: Event, window: Stretch): boolean =>
  site.transfer.loops.length <= window.fixed.length && exclusive(site.transfer, event);

function noteDifferentPointers(site: Site, address: Poly): void {
  const isPointer = (each: Poly): boolean => !["object", "allocation"].includes(baseOf(each)?.kind ?? "");
  if (isPointer(address) && site.shape?.regions.some((region) => isPointer(region.address)))
    site.assumptions.add(DIFFERENT_POINTERS);
}
