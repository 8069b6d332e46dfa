/** Chooses the settings of macros under which some functions are analysed. Only those that their sites depend on vary. */
import type { Program } from "../facts/program.js";
import type { Pins, Unit } from "../ir/model.js";
import { configuration, missingFact, type Obstacle } from "../prove/reasons.js";
import { isFix, lowered, type Ruling } from "../prove/verdict.js";
import { macrosOf } from "./macros.js";

const MAX_BUILDS = 16;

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
      const open = this.rulings.map((ruling) => ({ ...macrosOf(ruling), unit: ruling.site.trace.root.unit }));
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
    const waiting = this.rulings.filter((ruling) => isFix(ruling) && macrosOf(ruling).needed.length > 0);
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
        : configuration(span, needed),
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

/** `hidden` are texts with transfers that the first build leaves out. Those that no build reaches come back. */
export function buildsFor(
  analyse: Analyse,
  hidden: readonly HiddenText[],
): { builds: Build[]; unreached: HiddenText[] } {
  const search = new Search(analyse(new Map()), analyse);
  search.combine(hidden);
  const triedAlone = search.varyAlone();
  return {
    builds: search.all.map((build) => mapRulings(build, (ruling) => withOpenMacros(ruling, triedAlone))),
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
