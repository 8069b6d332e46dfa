/** Chooses the settings of macros under which some functions are analysed. Only those that their sites depend on vary. */
import { groupBy } from "../collections.js";
import type { Program } from "../facts/program.js";
import { leftOpen, type Pins, type Unit } from "../ir/model.js";
import { contains } from "../ir/walk.js";
import { missingFact, type Obstacle } from "../prove/reasons.js";
import { isFix, lowered, type Ruling } from "../prove/verdict.js";
import { unitsOf } from "../sites/pairing.js";
import { isRefusedForGood, macrosOf } from "./macros.js";

const MAX_BUILDS = 16;
const MAX_NAMED = 6;
/** In source files. */
const LARGE_PROJECT = 150;
const MIN_SWITCHES = 2;

/** Some sites in one configuration. */
export interface Build {
  readonly unit: Unit;
  readonly pins: Pins;
  readonly rulings: ReadonlyMap<string, Ruling>;
}

export type Analyse = (pins: Pins) => Build;
export type HiddenText = Unit["inactive"][number];

/** A macro that only another file tests is a plain switch. */
function settingsIn(unit: Unit, macro: string, program: Program | undefined): readonly (string | undefined)[] {
  const settings = unit.settingsOf(macro);
  if (settings.length > 1) return settings;
  return program?.others.readsValueOf(macro) === false ? [undefined, "1"] : [undefined, "0", "1"];
}

/** Each build follows a large project's pointers anew, which is too much for a fix that no build can make safe. */
const isWorthVarying = ({ level, obstacles, site }: Ruling): boolean =>
  level !== "unsafe" ||
  site.trace.flow.program.others.size < LARGE_PROJECT ||
  obstacles.every(({ macros }) => macros?.length);

class Search {
  all: readonly Build[];
  /** The values tried for each macro that is combined with the others. */
  readonly settings = new Map<string, readonly (string | undefined)[]>();

  constructor(
    private readonly base: Build,
    private readonly analyse: Analyse,
  ) {
    this.all = [base];
  }

  private get rulings(): Ruling[] {
    return this.all.flatMap(({ rulings }) => [...rulings.values()]);
  }

  combine(hidden: readonly HiddenText[]): void {
    const { unit } = this.base;
    let wanted = hidden.map(({ activatedBy }) => ({ macros: [...(activatedBy?.keys() ?? [])], unit }));
    while (this.all.length > 0) {
      const open = this.rulings
        .filter(isWorthVarying)
        .map((ruling) => ({ ...macrosOf(ruling), unit: ruling.site.trace.root.unit }));
      wanted.push(...open.map(({ needed, unit }) => ({ macros: needed, unit })));
      const before = this.settings.size;
      for (const { macros, unit } of wanted.sort((a, b) => a.macros.length - b.macros.length))
        this.pinIfRoom(macros, unit);
      for (const { helpful, unit } of open) this.pinIfRoom(helpful, unit);
      wanted = [];
      if (this.settings.size === before) break;
      const made = this.combinations().map(this.analyse);
      this.all = unit.rejected ? made : made.filter((each) => !each.unit.rejected);
    }
  }

  /** Where there is no room for every combination, each macro that is left is still varied by itself. */
  varyAlone(): string[] {
    const waiting = this.rulings.filter(
      (ruling) => isFix(ruling) && isWorthVarying(ruling) && macrosOf(ruling).needed.length > 0,
    );
    const macros = [...new Set(waiting.flatMap((ruling) => macrosOf(ruling).needed))];
    const trace = waiting[0]?.site.trace;
    const trials = trace
      ? macros.flatMap((macro) =>
          settingsIn(trace.root.unit, macro, trace.flow.program).map((value) =>
            new Map(trace.flow.program.pins).set(macro, value),
          ),
        )
      : [];
    if (trials.length > MAX_BUILDS) return [];
    this.all = [...this.all, ...trials.map(this.analyse).filter((each) => !each.unit.rejected)];
    return macros;
  }

  private pinIfRoom(macros: readonly string[], unit: Unit): void {
    const added = macros
      .filter((macro) => !this.settings.has(macro))
      .map((macro) => [macro, settingsIn(unit, macro, this.rulings[0]?.site.trace.flow.program)] as const);
    const count = [...this.settings, ...added].reduce((product, [, values]) => product * values.length, 1);
    if (count <= MAX_BUILDS) for (const [macro, values] of added) this.settings.set(macro, values);
  }

  private combinations(): Pins[] {
    return [...this.settings].reduce<Pins[]>(
      (all, [macro, values]) => all.flatMap((pins) => values.map((value) => new Map(pins).set(macro, value))),
      [new Map()],
    );
  }
}

const someOf = (macros: readonly string[]): string =>
  macros.length > MAX_NAMED
    ? `${macros.slice(0, MAX_NAMED).join(", ")} and ${macros.length - MAX_NAMED} more macros`
    : macros.join(", ");

/** Says which macros a ruling still depends on, once no more can be pinned. */
function withOpenMacros(ruling: Ruling, triedAlone: readonly string[]): Ruling {
  const { needed, helpful } = macrosOf(ruling);
  const { obstacles, site } = ruling;
  const { span } = site.transfer;
  const more: Obstacle[] = [];
  if (needed.length > 0 && !obstacles.some(({ code }) => code === "configuration"))
    more.push(
      needed.every((macro) => triedAlone.includes(macro))
        ? missingFact("configuration", span, triedAlone.join(", "), "together")
        : missingFact("configuration", span, someOf(needed), "at all"),
    );
  if (helpful.length > 0 && ![...obstacles, ...more].some(({ macros }) => macros))
    more.push(
      missingFact("opaque-call", span, `the code for other settings of ${helpful.join(", ")}`, "touch", "the data"),
    );
  return lowered(ruling, more);
}

export const mapRulings = ({ rulings, ...build }: Build, change: (ruling: Ruling, key: string) => Ruling): Build => ({
  ...build,
  rulings: new Map([...rulings].map(([key, ruling]) => [key, change(ruling, key)])),
});

const fixesIn = (builds: readonly Build[]): number =>
  [
    ...groupBy(
      builds.flatMap(({ rulings }) => [...rulings]),
      ([key]) => key,
    ).values(),
  ].filter((own) => own.every(([, each]) => isFix(each))).length;

/**
 * Where `#if`s among the copies have too many combinations, one build has them all on and leaves them open. Its trace
 * then has each as a test, and its layout the same `#if`s.
 */
function switchedOn(builds: readonly Build[], hidden: readonly HiddenText[]): Pins | undefined {
  const [needed = new Map<string, string | undefined>(), other] = covering([
    hidden.flatMap(({ activatedBy }) => activatedBy ?? []),
  ]);
  const rulings = builds.flatMap(({ rulings }) => [...rulings.values()]).filter((each) => !isRefusedForGood(each));
  const units = rulings.flatMap(({ site }) =>
    unitsOf(site.moves).map(({ statement, frame }) => ({ span: statement.span, unit: frame.definition.unit })),
  );
  const among = units.flatMap(({ span, unit }) => unit.inactive.filter((text) => contains(span, text.span)));
  const [on, rival] = covering([among.flatMap(({ activatedBy }) => activatedBy ?? [])]);
  const switches = [...new Set(among.flatMap(({ macros }) => macros))].filter((macro) => !needed.has(macro));
  if (other || !on || switches.length < MIN_SWITCHES || !agree(on, needed)) return undefined;
  const chosen = [...(rival ? new Map([...rival, ...on]) : on)].filter(([macro]) => switches.includes(macro));
  return leftOpen(new Map([...needed, ...chosen]), switches);
}

/** `hidden` are texts with transfers that the first build leaves out. Those that no build reaches come back. */
export function buildsFor(
  analyse: Analyse,
  hidden: readonly HiddenText[],
): { builds: Build[]; unreached: HiddenText[] } {
  const search = new Search(analyse(new Map()), analyse);
  search.combine(hidden);
  const triedAlone = search.varyAlone();
  const settled = (all: readonly Build[], tried: readonly string[]): Build[] =>
    all.map((build) => mapRulings(build, (ruling) => withOpenMacros(ruling, tried)));
  const combined = settled(search.all, triedAlone);
  const pins = switchedOn(combined, hidden);
  const switched = pins && settled([analyse(pins), ...combined.filter(({ rulings }) => rulings.size === 0)], []);
  return {
    builds: switched && !switched[0]?.unit.rejected && fixesIn(switched) > fixesIn(combined) ? switched : combined,
    unreached: hidden.filter(({ activatedBy }) =>
      [...(activatedBy?.keys() ?? [])].some((macro) => !search.settings.has(macro)),
    ),
  };
}

export const agree = (a: Pins, b: Pins): boolean =>
  [...a].every(([macro, value]) => !b.has(macro) || b.get(macro) === value);

/** As few settings as include each of the given ones, and decide every group's macros. */
export function covering(groups: readonly (readonly Pins[])[]): Pins[] {
  const all: Pins[] = [];
  for (const pins of groups.flat()) {
    const position = all.findIndex((each) => agree(each, pins));
    all[position < 0 ? all.length : position] = new Map([...(all[position] ?? []), ...pins]);
  }
  return all.map((pins) =>
    groups.reduce((whole, own) => new Map([...whole, ...(own.find((each) => agree(each, whole)) ?? [])]), pins),
  );
}
