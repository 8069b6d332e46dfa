/**
 * text → lang → ir → facts → sites → layout → prove → plan → lang (print) → validate → edits
 *
 * The driver reads the text as IR, and chooses the functions and configurations to run these on.
 */
import type { Flow } from "./facts/pointers/flow.js";
import type { Transfer, Visit } from "./facts/trace/events.js";
import { traceFunction } from "./facts/trace/trace.js";
import type { TraceOptions } from "./facts/trace/tracer.js";
import type { FunctionDef, Pins, Unit } from "./ir/model.js";
import { liftPairing } from "./layout/lift/lift.js";
import { loneSites } from "./layout/lift/lone-loop.js";
import { TraceSites } from "./layout/lift/trace-sites.js";
import type { FileEdit, Language } from "./plan/language.js";
import { type CallCode, callsAlone, type LoopCode, type Plan, planFixes } from "./plan/plan.js";
import { type ProofSetting, prove, proveStaged } from "./prove/prove.js";
import type { Fix, Ruling } from "./prove/verdict.js";
import { pairingsIn } from "./sites/moves.js";
import { validatePlans } from "./validate/plans.js";

/** ir → facts → sites → layout. */
export function sitesOf(root: FunctionDef, flow: Flow, options?: TraceOptions): TraceSites {
  const trace = traceFunction(root, flow, options);
  const pairings = pairingsIn(trace);
  return new TraceSites(trace, pairings, liftPairing);
}

/** layout → prove, for the transfers that are the root's to convert. */
export function rulingsOn(transfers: readonly Transfer[], setting: ProofSetting): Ruling[] {
  const sites = transfers.flatMap((transfer) => setting.sites.ownedByRoot(transfer) ?? []);
  return prove(sites, setting);
}

/** sites → layout → prove, for a loop that is taken by itself. */
export const stagedRulingsOn = (loop: Visit, sends: boolean, setting: ProofSetting): Ruling[] =>
  proveStaged(loneSites(setting.sites.trace, loop, sends), setting);

/** prove → plan → print → validate → edits, with one plan for each configuration. Throws Unplannable. */
export function editsFor<NewCall extends CallCode, NewLoop extends LoopCode>(
  builds: readonly { unit: Unit; pins: Pins; fixes: readonly Fix[] }[],
  language: Language<NewCall, NewLoop>,
): { edits: FileEdit[]; plans: Plan<NewCall, NewLoop>[]; callEdits: () => FileEdit[] } | undefined {
  const planned = builds.map(({ fixes, ...build }) => ({ ...build, plan: planFixes(fixes, language.composer()) }));
  const plans = planned.map(({ plan }) => plan);
  const edits = language.print(planned);
  if (edits) validatePlans(plans, edits, language);
  const callEdits = (): FileEdit[] =>
    language.print(planned.map((build) => ({ ...build, plan: callsAlone(build.plan) }))) ?? [];
  return edits && { edits, plans, callEdits };
}
