/** What an obligation is asked, and the tools that all of them use. */
import { cached } from "../collections.js";
import type { Doubt } from "../facts/pointers/escapes.js";
import { baseOf } from "../facts/trace/bases.js";
import type { Access, Event, Transfer } from "../facts/trace/events.js";
import type { FunctionDef, Member, Type } from "../ir/model.js";
import { isAggregate, isHandle } from "../ir/types.js";
import { Names } from "../layout/lift/names.js";
import type { ShapedSite, Site } from "../layout/lift/site.js";
import type { TraceSites } from "../layout/lift/trace-sites.js";
import type { Region } from "../layout/regions.js";
import type { Pairing } from "../sites/pairing.js";
import { atLeastZero, not, positive, substitute } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import { inThisBuild } from "../symbolic/forms.js";
import { asNumber, atomsOf, dependsOn, integer, type Poly } from "../symbolic/poly.js";
import { asksMore } from "./overlap/sampled.js";
import { mapRegion, regionKey, separate, type Separation, type Setting } from "./overlap/separate.js";
import { configuration, missingFact, type Obstacle } from "./reasons.js";
import type { Argument, Check, Fix, Form, Grounds, Verdict } from "./verdict.js";
import type { Wording } from "./wording.js";

/** What the language and the target allow. */
export interface Abilities {
  readonly hasRuntime: boolean;
  wordingFor(site: Pairing): Wording;
  /** What stops the fix from being written, if anything does. */
  whyNotWritable(fix: Fix): Obstacle | undefined;
}

/** That a site can take a form. */
export interface Claim {
  readonly site: ShapedSite;
  readonly form: Form;
  readonly sites: TraceSites;
  /** The sites of another function, for seeing whether its reads of a shared buffer are its own business. */
  readonly sitesOf: (definition: FunctionDef) => TraceSites | undefined;
  /** The fixes of the same trace that are settled already. */
  readonly settled: readonly Fix[];
  readonly words: Wording;
  readonly abilities: Abilities;
  /** The runtime can copy the data itself if a check fails. */
  readonly canStage: boolean;
}

/** `grounds` are those of the obligations before it. */
export type Obligation = (claim: Claim, grounds: Grounds) => Verdict;

export const never = (): boolean => false;

/** An obstacle that may go once the callee behind an event is traced. */
export const blamed = ({ via }: Event, obstacle: Obstacle): Obstacle =>
  via ? { ...obstacle, blurred: via } : obstacle;

/** No language here copies single pointers or MPI's handles, so an access to one is to no element of a scalar type. */
export const isOtherKind = (event: Access | Transfer, { moves }: Pairing): boolean =>
  event.kind !== "transfer" &&
  (event.type?.kind === "pointer" || isHandle(event.type)) &&
  moves.every(
    ({ write }) => write.type?.kind === "float" || (write.type?.kind === "integer" && write.type.bits === 32),
  );

/** The loop reaches the buffer by subscripts of one member, and so stays out of the record's others. */
export const isBesideBuffer = (member: Member | undefined, type: Type | undefined, { moves }: Pairing): boolean =>
  member !== undefined &&
  type !== undefined &&
  !isAggregate(type) &&
  moves.every(
    ({ buffer }) =>
      buffer.expr.kind === "element" &&
      buffer.member?.record.name === member.record.name &&
      buffer.member.field !== member.field,
  );

/** Whether an event's type or member alone shows that it is not to the buffer. A message is as long as its loop's copies. */
export function missesBuffer(event: Access | Transfer, { site, sites }: Claim): boolean {
  if (event.kind !== "transfer") return isOtherKind(event, site) || isBesideBuffer(event.member, event.type, site);
  const other = site.moves[0]?.buffer.member && event !== site.transfer ? sites.of(event) : undefined;
  return (
    other?.shape?.fillsCount === true &&
    other.misfits.length === 0 &&
    other.moves.every(({ buffer }) => isBesideBuffer(buffer.member, buffer.type, site))
  );
}

export const DIFFERENT_POINTERS = "different pointers are different memory";
export const MESSAGE_FILLS = "the message fills what is unpacked from it";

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

/** A check names the variables that hold literals, where it can, so that it stays right when someone changes them. */
function separateByName(site: Site, a: Region, b: Region, setting: Setting): Separation {
  const byValue = separate(a, b, setting);
  if (byValue.kind !== "apart" || byValue.needs.length === 0) return byValue;
  const names = new Names(site);
  const [first, second] = [mapRegion(a, names.seal), mapRegion(b, names.seal)];
  if (regionKey(first) === regionKey(a) && regionKey(second) === regionKey(b)) return byValue;
  const canCheck = (value: Poly): boolean => setting.canCheck(names.unseal(value));
  const byName = separate(first, second, { ...setting, facts: names.factsFor(setting.facts), canCheck });
  return byName.kind === "apart" && byName.speculative === byValue.speculative && !asksMore(byName.needs, byValue.needs)
    ? { ...byName, needs: byName.needs.map(names.unseal) }
    : byValue;
}

/** Tries to keep two regions apart, and adds what that rests on to the argument. */
export function keepApart(
  { site, words, canStage }: Claim,
  argument: Argument,
  a: Region,
  b: Region,
  how: Keeping = {},
): Separation["kind"] {
  const { trace } = site;
  const facts = how.facts ?? site.facts;
  const canCheck = (value: Poly): boolean => facts === site.facts && words.canWrite(value);
  const isOftenEmpty = baseOf(a.address)?.key === baseOf(site.transfer.address)?.key;
  const isHarmless = canStage && how.alwaysStages === true;
  const written = site.moves.map(({ data }) => data.address);
  const found = separateByName(site, a, b, { trace, facts, canCheck, maySpeculate: isHarmless, isOftenEmpty, written });
  if (found.kind !== "apart") return found.kind;
  if (!isHarmless && found.needs.some((need) => isBrokenByACaller(site, need))) return "unknown";
  if (baseOf(a.address)?.key !== baseOf(b.address)?.key) argument.assume(DIFFERENT_POINTERS);
  if (found.needs.length === 0) return "apart";
  const excuses = [a, b].flatMap((region) => emptiness(region, canCheck));
  const given = [a, b].flatMap(({ loops, size }) =>
    [size, ...loops.map(({ count }) => count)].flatMap((count) =>
      count && !loops.some(({ index }) => dependsOn(count, index)) ? [positive(count)] : [],
    ),
  );
  const stages = how.stages ?? ((): boolean => how.alwaysStages === true);
  for (const need of found.needs)
    argument.checks.push({ condition: atLeastZero(need), excuses, given, stages, against: how.against });
  return "apart";
}

/** For an obligation whose answer is the same for every form, and which other sites' proofs ask about too. */
export function oncePerSite(prove: (claim: Claim) => Verdict): (claim: Claim) => Verdict {
  const verdicts = new WeakMap<Site, Verdict>();
  return (claim) => cached(verdicts, claim.site, () => prove(claim));
}

/** For what several obligations of one form need. */
export function oncePerForm<Result>(
  compute: (site: ShapedSite, form: Form) => Result,
): (site: ShapedSite, form: Form) => Result {
  const results = new WeakMap<Site, Map<Form, Result>>();
  return (site, form) =>
    cached(
      cached(results, site, () => new Map<Form, Result>()),
      form,
      () => compute(site, form),
    );
}

export const doubted = ({ span, macros }: Doubt, one: string, other: string): Obstacle =>
  macros ? configuration(span, macros) : missingFact("lost-pointer", span, one, other);
