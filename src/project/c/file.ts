/** One C file under every configuration that bears on its sites. */
import type { Emitting } from "../../emit/c/call.js";
import { type Plan, planSites, Unplannable } from "../../emit/c/plan.js";
import { leavesOf } from "../../emit/doomed.js";
import type { Edit } from "../../emit/edits.js";
import { mergeVariants } from "../../emit/merge.js";
import type { Pins, Span, Unit } from "../../program/model.js";
import { mayHoldPointers } from "../../program/types.js";
import { contains } from "../../program/walk.js";
import { block } from "../../safety/context.js";
import { exposure } from "../../safety/data-untouched.js";
import { configuration, type Obstacle, refusal } from "../../safety/reasons.js";
import { isFixable, levelOf, type Site } from "../../sites/site.js";
import { baseOf } from "../../trace/bases.js";
import { callChain, type Frame } from "../../trace/events.js";
import type { FixLevel } from "../../types.js";
import { type Configuration, mentionsTransfer } from "./configuration.js";
import { partnersOf, shareFates } from "./stages.js";

export const MAX_CONFIGURATIONS = 16;

/** The macros that must be pinned before a site's verdict stands. None if it has no fix whatever they are. */
function macrosOf(site: Site): string[] {
  const { trace, obstacles } = site;
  if (obstacles.some(({ level, macros }) => level === "none" && !macros?.length)) return [];
  const { from, to } = exposure(site);
  // A callee that is handed no pointer cannot reach data that is private to the trace, in any configuration.
  const isShared = site.moves.some(({ data, buffer }) =>
    [data, buffer].some(({ address }) => trace.memory.isReachable(baseOf(address), to)),
  );
  const matters = (frame: Frame): boolean => {
    const outermost = callChain(frame).at(-2)?.definition;
    return (
      isShared ||
      !outermost ||
      outermost.returns.kind !== "void" ||
      outermost.parameters.some(({ type }) => mayHoldPointers(type))
    );
  };
  const involved = trace.visits
    .filter(({ before, after, frame }) => after.order >= from && before.order <= to && matters(frame))
    .map(({ frame }) => frame.definition);
  const macros = [
    ...[...new Set([trace.root, ...involved])].flatMap(({ configuredBy }) => configuredBy),
    ...obstacles.flatMap(({ macros = [] }) => macros),
  ];
  return [...new Set(macros)].filter((macro) => !trace.root.unit.pins.has(macro));
}

export interface Merged {
  readonly edits: readonly Edit[];
  readonly plans: readonly Plan[];
}

export class FileAnalysis {
  configurations: readonly Configuration[];
  private readonly settings = new Map<string, readonly (string | undefined)[]>();

  constructor(
    base: Configuration,
    private readonly configure: (pins: Pins) => Configuration,
    private readonly load: (file: string, pins: Pins) => Unit,
    private readonly emitting: Emitting,
  ) {
    this.configurations = [base];
    const hidden = base.unit.inactive.filter(({ words }) => mentionsTransfer(words));
    let wanted = hidden.map(({ activatedBy }) => ({ macros: [...(activatedBy?.keys() ?? [])], unit: base.unit }));
    do {
      wanted.push(...this.allSites().map((site) => ({ macros: macrosOf(site), unit: site.trace.root.unit })));
      const before = this.settings.size;
      for (const { macros, unit } of wanted.sort((a, b) => a.macros.length - b.macros.length))
        this.pinIfRoom(macros, unit);
      wanted = [];
      if (this.settings.size === before) break;
      const all = this.combinations().map(this.configure);
      this.configurations = base.unit.rejected ? all : all.filter(({ unit }) => !unit.rejected);
    } while (this.configurations.length > 0);
    for (const site of this.allSites()) {
      const macros = macrosOf(site);
      if (macros.length > 0 && !site.obstacles.some(({ code }) => code === "configuration"))
        block(site, configuration(site.transfer.span, macros));
    }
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

  /** The keys, and those that must be converted with them. */
  withPartners(keys: readonly string[]): string[] {
    const all = new Set(keys);
    for (const key of all) {
      for (const { sites } of this.configurations) {
        const site = sites.get(key);
        const partners = site ? partnersOf(site, [...sites.values()]) : [];
        for (const [other, each] of sites) if (partners.includes(each)) all.add(other);
      }
    }
    return [...all];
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
