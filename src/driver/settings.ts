/** Chooses the settings of macros under which a file is analysed, and marks the sites that depend on others. */
import type { Pins, Unit } from "../ir/model.js";
import { mayHoldPointers } from "../ir/types.js";
import { block } from "../prove/context.js";
import { exposure } from "../prove/data-untouched.js";
import { configuration, missingFact, type Obstacle } from "../prove/reasons.js";
import { isFixable, type Site } from "../sites/site.js";
import { baseOf } from "../facts/trace/bases.js";
import { callChain, type Frame } from "../facts/trace/events.js";
import { type Configuration, mentionsTransfer } from "./configuration.js";

const MAX_CONFIGURATIONS = 16;
const JUMPS = ["break", "continue", "goto", "return"];

/**
 * The macros to pin before a site's verdict stands, none if it has no fix whatever they are. Those that are only
 * `helpful` belong to code that runs meanwhile but is not handed the data, and can be left to an unsafe fix.
 */
function macrosOf(site: Site): { needed: string[]; helpful: string[] } {
  const { trace, obstacles } = site;
  if (obstacles.some(({ level, macros }) => level === "none" && !macros?.length)) return { needed: [], helpful: [] };
  const { from, to } = exposure(site);
  const frames = [
    ...new Set(
      trace.visits.filter(({ before, after }) => after.order >= from && before.order <= to).map(({ frame }) => frame),
    ),
  ];
  const isShared = site.moves.some(({ data, buffer }) =>
    [data, buffer].some(({ address }) => trace.memory.isReachable(baseOf(address), to)),
  );
  const holders = new Set(
    [site.transfer, ...site.moves.map(({ write }) => write)].flatMap(({ visit }) => callChain(visit.frame)),
  );
  const isBystander = (frame: Frame): boolean => {
    const outermost = callChain(frame).at(-2);
    const { returns, parameters } = (outermost ?? frame).definition;
    return (
      outermost !== undefined &&
      !holders.has(outermost) &&
      returns.kind === "void" &&
      !parameters.some(({ type }) => mayHoldPointers(type))
    );
  };
  // A jump in another build may part the loop from its call, or change what an earlier call works out.
  const jumping = trace.visits.flatMap(({ statement, frame, before, after }) =>
    statement.kind === "configured" && before.order <= to
      ? statement.inactive.flatMap(({ words, macros }) => {
          const jumps = after.order >= from ? JUMPS : frame.caller ? ["return", "goto"] : ["goto"];
          return jumps.some((word) => words.has(word)) ? macros : [];
        })
      : [],
  );
  const open = (among: readonly Frame[], level: Obstacle["level"]): string[] => {
    const macros = [
      ...(level === "none" ? jumping : []),
      ...among.flatMap(({ definition }) => definition.configuredBy),
      ...obstacles.flatMap((each) => (each.level === level ? (each.macros ?? []) : [])),
    ];
    return [...new Set(macros)].filter((macro) => !trace.root.unit.pins.has(macro));
  };
  return {
    needed: open([...holders, ...frames.filter((frame) => !isBystander(frame))], "none"),
    helpful: open(isShared ? frames.filter(isBystander) : [], "unsafe"),
  };
}

export class Configurations {
  all: readonly Configuration[];
  /** The values tried for each macro that is combined with the others. */
  readonly settings = new Map<string, readonly (string | undefined)[]>();

  constructor(
    base: Configuration,
    private readonly configure: (pins: Pins) => Configuration,
  ) {
    this.all = [base];
    const hidden = base.unit.inactive.filter(({ words }) => mentionsTransfer(words));
    let wanted = hidden.map(({ activatedBy }) => ({ macros: [...(activatedBy?.keys() ?? [])], unit: base.unit }));
    do {
      const all = this.allSites().map((site) => ({ ...macrosOf(site), unit: site.trace.root.unit }));
      wanted.push(...all.map(({ needed, unit }) => ({ macros: needed, unit })));
      const before = this.settings.size;
      for (const { macros, unit } of wanted.sort((a, b) => a.macros.length - b.macros.length))
        this.pinIfRoom(macros, unit);
      for (const { helpful, unit } of all) this.pinIfRoom(helpful, unit);
      wanted = [];
      if (this.settings.size === before) break;
      const made = this.combinations().map(this.configure);
      this.all = base.unit.rejected ? made : made.filter(({ unit }) => !unit.rejected);
    } while (this.all.length > 0);
    const triedAlone = this.tryOpenMacrosAlone();
    for (const site of this.allSites()) {
      const { needed, helpful } = macrosOf(site);
      const { span } = site.transfer;
      if (needed.length > 0 && !site.obstacles.some(({ code }) => code === "configuration"))
        block(
          site,
          needed.every((macro) => triedAlone.includes(macro))
            ? missingFact("configuration", span, triedAlone.join(", "), "together")
            : configuration(span, needed),
        );
      if (helpful.length > 0 && !site.obstacles.some(({ macros }) => macros))
        block(
          site,
          missingFact("opaque-call", span, `the code for other settings of ${helpful.join(", ")}`, "touch", "the data"),
        );
    }
  }

  /** Where there is no room for every combination, each macro that is left is still varied by itself. */
  private tryOpenMacrosAlone(): string[] {
    const waiting = this.allSites().filter((site) => isFixable(site) && macrosOf(site).needed.length > 0);
    const macros = [...new Set(waiting.flatMap((site) => macrosOf(site).needed))];
    const unit = waiting[0]?.trace.root.unit;
    if (!unit) return [];
    const trials = macros.flatMap((macro) =>
      settingsIn(unit, macro).map((value) => new Map(unit.pins).set(macro, value)),
    );
    if (trials.length > MAX_CONFIGURATIONS) return [];
    this.all = [...this.all, ...trials.map(this.configure).filter((each) => !each.unit.rejected)];
    return macros;
  }

  private pinIfRoom(macros: readonly string[], unit: Unit): void {
    const added = macros
      .filter((macro) => !this.settings.has(macro))
      .map((macro) => [macro, settingsIn(unit, macro)] as const);
    const count = [...this.settings, ...added].reduce((product, [, values]) => product * values.length, 1);
    if (count <= MAX_CONFIGURATIONS) for (const [macro, values] of added) this.settings.set(macro, values);
  }

  private combinations(): Pins[] {
    return [...this.settings].reduce<Pins[]>(
      (all, [macro, values]) => all.flatMap((pins) => values.map((value) => new Map(pins).set(macro, value))),
      [new Map()],
    );
  }

  private allSites(): Site[] {
    return this.all.flatMap(({ sites }) => [...sites.values()]);
  }
}

/** A macro that only another file tests is a plain switch. */
function settingsIn(unit: Unit, macro: string): readonly (string | undefined)[] {
  const settings = unit.settingsOf(macro);
  return settings.length > 1 ? settings : [undefined, "0", "1"];
}
