/** Gives each site of a trace the first form of fix that can be proved, or the reasons why it has none. */
import { completionOf } from "../facts/requests.js";
import { keepingLoop } from "../layout/lift/local-path.js";
import { hasShape, type ShapedSite, type Site } from "../layout/lift/site.js";
import { atomsOf } from "../symbolic/poly.js";
import type { FixLevel } from "../types.js";
import type { Claim } from "./claim.js";
import { completionsThroughRuntime, exposure, isStageable } from "./exposure.js";
import { shareFates } from "./fates.js";
import { isPersistent } from "./footprint.js";
import { tryForm } from "./forms.js";
import { necessary } from "./necessary.js";
import { whyShapeless } from "./obligations/exact-copy.js";
import { isPendingWith } from "./obligations/transfers-apart.js";
import { type ReasonCode, refusal } from "./reasons.js";
import { type Fix, type Form, isFix, NO_GROUNDS, type Ruling } from "./verdict.js";

export type ProofSetting = Pick<Claim, "sites" | "sitesOf" | "abilities">;

const RANKS: readonly FixLevel[] = ["safe", "unsafe", "none"];

/** Buffering only shortens the time for which the data is exposed. */
const HELPED_BY_BUFFERING = new Set<ReasonCode>([
  ...(["source-changes", "source-ends", "target-touched", "transfers-overlap", "opaque-call", "never-waited"] as const),
  ...(["lost-pointer", "callback", "threads", "layout-changes", "too-complex"] as const),
]);

function claimOf(site: ShapedSite, form: Form, setting: ProofSetting, settled: readonly Fix[] = []): Claim {
  const { abilities } = setting;
  const canStage =
    (form === "direct" || form === "buffered") && abilities.hasRuntime && completionsThroughRuntime(site) !== undefined;
  return { ...setting, site, form, settled, canStage, words: abilities.wordingFor(site) };
}

/** Longer checks are harder to read than the loop was, and a copy by the runtime needs few. */
const MOST_CLUTTER = 6;
/** The terms of `end >= start + width - 1`. */
const SHORT_CHECK = 4;

/** Counts the terms of long checks, and for each check that can stop the program, the cases in which it does not matter. */
function clutterOf({ site, checks }: Ruling): number {
  const canStage = completionsThroughRuntime(site) !== undefined;
  return necessary(checks, site.facts).reduce((sum, { condition, stages, excuses }) => {
    const terms = atomsOf(condition).flatMap(({ operands }) => operands.flatMap((each) => each.terms));
    return sum + Math.max(0, terms.length - SHORT_CHECK) + (canStage && stages(() => true) ? 0 : 1 + excuses.length);
  }, 0);
}

function withoutBuffer(site: ShapedSite, setting: ProofSetting, settled: readonly Fix[]): Ruling {
  const direct = tryForm(claimOf(site, "direct", setting, settled));
  if (!setting.abilities.hasRuntime || !isStageable(site)) return direct;
  const mayHelp = direct.obstacles.some(({ code, level }) => HELPED_BY_BUFFERING.has(code) && level === direct.level);
  const clutter = isFix(direct) ? clutterOf(direct) : 0;
  const isCluttered = clutter > MOST_CLUTTER;
  if (!mayHelp && !isCluttered) return direct;
  const buffered = tryForm(claimOf(site, "buffered", setting, settled));
  const blurred = [...direct.blurred, ...buffered.blurred];
  const isBetter =
    RANKS.indexOf(buffered.level) < RANKS.indexOf(direct.level) ||
    (isCluttered && buffered.level === direct.level && 2 * clutterOf(buffered) < clutter);
  // Where neither works, the buffered form's refusal is the one that the user has to mend.
  const isNearer = direct.level === "none" && !buffered.obstacles.some(({ code }) => code === "never-waited");
  return { ...(isBetter || isNearer ? buffered : direct), blurred };
}

/** If all that is in the way is another path that uses the loop, the loop may stay for that one. */
function forSite(site: ShapedSite, setting: ProofSetting, settled: readonly Fix[]): Ruling {
  const ruling = withoutBuffer(site, setting, settled);
  const isShared = ruling.obstacles.some(
    ({ code, level }) => level === "none" && (code === "buffer-read" || code === "different-conditions"),
  );
  const kept = isShared ? keepingLoop(site, isPersistent(site)) : undefined;
  const other = kept && withoutBuffer(kept, setting, settled);
  return other && isFix(other) ? other : ruling;
}

function shapeless(site: Site, { abilities }: ProofSetting): Ruling {
  const { unstructured } = site.trace;
  const obstacles = [
    ...whyShapeless(site, abilities.wordingFor(site)),
    ...(unstructured ? [refusal("control-flow", unstructured)] : []),
  ];
  return { ...NO_GROUNDS, site, form: "direct", level: "none", obstacles, blurred: [] };
}

/** The sites that another function may convert, and that start or end while one of `own` is pending. */
function othersPendingWith(own: readonly Site[], { sites }: ProofSetting): Fix[] {
  const { trace } = sites;
  const windows = own.filter(hasShape).map((site) => ({ sends: site.sends, ...exposure(site, "direct") }));
  const taken = new Set(own.map(({ transfer }) => transfer));
  return trace.transfers.flatMap((transfer) => {
    if (
      windows.length === 0 ||
      taken.has(transfer) ||
      !transfer.call.visit.frame.caller ||
      sites.candidatesOf(transfer).length === 0
    )
      return [];
    const isSend = transfer.side.direction === "send";
    const order = isSend ? (completionOf(trace, transfer)?.order ?? -1) : transfer.order;
    const site = windows.some(({ sends, from, to }) => sends !== isSend && from <= order && order <= to)
      ? sites.of(transfer)
      : undefined;
    return site && hasShape(site)
      ? { ...NO_GROUNDS, site, form: "direct", level: "unsafe", obstacles: [], blurred: [], isForeign: true }
      : [];
  });
}

/** Loops that send or receive one block at a time, and could do so in one transfer. Both ends change, or neither. */
export function proveMerged(
  pairs: readonly (readonly ShapedSite[])[],
  settingOf: (site: Site) => ProofSetting,
): Ruling[] {
  return pairs
    .map((pair) => pair.map((site) => tryForm(claimOf(site, "merged", settingOf(site)))))
    .filter((pair) => pair.every(isFix))
    .flat();
}

/** For the sites of one loop, whose buffers stay. Only a safe fix is worth that little. */
export function proveStaged(sites: readonly ShapedSite[], setting: ProofSetting): Ruling[] {
  return sites.map((site) => {
    const ruling = tryForm(claimOf(site, "staged", setting));
    return ruling.level === "unsafe" || ruling.checks.some(({ loops }) => loops)
      ? { ...ruling, level: "none" }
      : ruling;
  });
}

/** Where a send and a receive conflict, the receive gives way, unless only the send is unsafe. */
export function prove(own: readonly Site[], setting: ProofSetting): Ruling[] {
  const rule = (site: Site, settled: readonly Fix[]): Ruling =>
    hasShape(site) ? forSite(site, setting, settled) : shapeless(site, setting);
  const others = othersPendingWith(own, setting);
  const sends = own.filter((site) => site.sends).map((site) => rule(site, others));
  const safeSends = sends.filter(isFix).filter(({ level }) => level === "safe");
  const receives = own.filter((site) => !site.sends).map((site) => rule(site, [...safeSends, ...others]));
  const settled = receives.filter(isFix);
  const isContested = ({ site, form }: Ruling): boolean =>
    settled.some((other) => isPendingWith(site, exposure(site, form), other));
  const all = [
    ...sends.map((each) =>
      each.level === "unsafe" && isContested(each) ? rule(each.site, [...settled, ...others]) : each,
    ),
    ...receives,
  ];
  return shareFates(all.sort((a, b) => a.site.transfer.order - b.site.transfer.order));
}
