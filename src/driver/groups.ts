/** Divides a file's functions into groups that can be analysed apart, each under its own configurations. */
import { groupBy, lazy } from "../collections.js";
import type { FunctionDef, Pins, Span, Unit } from "../ir/model.js";
import { mentionsTransfer } from "../ir/routines.js";
import { contains, meet } from "../ir/walk.js";
import type { TraceSites } from "../layout/lift/trace-sites.js";
import type { Ruling } from "../prove/verdict.js";
import { agree, type Analyse, type Build, buildsFor, covering, type HiddenText } from "./builds.js";
import { isRefusedForGood } from "./macros.js";
import { mergedRulingsFor, rootsFor, rulingsFor } from "./roots.js";
import type { ProgramView } from "./view.js";

export interface Group {
  readonly analyse: Analyse;
  readonly builds: readonly Build[];
}

export type ViewOf = (pins: Pins) => { unit: Unit; view: ProgramView };

export const entriesOf = (unit: Unit): FunctionDef[] =>
  unit.functions.filter(({ span, words }) => span.file === unit.file && mentionsTransfer(words));

/** Ranges of the file whose transfers share a root, or are hidden in one function. */
function regionsOf(unit: Unit, view: ProgramView, hidden: readonly HiddenText[]): Span[][] {
  const ties = [
    ...entriesOf(unit).map((entry) => [entry, ...rootsFor(entry, view)].map(({ span }) => span)),
    ...hidden.map(({ span }) => [span, ...unit.functions.map((each) => each.span).filter((each) => meet(each, span))]),
  ];
  let regions: Span[][] = [];
  for (const spans of ties) {
    const tied = regions.filter((region) => region.some((a) => spans.some((b) => meet(a, b))));
    regions = [...regions.filter((region) => !tied.includes(region)), [...tied.flat(), ...spans]];
  }
  return regions;
}

/** Groups with the same configurations are planned together, so that the edited file is read once for them all. */
function combined(groups: readonly Group[]): Group[] {
  const union = (builds: readonly Build[]): Build => ({
    ...(builds[0] as Build),
    rulings: new Map(builds.flatMap(({ rulings }) => [...rulings])),
  });
  const alike = groupBy(groups, ({ builds }) => JSON.stringify(builds.map(({ pins }) => [...pins])));
  return [...alike.values()].map((own) => ({
    analyse: (pins) => union(own.map(({ analyse }) => analyse(pins))),
    builds: (own[0]?.builds ?? []).map((_, position) => union(own.flatMap(({ builds }) => builds[position] ?? []))),
  }));
}

/** The ruling on a transfer whose call is within a range. */
const isIn = (range: Span, { site }: Ruling): boolean => contains(range, site.transfer.call.span);

/**
 * Analyses the functions of a region under any pins. Another configuration only looks at those that have an open site in
 * the first or overlap `hidden`, and only at their callers if the first needed them.
 */
function analyser(
  viewOf: ViewOf,
  rule: typeof rulingsFor,
  region: readonly Span[],
  hidden: readonly HiddenText[],
): Analyse {
  const under = (pins: Pins, ranges: readonly Span[], needsCallers: (entry: FunctionDef) => boolean): Build => {
    const { unit, view } = viewOf(pins);
    const entries = entriesOf(unit).filter(({ span }) => ranges.some((each) => meet(each, span)));
    return { unit, pins, rulings: rule(entries, view, needsCallers) };
  };
  const base = lazy(() => under(new Map(), region, () => true));
  return (pins) => {
    if (pins.size === 0) return base();
    const first = [...base().rulings];
    const sites = first.flatMap(([, ruling]) => (isRefusedForGood(ruling) ? [] : ruling.site));
    const transfers = sites.flatMap(({ transfer, counterpart }) => [transfer, counterpart ?? []].flat());
    const inCallees = transfers.filter(({ call }) => call.visit.frame.caller);
    const [all, reached] = [transfers, inCallees].map((own) => [...hidden, ...own].map(({ span }) => span)) as [
      Span[],
      Span[],
    ];
    const build = under(pins, all, ({ span }) => reached.some((each) => meet(each, span)));
    return {
      ...build,
      rulings: new Map([...first.filter(([, ruling]) => isRefusedForGood(ruling)), ...build.rulings]),
    };
  };
}

/** The texts that may hold a site. Few builds can show that for all, since each switches on as many as agree. */
function withSites(viewOf: ViewOf, hidden: readonly HiddenText[]): HiddenText[] {
  const open = new Set(hidden);
  for (const pins of covering([hidden.flatMap(({ activatedBy }) => activatedBy ?? [])])) {
    const { unit, view } = viewOf(pins);
    const isActive = ({ span }: HiddenText): boolean => !unit.inactive.some((text) => contains(text.span, span));
    const shown = unit.rejected
      ? []
      : [...open].filter((text) => text.activatedBy && agree(text.activatedBy, pins) && isActive(text));
    const around = (texts: readonly HiddenText[]): FunctionDef[] =>
      entriesOf(unit).filter(({ span }) => texts.some((text) => meet(text.span, span)));
    // A site that its own function shows needs no proof to count.
    const isPlain = ({ span }: HiddenText, sites: TraceSites | undefined): boolean =>
      sites?.trace.transfers.some((each) => contains(span, each.call.span) && sites.ownedByRoot(each)?.shape) ?? false;
    const doubtful = shown.filter(
      (text) =>
        !around([text]).some((entry) => rootsFor(entry, view, 0).length > 0 && isPlain(text, view.sitesOf(entry))),
    );
    const entries = around(doubtful);
    const rulings = [...rulingsFor(entries, view, () => true).values(), ...mergedRulingsFor(entries, view).values()];
    const unknown = entries.filter((entry) => entry.error ?? view.overLimit.has(entry));
    for (const text of doubtful)
      if (!rulings.some((each) => isIn(text.span, each)) && !unknown.some(({ span }) => meet(span, text.span)))
        open.delete(text);
  }
  return [...open];
}

/** `skipped` are texts with transfers that depend on too many macros to be reached. */
export function groupsOf(viewOf: ViewOf): { groups: Group[]; skipped: HiddenText[] } {
  const base = viewOf(new Map());
  const hidden = withSites(
    viewOf,
    base.unit.inactive.filter(({ words }) => mentionsTransfer(words)),
  );
  const [groups, skipped]: [Group[], HiddenText[]] = [[], []];
  const add = (rule: typeof rulingsFor, region: readonly Span[], own: readonly HiddenText[], only?: Span): void => {
    const whole = analyser(viewOf, rule, only ? [only] : region, own);
    const analyse: Analyse = (pins) => {
      const { rulings, ...build } = whole(pins);
      return { ...build, rulings: new Map([...rulings].filter(([, each]) => !only || isIn(only, each))) };
    };
    const { builds, unreached } = buildsFor(analyse, own);
    if (builds.some(({ rulings }) => rulings.size > 0)) groups.push({ analyse, builds });
    if (only) skipped.push(...unreached);
    else for (const text of unreached) add(rule, region, [text], text.span);
  };
  for (const region of regionsOf(base.unit, base.view, hidden))
    add(
      rulingsFor,
      region,
      hidden.filter(({ span }) => region.includes(span)),
    );
  add(
    mergedRulingsFor,
    entriesOf(base.unit).map(({ span }) => span),
    [],
  );
  return { groups: combined(groups), skipped };
}
