/** Writes the run-time checks that a call's sites rest on, leaving out those that an earlier one implies. */
import { distinct, groupBy } from "../../../collections.js";
import { type Call, factsAt, type Point } from "../../../facts/trace/events.js";
import type { Site } from "../../../layout/lift/site.js";
import { necessary } from "../../../prove/necessary.js";
import type { Check, Fix } from "../../../prove/verdict.js";
import { writtenAt } from "../../../sites/call-place.js";
import { and, type Condition, not, or, TRUE } from "../../../symbolic/build.js";
import type { Facts } from "../../../symbolic/facts.js";
import { allAtoms, equal } from "../../../symbolic/poly.js";
import type { Target } from "./target.js";
import type { Writer } from "./writer.js";

/** A check that has been written, in front of `call`. */
export interface Written {
  readonly call: Point;
  readonly condition: Condition;
  readonly stops: boolean;
}

/** The fewest of the conditions that imply the rest. */
function strongest(conditions: readonly Condition[], facts: Facts): Condition[] {
  let kept = distinct(conditions);
  for (const condition of kept) {
    const others = kept.filter((each) => each !== condition);
    if (facts.with(...others).implies(condition)) kept = others;
  }
  return kept;
}

function excusesFor({ condition, excuses }: Check, facts: Facts): Condition {
  const needed = excuses.filter((each) => !facts.refutes(each) && !facts.with(each).implies(condition));
  return or(...strongest(needed.map(not), facts).map(not));
}

/** `a || x` and `b || x` are written as `(a && b) || x`. */
function excused(checks: readonly Check[], facts: Facts, given: Facts): Condition[] {
  const all = checks.map((check) => ({ ...check, excuse: excusesFor(check, facts) }));
  const kept = strongest(
    all.map(({ condition, excuse }) => or(condition, excuse)),
    given,
  );
  const needed = all.filter(({ condition, excuse }) => kept.some((each) => equal(each, or(condition, excuse))));
  return [...groupBy(needed, ({ excuse }) => excuse.key).values()].map((group) =>
    or(and(...group.map(({ condition }) => condition)), ...group.slice(0, 1).map(({ excuse }) => excuse)),
  );
}

/** The tests that decide whether the data is used, and that the new code stands outside of. */
export function usedWhere({ trace, transfer: { call }, usedWhen }: Site): Condition {
  return and(...call.guard.slice(writtenAt(trace, call).guard.length), usedWhen);
}

export interface Checking {
  readonly fixes: readonly [Fix, ...Fix[]];
  readonly isConverted: (site: Site) => boolean;
  /** The call goes through the runtime, which can stage its data. */
  readonly canStage: boolean;
  /** Earlier checks of the same trace; this call's are added. */
  readonly written: Written[];
}

export function writeChecks(
  writer: Writer,
  target: Target,
  call: Call,
  { fixes, isConverted, canStage, written }: Checking,
): void {
  const point = writtenAt(fixes[0].site.trace, call);
  const facts = factsAt(point);
  const stages = (check: Check): boolean => canStage && !check.loops?.length && check.stages(isConverted);
  // Where the call ignores its buffer, the sizes may be anything, or not there to be read.
  const whereUsed = (site: Site, check: Check): Check =>
    check.isUnconditional || (stages(check) && !allAtoms([check.condition]).some(writer.setting.mayFault))
      ? check
      : { ...check, condition: or(not(usedWhere(site)), check.condition) };
  const checks = fixes
    .flatMap((fix) => fix.checks.map((check) => whereUsed(fix.site, check)))
    .filter(({ against }) => !against || isConverted(against));
  const passed = written.filter(
    (each) =>
      each.call.order <= point.order &&
      each.call.loops.every((loop) => call.loops.includes(loop)) &&
      each.call.guard.every((condition) => facts.implies(condition)),
  );
  const given = (stops: boolean): Facts =>
    facts.with(...passed.filter((each) => each.stops || !stops).map(({ condition }) => condition));

  const required = excused(
    checks.filter((check) => !stages(check) && !check.loops?.length),
    facts,
    given(true),
  );
  const assumed = necessary(checks.filter(stages), given(false).with(...required)).map(({ condition }) => condition);
  const require = (condition: Condition): void =>
    target.require(
      () => writer.test(condition),
      () => writer.test(not(condition)),
    );
  if (required.length > 0) require(and(...required));
  if (assumed.length > 0) writer.line(`pl_assume(${writer.test(and(...assumed))});`);
  written.push(
    ...required.map((condition) => ({ call: point, condition, stops: true })),
    ...assumed.map((condition) => ({ call: point, condition, stops: false })),
  );

  for (const { loops = [], condition, excuses } of checks.filter((check) => check.loops?.length)) {
    const applies = and(...excuses.map(not));
    const inside = (depth: number): void => {
      const loop = loops[depth];
      if (loop) writer.loop(loop, () => inside(depth + 1));
      else if (equal(applies, TRUE)) require(condition);
      else writer.branch(applies, () => require(condition));
    };
    inside(0);
  }
}
