/** Divides a file's functions into groups that can be analysed apart, each under its own configurations. */
import { groupBy } from "../collections.js";
import type { FunctionDef, Pins, Span, Unit } from "../ir/model.js";
import { mentionsTransfer } from "../ir/routines.js";
import { contains } from "../ir/walk.js";
import { type Analyse, type Build, buildsFor, type HiddenText } from "./builds.js";
import { mergedRulingsFor, rootsFor, rulingsFor } from "./roots.js";
import type { ProgramView } from "./view.js";

export interface Group {
  readonly analyse: Analyse;
  readonly builds: readonly Build[];
}

export type ViewOf = (pins: Pins) => { unit: Unit; view: ProgramView };

const overlaps = (a: Span, b: Span): boolean => a.file === b.file && a.start < b.end && b.start < a.end;

export const entriesOf = (unit: Unit): FunctionDef[] =>
  unit.functions.filter(({ span, words }) => span.file === unit.file && mentionsTransfer(words));

/** Ranges of the file whose transfers share a root, or are hidden in one function. */
function regionsOf(unit: Unit, view: ProgramView, hidden: readonly HiddenText[]): Span[][] {
  const ties = [
    ...entriesOf(unit).map((entry) => [entry, ...rootsFor(entry, view)].map(({ span }) => span)),
    ...hidden.map(({ span }) => [
      span,
      ...unit.functions.map((each) => each.span).filter((each) => overlaps(each, span)),
    ]),
  ];
  let regions: Span[][] = [];
  for (const spans of ties) {
    const tied = regions.filter((region) => region.some((a) => spans.some((b) => overlaps(a, b))));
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

/** `skipped` are texts with transfers that depend on too many macros to be reached. */
export function groupsOf(viewOf: ViewOf): { groups: Group[]; skipped: HiddenText[] } {
  const base = viewOf(new Map());
  const hidden = base.unit.inactive.filter(({ words }) => mentionsTransfer(words));
  const [groups, skipped]: [Group[], HiddenText[]] = [[], []];
  const add = (rule: typeof rulingsFor, region: readonly Span[], own: readonly HiddenText[], only?: Span): void => {
    const analyse: Analyse = (pins) => {
      const { unit, view } = viewOf(pins);
      const rulings = [
        ...rule(
          entriesOf(unit).filter(({ span }) => region.some((each) => overlaps(each, span))),
          view,
        ),
      ];
      return {
        unit,
        pins,
        rulings: new Map(rulings.filter(([, { site }]) => !only || contains(only, site.transfer.call.span))),
      };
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
