/** What the proof obligations share. */
import type { Region } from "../layout/regions.js";
import type { Check, Shape, Site } from "../sites/site.js";
import { type TraceSites } from "../layout/lift/trace-sites.js";
import type { Wording } from "./wording.js";
import { atLeastZero, not, positive, substitute } from "../symbolic/build.js";
import { type Facts } from "../symbolic/facts.js";
import { inThisBuild } from "../symbolic/forms.js";
import { asNumber, atomsOf, dependsOn, integer, type Poly } from "../symbolic/poly.js";
import { baseOf } from "../facts/trace/bases.js";
import { type Separation, separate } from "./overlap/separate.js";
import type { Obstacle } from "./reasons.js";

export type ShapedSite = Site & { readonly shape: Shape };

export interface Proof {
  readonly site: ShapedSite;
  readonly sites: TraceSites;
  readonly words: Wording;
  /** The target can stage data at run time. */
  readonly canStage: boolean;
}

export const DIFFERENT_POINTERS = "different pointers are different memory";
export const MESSAGE_FILLS = "the message fills what is unpacked from it";

export function block(site: Site, obstacle: Obstacle): void {
  if (!site.obstacles.some((each) => each.code === obstacle.code && each.message === obstacle.message))
    site.obstacles.push(obstacle);
}

/** The ways in which a region can be empty. */
export function emptiness({ loops, conditions }: Region, canWrite: (value: Poly) => boolean): Poly[] {
  const counts = loops.flatMap(({ count }) =>
    count && (asNumber(inThisBuild(count)) ?? 0) <= 0 ? [positive(count)] : [],
  );
  const steady = [...counts, ...conditions].filter((each) => !loops.some(({ index }) => dependsOn(each, index)));
  return steady.filter(canWrite).map(not);
}

/** Whether a bound on one parameter fails for a literal that some caller passes. */
function isBrokenByACaller({ trace }: Site, need: Poly): boolean {
  const [only, ...others] = atomsOf(need);
  if (only?.kind !== "unknown" || !only.variable || others.length > 0) return false;
  const position = trace.root.parameters.indexOf(only.variable);
  return (position < 0 ? [] : trace.flow.callSites(trace.root)).some(({ call }) => {
    const passed = call.arguments[position];
    if (passed?.kind !== "integer") return false;
    return (asNumber(substitute(need, new Map([[only.key, integer(passed.value)]]))) ?? 0) < 0;
  });
}

export interface Keeping {
  readonly stages?: Check["stages"];
  /** Staging is known now to make up for any overlap. */
  readonly alwaysStages?: boolean;
  readonly against?: Site;
  /** What may be used in place of all that is known at the call. A check at the call is then of no use. */
  readonly facts?: Facts;
}

/** Tries to keep two regions apart, and records what that rests on. */
export function keepApart(
  { site, words, canStage }: Proof,
  a: Region,
  b: Region,
  how: Keeping = {},
): Separation["kind"] {
  const { trace } = site;
  const facts = how.facts ?? site.facts;
  const canCheck = (value: Poly): boolean => facts === site.facts && words.canWrite(value);
  const isOftenEmpty = baseOf(a.address)?.key === baseOf(site.transfer.address)?.key;
  const found = separate(a, b, { trace, facts, canCheck, maySpeculate: canStage && how.alwaysStages, isOftenEmpty });
  if (found.kind !== "apart") return found.kind;
  if (!(canStage && how.alwaysStages) && found.needs.some((need) => isBrokenByACaller(site, need))) return "unknown";
  if (baseOf(a.address)?.key !== baseOf(b.address)?.key) site.assumptions.add(DIFFERENT_POINTERS);
  const excuses = found.needs.length > 0 ? [a, b].flatMap((region) => emptiness(region, canCheck)) : [];
  const given = [a, b].flatMap(({ loops, size }) =>
    [size, ...loops.map(({ count }) => count)].flatMap((count) =>
      count && !loops.some(({ index }) => dependsOn(count, index)) ? [positive(count)] : [],
    ),
  );
  const stages = how.stages ?? ((): boolean => how.alwaysStages === true);
  for (const need of found.needs)
    site.checks.push({ condition: atLeastZero(need), excuses, given, stages, against: how.against });
  return "apart";
}
