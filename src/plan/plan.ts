/** What to replace and what to delete for a set of fixes, in one configuration. */
import { groupBy } from "../collections.js";
import { ancestors, type Visit } from "../facts/trace/events.js";
import type { Expr, FunctionDef, Stmt, Unit, Variable } from "../ir/model.js";
import type { Site } from "../layout/lift/site.js";
import { never } from "../prove/claim.js";
import { type Obstacle, refusal } from "../prove/reasons.js";
import { type Fix, replacesLoop } from "../prove/verdict.js";
import type { Move } from "../sites/pairing.js";
import { leavesOf } from "../sites/removable.js";
import { Changes, type Replacement } from "./dead-code/changes.js";
import { eliminate, type Eliminated } from "./dead-code/eliminate.js";
import { CannotRemove, type Doomed } from "./dead-code/sweep.js";
import { agreed, doomedStatements, keptLoops, keptUnits, type Settle, type TestFor } from "./doomed.js";
import { type CallStep, callStep, type LoopStep, loopStep, Unplannable } from "./steps.js";

export interface CallCode {
  /** The arguments of the old call that are gone, and the variables that the new code reads. */
  readonly dropped: readonly Expr[];
  readonly uses: ReadonlySet<Variable>;
}

export type LoopCode = Omit<Replacement, "sets">;

/** What stays alive depends on what the new code reads, which only the language can say. Each may throw Unplannable. */
export interface Composer<NewCall extends CallCode, NewLoop extends LoopCode> {
  readonly hasRuntime: boolean;
  call(step: CallStep): NewCall;
  /** Calls in one helper share the code that calls it. */
  together(calls: Plan<NewCall>["calls"]): Plan<NewCall>["calls"];
  loop(step: LoopStep): NewLoop;
  readonly settle: Settle;
  readonly testFor: TestFor;
}

export interface Plan<NewCall = CallCode, NewLoop = LoopCode> {
  readonly calls: readonly (CallStep & { readonly code: NewCall })[];
  readonly loops: readonly (LoopStep & { readonly code: NewLoop })[];
  readonly changes: Changes;
  readonly units: ReadonlyMap<Unit, Eliminated>;
  /** Those that hold a copy or a call of the fixes. */
  readonly functions: ReadonlySet<FunctionDef>;
  readonly keepsCopies?: boolean;
}

/** A function whose messages are all runs of elements, with nothing to check or to copy, has no use for the runtime. */
const suitsPlainMpi = ({ form, checks, site: { shape, transfer, trace } }: Fix): boolean =>
  form === "direct" &&
  checks.length === 0 &&
  shape.message.layout.kind === "element" &&
  !shape.parts &&
  ![trace.root, ...trace.callees].some(({ words }) => words.has("pl_assume")) &&
  transfer.call.name.startsWith("MPI_");

function composeCalls<NewCall extends CallCode>(
  fixes: readonly Fix[],
  composer: Composer<NewCall, LoopCode>,
): Plan<NewCall>["calls"] {
  const converted = new Set<Site>(fixes.map(({ site }) => site));
  const inOrder = fixes.toSorted((a, b) => a.site.transfer.call.order - b.site.transfer.call.order);
  const failures: Unplannable["failures"][number][] = [];
  const calls = [...groupBy(inOrder, ({ site }) => site.transfer.call).values()].flatMap((own) => {
    try {
      const isAlone = (other: Fix): boolean =>
        other.site.trace !== own[0]?.site.trace && !own[0]?.site.trace.shared.size;
      const usesRuntime = composer.hasRuntime && !fixes.every((each) => isAlone(each) || suitsPlainMpi(each));
      const step = callStep(own as [Fix], usesRuntime, (site) => converted.has(site));
      return { ...step, code: composer.call(step) };
    } catch (error) {
      if (!(error instanceof Unplannable)) throw error;
      failures.push(...error.failures);
      return [];
    }
  });
  if (failures.length > 0) throw new Unplannable(failures);
  return composer.together(calls);
}

function doomedBy(
  fixes: readonly Fix[],
  loops: Plan["loops"],
  { settle, testFor }: Composer<CallCode, LoopCode>,
): Map<Stmt, Doomed> {
  const doomed = new Map<Stmt, Doomed>();
  for (const [visit, steps] of groupBy(loops, (step) => step.visit)) {
    const sites = steps.map(({ fix }) => fix.site);
    const isCopied = (move: Move): boolean => sites.some(({ moves }) => moves.includes(move));
    if (!sites.flatMap(({ strays }) => strays).every(isCopied))
      throw Unplannable.of(
        steps.map(({ fix }) => fix),
        refusal("partner-stays", visit.statement.span),
      );
    const leave = (variables: readonly Variable[]): Replacement | undefined => {
      const rest = settle(sites, visit, variables);
      const all = rest && [...steps.map(({ code }) => code), rest];
      return (
        all && {
          lines: all.flatMap(({ lines }) => lines),
          uses: new Set(all.flatMap(({ uses }) => [...uses])),
          sets: rest.sets,
        }
      );
    };
    doomed.set(visit.statement, { isLeaf: true, settle: leave });
  }
  const byTrace = [
    ...groupBy(
      fixes.map(({ site }) => site),
      ({ trace }) => trace,
    ),
  ].map(([trace, group]) => ({
    trace,
    found: new Map([
      ...doomedStatements(
        group.filter(({ keptWhen }) => !keptWhen),
        settle,
      ),
      ...keptLoops(group, settle, testFor),
    ]),
  }));
  for (const { trace, found } of byTrace) {
    // Another caller of a shared function may take a branch that this one never does.
    const others = trace.shared.size > 0 ? byTrace.filter((each) => each.trace.shared === trace.shared) : [];
    for (const [statement, how] of found) {
      const all = others
        .filter((each) => each.trace.visitsOf(statement).length > 0)
        .map((each) => each.found.get(statement));
      if (all.every((each) => each !== undefined)) doomed.set(statement, all.length > 1 ? agreed(all) : how);
    }
  }
  for (const fix of fixes) {
    const places = fix.site.keptWhen ? keptUnits(fix.site) : leavesOf(fix.site);
    const stays = places.find((place) => !place || !doomed.has(place.statement));
    if (stays) throw Unplannable.of([fix], refusal("partner-stays", stays.statement.span));
  }
  return doomed;
}

const aroundCopies = ({ site }: Fix): Visit[] => leavesOf(site).flatMap((leaf) => (leaf ? ancestors(leaf) : []));

export function planFixes<NewCall extends CallCode, NewLoop extends LoopCode>(
  fixes: readonly Fix[],
  composer: Composer<NewCall, NewLoop>,
): Plan<NewCall, NewLoop> {
  const loops = fixes
    .filter(replacesLoop)
    .map(loopStep)
    .map((step) => ({ ...step, code: composer.loop(step) }));
  const atCalls = fixes.filter((fix) => !replacesLoop(fix));
  const calls = composeCalls(atCalls, composer);
  const doomed = doomedBy(atCalls, loops, composer);
  const changes = new Changes();
  for (const {
    place: { visit },
    code,
  } of calls) {
    for (const each of code.dropped) changes.dropped.add(each);
    changes.added.set(visit.statement, new Set([...(changes.added.get(visit.statement) ?? []), ...code.uses]));
  }
  const visits = [
    ...loops.map(({ visit }) => visit),
    ...calls.map(({ place }) => place.visit),
    ...atCalls.flatMap(aroundCopies),
  ];
  const functions = new Set(visits.map(({ frame }) => frame.definition));
  const units = new Map<Unit, Eliminated>();
  try {
    for (const [unit, own] of groupBy(functions, (each) => each.unit)) {
      const fix = fixes.find(({ site }) => site.trace.root.unit === unit) ?? fixes[0];
      if (fix) units.set(unit, eliminate(unit, fix.site.trace.flow, own, doomed, changes));
    }
  } catch (error) {
    if (!(error instanceof CannotRemove)) throw error;
    const owners = fixes.filter((fix) => aroundCopies(fix).some(({ statement }) => statement === error.statement));
    throw Unplannable.of(owners, refusal("cannot-edit", error.statement.span, "this copy"));
  }
  for (const { place } of calls) if (place.helper) functions.add(place.helper.definition);
  return { calls, loops, changes, units, functions };
}

/** The new calls, with all the old code left around them. */
export const callsAlone = <NewCall, NewLoop>(plan: Plan<NewCall, NewLoop>): Plan<NewCall, NewLoop> => ({
  ...plan,
  loops: [],
  changes: new Changes(),
  units: new Map(),
  keepsCopies: true,
});

/** Tries out the new code of one fix by itself. */
export function whyNotComposed(fix: Fix, composer: Composer<CallCode, LoopCode>): Obstacle | undefined {
  try {
    if (replacesLoop(fix)) composer.loop(loopStep(fix));
    else composer.call(callStep([fix], composer.hasRuntime, never));
    return undefined;
  } catch (error) {
    if (!(error instanceof Unplannable)) throw error;
    return error.failures[0]?.[1] ?? refusal("cannot-edit", fix.site.transfer.span, "this copy");
  }
}
