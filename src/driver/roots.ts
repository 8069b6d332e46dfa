/** Which functions to trace for the transfers of one: itself, and those callers that see more of its exchange. */
import { groupBy } from "../collections.js";
import { completionCalls, isBlocking, requestOf } from "../facts/requests.js";
import { baseOf, isNew, isSameBase, possibleBases } from "../facts/trace/bases.js";
import { argument, type Call, exclusive, type Transfer } from "../facts/trace/events.js";
import type { FunctionDef } from "../ir/model.js";
import { addressedVariable } from "../ir/registers.js";
import { bufferArguments } from "../ir/routines.js";
import { isAggregate } from "../ir/types.js";
import { allStatements, expressionsIn, spanKey } from "../ir/walk.js";
import { findPerBlockPairs } from "../layout/lift/per-block.js";
import type { Site } from "../layout/lift/site.js";
import type { TraceSites } from "../layout/lift/trace-sites.js";
import { proveMerged } from "../prove/prove.js";
import { isFix, type Ruling } from "../prove/verdict.js";
import { placeOfCall } from "../sites/call-place.js";
import type { Move } from "../sites/pairing.js";
import { asAtom, ZERO } from "../symbolic/poly.js";
import type { FixLevel } from "../types.js";
import { callSide } from "./directions.js";
import { sharedFixes } from "./shared.js";
import type { ProgramView } from "./view.js";

const MAX_CALLER_DEPTH = 2;
/** A larger function that sends its caller's buffer is no wrapper, and does its own packing if there is any. */
const MAX_WRAPPER_STATEMENTS = 40;
const MAX_CALLING_FILES = 4;
/** In a key, what follows tells the runs of one call apart. */
const RUN = "\0";

/** Whether a function passes MPI a buffer that is more than one variable. */
function hasBuffers(definition: FunctionDef): boolean {
  return expressionsIn(definition.body)
    .flatMap(bufferArguments)
    .map(addressedVariable)
    .some((variable) => !variable || isAggregate(variable.type));
}

/** The same for a site in every configuration. */
export function keyOf({ trace, transfer }: Pick<Site, "trace" | "transfer">): string {
  const { call, side } = transfer;
  const span = placeOfCall(trace, call)?.expr.span ?? call.span;
  const key = `${spanKey(span)}:${call.span.start}:${side.buffer}:${side.direction}`;
  if (!trace.repeatsCalls) return key;
  const runs = trace.events.filter((event) => event.kind === "call" && event.expr === call.expr);
  return runs.length > 1 || trace.shared.size > 0
    ? `${key}${RUN}${spanKey(trace.root.span)} ${runs.indexOf(call)}`
    : key;
}

/** The same for all runs of a call. */
export const placeIn = (key: string): string => key.split(RUN)[0] ?? key;

/** Whether the copies or the completion of a transfer may be in a caller of the trace's root. */
function reachesOut(sites: TraceSites, transfer: Transfer): boolean {
  const { trace } = sites;
  const base = baseOf(transfer.address);
  if (transfer.mpi.reduces || !base || possibleBases(base).every(isNew)) return false;
  // A datatype that the program keeps in a variable of its own already describes the data where it lives.
  const isDescribed = !transfer.element && asAtom(transfer.datatype ?? ZERO)?.kind === "load";
  if (isDescribed && sites.candidatesOf(transfer).length === 0) return false;
  const isSmall = allStatements(trace.root.body).length <= MAX_WRAPPER_STATEMENTS;
  const takesRequest = (call: Call): boolean =>
    call.order > transfer.order &&
    isSameBase(baseOf(argument(call, "request") ?? ZERO), baseOf(requestOf(transfer) ?? ZERO)) &&
    !exclusive(transfer, call);
  const isCompleted =
    isBlocking(transfer) || trace.completions.some(takesRequest) || completionCalls(trace, transfer).length > 0;
  if (!isCompleted) return true;
  const packs = (each: Transfer): boolean => sites.candidatesOf(each).some(({ loops }) => loops.length > 0);
  if (!isSmall || packs(transfer) || sites.of(transfer)?.shape) return false;
  // An exchange that does its own packing, and is called from all over, is given its callers' data and not their buffers.
  return !trace.transfers.some(packs) || trace.flow.program.others.count(trace.root.name) <= MAX_CALLING_FILES;
}

/** The function, then the callers that are worth tracing for it. */
export function rootsFor(entry: FunctionDef, view: ProgramView, maxDepth: number = MAX_CALLER_DEPTH): FunctionDef[] {
  const depths = new Map(entry.error || !hasBuffers(entry) ? [] : [[entry, 0]]);
  for (const [root, depth] of depths) {
    const sites = depth < maxDepth ? view.sitesOf(root) : undefined;
    const isOpen = (transfer: Transfer): boolean =>
      transfer.call.visit.frame.definition === entry && sites !== undefined && reachesOut(sites, transfer);
    for (const { within } of sites?.trace.transfers.some(isOpen) ? view.flow.callSites(root) : [])
      if (!depths.has(within)) depths.set(within, depth + 1);
  }
  return [...depths.keys()];
}

/** Without a layout, a loop is only worth reporting for a callee's transfer if it is no other message's. */
function isWorthReporting({ shape, moves, transfer, sends }: Site, sites: TraceSites, isEntry: boolean): boolean {
  if (shape !== undefined) return true;
  // A transfer that uses the array in place is no reason to report the loops that pack from it, or unpack into it.
  const isOpposite = ({ write }: Move): boolean =>
    sites.involving(write).some((other) => other.shape && other.sends !== sends);
  if (isEntry && !transfer.call.visit.frame.caller) return !moves.every(isOpposite);
  const isOwn = ({ write }: Move): boolean => !sites.involving(write).some((other) => other.shape);
  return isEntry
    ? moves.some(isOwn)
    : moves.some(({ write, loops }) => write.source && loops.length > 0) && moves.every(isOwn);
}

const RANKS: readonly FixLevel[] = ["none", "unsafe", "safe"];

function isBetter(ruling: Ruling, known: Ruling): boolean {
  if (isFix(ruling)) return !isFix(known) || RANKS.indexOf(ruling.level) >= RANKS.indexOf(known.level);
  return !isFix(known) && (!known.site.shape || known.obstacles.some(({ code }) => code === "never-waited"));
}

const bestOf = (runs: readonly Ruling[]): Ruling =>
  runs.reduce((known, each) => (isBetter(each, known) ? each : known));

/** The best ruling on each transfer of some functions of a file, by key. */
export function rulingsFor(
  entries: readonly FunctionDef[],
  view: ProgramView,
  needsCallers: (entry: FunctionDef) => boolean,
): Map<string, Ruling> {
  const best = new Map<string, readonly Ruling[]>();
  const offer = (rulings: readonly Ruling[]): void => {
    for (const [place, runs] of groupBy(rulings, ({ site }) => placeIn(keyOf(site)))) {
      const own = runs[0]?.site.trace.repeatsCalls ? runs : [bestOf(runs)];
      const known = best.get(place);
      if (!known || isBetter(bestOf(own), bestOf(known))) best.set(place, own);
    }
  };
  const file = entries[0]?.unit.file ?? "";
  const callers = entries.flatMap((entry) => rootsFor(entry, view, needsCallers(entry) ? MAX_CALLER_DEPTH : 0));
  for (const root of new Set([...entries.filter((entry) => callers.includes(entry)), ...callers])) {
    const sites = view.sitesOf(root);
    offer(
      (sites ? view.rulingsOf(root, file) : []).filter(
        ({ site }) => sites && isWorthReporting(site, sites, entries.includes(root)),
      ),
    );
  }
  const tried = new Set<FunctionDef>();
  for (const { site, obstacles } of [...best.values()].flat()) {
    const { definition } = site.transfer.call.visit.frame;
    if (!site.shape || tried.has(definition) || !obstacles.some(({ code }) => code === "shared-helper")) continue;
    tried.add(definition);
    for (const [side, fixes] of groupBy(sharedFixes(site, view, file), (each) => callSide(each.site.transfer))) {
      const earlier = [...best].filter(([, runs]) => runs.some((each) => callSide(each.site.transfer) === side));
      const isSafe = (runs: readonly Ruling[]): boolean => runs.every(({ level }) => level === "safe");
      if (earlier.length > 0 && !isSafe(fixes) && earlier.every(([, runs]) => isSafe(runs))) continue;
      for (const [place] of earlier) best.delete(place);
      offer(fixes);
    }
  }
  return new Map([...best.values()].flat().map((ruling) => [keyOf(ruling.site), ruling]));
}

/** Loops of one transfer for each block, whose two ends may be in any functions of the file. */
export function mergedRulingsFor(entries: readonly FunctionDef[], view: ProgramView): Map<string, Ruling> {
  const all = entries.flatMap((entry) => (entry.error || !hasBuffers(entry) ? [] : (view.sitesOf(entry) ?? [])));
  const sitesFor = ({ trace }: Site): TraceSites => all.find((each) => each.trace === trace) as TraceSites;
  const pairs = findPerBlockPairs(all.map(({ trace }) => trace)).filter((pair) =>
    pair.every((site) => !sitesFor(site).of(site.transfer)),
  );
  return new Map(
    proveMerged(pairs, (site) => view.settingFor(sitesFor(site))).map((ruling) => [keyOf(ruling.site), ruling]),
  );
}
