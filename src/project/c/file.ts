/** One C file under every configuration that bears on its sites. */
import { append } from "../../collections.js";
import type { Emitting } from "../../emit/c/call.js";
import { type Plan, planSites, Unplannable } from "../../emit/c/plan.js";
import { leavesOf } from "../../emit/doomed.js";
import type { Edit } from "../../emit/edits.js";
import { mergeVariants } from "../../emit/merge.js";
import type { Pins, Span, Unit } from "../../program/model.js";
import { mayHoldPointers } from "../../program/types.js";
import { contains, spanKey } from "../../program/walk.js";
import { block } from "../../safety/context.js";
import { exposure } from "../../safety/data-untouched.js";
import { configuration, missingFact, type Obstacle, refusal } from "../../safety/reasons.js";
import { isFixable, levelOf, type Site } from "../../sites/site.js";
import { baseOf } from "../../trace/bases.js";
import { callChain, type Frame } from "../../trace/events.js";
import type { FixLevel } from "../../types.js";
import { type Configuration, keyOf, mentionsTransfer } from "./configuration.js";
import { shareFates } from "./stages.js";

export const MAX_CONFIGURATIONS = 16;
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

export interface Merged {
  readonly edits: readonly Edit[];
  readonly plans: readonly Plan[];
}

/** The places of each key's copying statements, and the keys that each place copies for. */
interface Copying {
  readonly copies: Map<string, string[]>;
  readonly owners: Map<string, string[]>;
}

export class FileAnalysis {
  configurations: readonly Configuration[];
  private copying: Copying | undefined;
  private readonly settings = new Map<string, readonly (string | undefined)[]>();

  constructor(
    readonly base: Configuration,
    private readonly configure: (pins: Pins) => Configuration,
    private readonly load: (file: string, pins: Pins) => Unit,
    private readonly emitting: Emitting,
  ) {
    this.configurations = [base];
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
      this.configurations = base.unit.rejected ? made : made.filter(({ unit }) => !unit.rejected);
    } while (this.configurations.length > 0);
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
    this.configurations = [...this.configurations, ...trials.map(this.configure).filter((each) => !each.unit.rejected)];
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
    return this.configurations.flatMap(({ sites }) => [...sites.values()]);
  }

  get keys(): string[] {
    return [...new Set(this.configurations.flatMap(({ sites }) => [...sites.keys()]))];
  }

  /** The site in each configuration that has it. */
  versions(key: string): Site[] {
    return this.configurations.flatMap(({ sites }) => sites.get(key) ?? []);
  }

  obstacles(key: string): Obstacle[] {
    return this.versions(key).flatMap(({ obstacles }) => obstacles);
  }

  level(key: string): FixLevel {
    return this.versions(key).every(isFixable) ? levelOf(this.obstacles(key)) : "none";
  }

  /** The keys whose copies, in any configuration, are in a statement that has to go for this one. */
  private partnerKeys(key: string): string[] {
    const { copies, owners } = (this.copying ??= this.findCopying());
    const twins = this.versions(key).flatMap(({ twin }) => (twin ? keyOf(twin) : []));
    return [...twins, ...(copies.get(key) ?? []).flatMap((place) => owners.get(place) ?? [])];
  }

  private findCopying(): Copying {
    const found: Copying = { copies: new Map(), owners: new Map() };
    for (const { sites } of this.configurations)
      for (const [key, site] of sites)
        for (const leaf of site.shape && !site.replacesLoop ? leavesOf(site) : []) {
          if (!leaf) continue;
          append(found.copies, key, spanKey(leaf.statement.span));
          append(found.owners, spanKey(leaf.statement.span), key);
        }
    return found;
  }

  /** The keys, and those that must be converted with them. */
  withPartners(keys: readonly string[]): string[] {
    const all = new Set(keys);
    for (const key of all) for (const partner of this.partnerKeys(key)) all.add(partner);
    return [...all];
  }

  /** A call under one `#if` may share its loop with a call under another. */
  private shareFatesAcrossConfigurations(): void {
    for (const key of this.keys) {
      const group = this.withPartners([key]);
      const [staying] = group.filter((each) => this.level(each) === "none").flatMap((each) => this.versions(each));
      for (const site of this.versions(key).filter(isFixable))
        if (staying) block(site, refusal("partner-stays", staying.transfer.span));
        else for (const obstacle of group.flatMap((each) => this.obstacles(each))) block(site, obstacle);
    }
  }

  /** Throws Unplannable if the sites cannot be converted together. */
  plan(keys: readonly string[]): Merged {
    const chosen = this.configurations.map(({ sites }) => keys.flatMap((key) => sites.get(key) ?? []));
    const plans = chosen.map((sites) => planSites(sites, this.emitting));
    const variants = this.configurations.map(({ unit }, i) => ({
      edits: plans[i]?.edits ?? [],
      conditions: unit.conditions,
      skips: (span: Span) => this.load(span.file, unit.pins).inactive.some((text) => contains(text.span, span)),
    }));
    const essential = chosen
      .flat()
      .flatMap(leavesOf)
      .flatMap((leaf) => leaf?.statement.span ?? []);
    const edits = mergeVariants(variants, essential, this.emitting.read);
    if (edits) return { edits, plans };
    const alone =
      keys.length > 1
        ? keys.find((key) => this.withPartners([key]).length < keys.length && !this.canPlan(this.withPartners([key])))
        : undefined;
    const failed = (alone === undefined ? keys : [alone]).flatMap((key) => this.versions(key));
    const span = failed[0]?.transfer.span ?? { file: "", start: 0, end: 0 };
    throw new Unplannable(
      failed,
      this.settings.size > 0
        ? configuration(span, [...this.settings.keys()])
        : refusal("internal-error", span, "two edits overlap"),
    );
  }

  private canPlan(keys: readonly string[]): boolean {
    try {
      this.plan(keys);
      return true;
    } catch (error) {
      if (error instanceof Unplannable) return false;
      throw error;
    }
  }

  /** Tries the edits out, and withdraws the fixes that fail, so that every fix on offer can be made. */
  settle(): void {
    for (;;) {
      for (const key of this.keys)
        for (const site of this.versions(key)) for (const obstacle of this.obstacles(key)) block(site, obstacle);
      for (const { sites } of this.configurations) shareFates([...sites.values()]);
      if (this.configurations.length > 1) this.shareFatesAcrossConfigurations();
      const [safe, all] = [["safe"], ["safe", "unsafe"]].map((levels) =>
        this.keys.filter((key) => levels.includes(this.level(key))),
      );
      try {
        if (all?.length) this.plan(all);
        if (safe?.length && safe.length !== all?.length) this.plan(safe);
        return;
      } catch (error) {
        if (!(error instanceof Unplannable) || !error.sites.some(isFixable)) throw error;
        for (const site of error.sites) block(site, error.obstacle);
      }
    }
  }
}

/** A macro that only another file tests is a plain switch. */
function settingsIn(unit: Unit, macro: string): readonly (string | undefined)[] {
  const settings = unit.settingsOf(macro);
  return settings.length > 1 ? settings : [undefined, "0", "1"];
}
