/**
 * An exchange that is split into `begin()` and `end()` can be edited in those functions if the edit is right for every
 * caller. So each function that calls both is traced, and each run of the exchange is a site of its own.
 */

import { callChain, type Event, type Frame, routinesIn, type Transfer, type Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { FunctionDef } from "../ir/model.js";
import type { Site } from "../layout/lift/site.js";
import { type Fix, type Ruling, isFix } from "../prove/verdict.js";
import { placeOfCall } from "../sites/call-place.js";
import { leavesOf, doesOnlyIn } from "../sites/removable.js";
import { callSide } from "./directions.js";
import type { ProgramView } from "./view.js";

const MAX_DEPTH = 3;
const MAX_ROOTS = 16;

/** The callees around a site's call and copies that do more than copy, so that their calls cannot simply go. */
function calleesToEdit({ trace, transfer, moves }: Site): FunctionDef[] {
  const frames = new Set(
    [transfer.call, ...moves.map(({ write }) => write)].flatMap(({ visit }) => callChain(visit.frame)),
  );
  const callsMpi = ({ first, end }: Frame): boolean =>
    trace.events.slice(first, end).some((event) => routinesIn(event).length > 0);
  const copies = new Set<Event>(moves.map(({ write }) => write));
  const computes = ({ first, end }: Frame): boolean =>
    trace.events
      .slice(first, end)
      .some((event) => event.kind === "write" && !event.source && !copies.has(event) && event.type?.kind === "float");
  const copiesForOthers = ({ first, end }: Frame): boolean =>
    trace.events.slice(first, end).some((event) => event.kind === "write" && event.source && !copies.has(event));
  return [...frames]
    .filter((frame) => frame.caller && (callsMpi(frame) || computes(frame) || copiesForOthers(frame)))
    .map(({ definition }) => definition);
}

const runsOf = (trace: Trace, transfer: Transfer): Transfer[] =>
  trace.transfers.filter((each) => callSide(each) === callSide(transfer));

const isHanded = ({ site }: Fix): boolean => placeOfCall(site.trace, site.transfer.call)?.throughWrapper === true;

/** The functions that see the whole exchange, and all on the way from them to the edited ones. Undefined if a way is open. */
function callersOf(site: Site, view: ProgramView): { roots: Set<FunctionDef>; shared: Set<FunctionDef> } | undefined {
  const depths = new Map(calleesToEdit(site).map((each) => [each, 0]));
  const roots = new Set<FunctionDef>();
  const seesAll = (caller: FunctionDef): boolean => {
    const sites = view.sitesOf(caller);
    const runs = sites ? runsOf(sites.trace, site.transfer) : [];
    return runs.length > 0 && runs.every((each) => sites?.candidatesOf(each).length);
  };
  for (const [definition, depth] of depths) {
    const callers = definition.name === "main" || depth > MAX_DEPTH ? undefined : view.flow.onlyCallers(definition);
    if (!callers || roots.size + callers.length > 2 * MAX_ROOTS) return undefined;
    for (const { within } of callers)
      if (depths.has(within)) continue;
      else if (seesAll(within)) roots.add(within);
      else depths.set(within, depth + 1);
  }
  return roots.size > 0 && roots.size <= MAX_ROOTS ? { roots, shared: new Set(depths.keys()) } : undefined;
}

/** The fixes for every run of the calls in a site's functions, for those calls that can be converted in all. */
export function sharedFixes(site: Site, view: ProgramView, file: string): Fix[] {
  const { roots, shared } = callersOf(site, view) ?? {};
  if (!roots || !shared) return [];
  const traced: { trace: Trace; rulings: readonly Ruling[] }[] = [];
  for (const root of roots) {
    const { sites, rulings = [] } = view.tracedWith(root, file, { shared, wanted: shared }) ?? {};
    if (!sites || sites.trace.unstructured || sites.trace.events.some(({ via }) => via && shared.has(via))) return [];
    if (!rulings.some(isFix)) return [];
    traced.push({ trace: sites.trace, rulings });
  }
  // What runs inside another of the roots is that one's to prove.
  const isOwn = ({ frame }: Visit): boolean =>
    !callChain(frame).some(({ caller, definition }) => caller && roots.has(definition));
  let fixes = traced
    .flatMap(({ rulings }) => rulings.filter(isFix))
    .filter(({ site }) => shared.has(site.transfer.call.visit.frame.definition));
  for (let before = Infinity; fixes.length < before;) {
    before = fixes.length;
    const converted = new Set<Event>(
      fixes.flatMap(({ site }) => [site.transfer, ...site.moves.map(({ write }) => write)]),
    );
    const holdsEverywhere = ({ site }: Fix): boolean =>
      traced.every(
        ({ trace }) =>
          runsOf(trace, site.transfer).every((each) => converted.has(each) || !isOwn(each.visit)) &&
          leavesOf(site).every(
            (leaf) =>
              leaf &&
              trace.visitsOf(leaf.statement).every((visit) => !isOwn(visit) || doesOnlyIn(trace, visit, converted)),
          ),
      );
    // An edit in place would reach the callers that are given a typed copy too.
    const inPlace = new Set(fixes.filter((fix) => !isHanded(fix)).map(({ site }) => callSide(site.transfer)));
    const isMixed = (fix: Fix): boolean => isHanded(fix) && inPlace.has(callSide(fix.site.transfer));
    const failed = new Set(
      fixes.filter((fix) => isMixed(fix) || !holdsEverywhere(fix)).map(({ site }) => callSide(site.transfer)),
    );
    fixes = fixes.filter(({ site }) => !failed.has(callSide(site.transfer)));
  }
  return fixes;
}
