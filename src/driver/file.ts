/** One C file's sites across its configurations: their verdicts, and edits that serve them all. */
import { append } from "../collections.js";
import type { Emitting } from "../lang/c/print/call.js";
import { type Plan, planSites, Unplannable } from "../lang/c/print/plan.js";
import { leavesOf } from "../plan/doomed.js";
import type { Edit } from "../lang/text/edits.js";
import { mergeVariants } from "../lang/c/print/merge.js";
import type { Pins, Span, Unit } from "../ir/model.js";
import { contains, spanKey } from "../ir/walk.js";
import { block } from "../prove/context.js";
import { configuration, type Obstacle, refusal } from "../prove/reasons.js";
import { isFixable, levelOf, type Site } from "../sites/site.js";
import type { FixLevel } from "../types.js";
import { type Configuration, keyOf } from "./configuration.js";
import { shareFates } from "./stages.js";
import { Configurations } from "./settings.js";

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
  private readonly configurations: readonly Configuration[];
  private copying: Copying | undefined;
  private readonly macros: readonly string[];

  constructor(
    readonly base: Configuration,
    configure: (pins: Pins) => Configuration,
    private readonly load: (file: string, pins: Pins) => Unit,
    private readonly emitting: Emitting,
  ) {
    const { all, settings } = new Configurations(base, configure);
    this.configurations = all;
    this.macros = [...settings.keys()];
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
          // A caller's trace may see the same statement as another copy, which has no bearing on this one.
          const place = `${site.trace.root.name} ${spanKey(leaf.statement.span)}`;
          append(found.copies, key, place);
          append(found.owners, place, key);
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
      this.macros.length > 0 ? configuration(span, this.macros) : refusal("internal-error", span, "two edits overlap"),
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
