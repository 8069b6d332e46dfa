/** One C file's sites across its configurations: their rulings, and edits that serve them all. */
import { cached, groupBy } from "../collections.js";
import { macrosIn } from "../ir/model.js";
import { spanKey } from "../ir/walk.js";
import type { PlacedCall } from "../lang/c/print/composer.js";
import type { NewLoop } from "../lang/c/print/loop.js";
import type { CPlan } from "../lang/c/print/print.js";
import { overlap } from "../lang/text/edits.js";
import type { Site } from "../layout/lift/site.js";
import { editsFor } from "../pipeline.js";
import type { FileEdit, Language } from "../plan/language.js";
import { Unplannable } from "../plan/steps.js";
import { completionsThroughRuntime } from "../prove/exposure.js";
import { inheritedFrom } from "../prove/fates.js";
import { configuration, type Obstacle, refusal } from "../prove/reasons.js";
import { isFix, lowered, replacesLoop, type Ruling, worseOf } from "../prove/verdict.js";
import { leavesOf } from "../sites/removable.js";
import type { FixLevel } from "../types.js";
import { type Build, covering, type HiddenText, mapRulings } from "./builds.js";
import { type Group, groupsOf, type ViewOf } from "./groups.js";
import { placeIn } from "./roots.js";

export interface Edited {
  readonly edits: readonly FileEdit[];
  readonly plans: readonly CPlan[];
  /** Those of the edits that the new calls need, if the loops and buffers stay. */
  callEdits(): readonly FileEdit[];
}

const joined = (parts: readonly Edited[]): Edited => ({
  edits: parts.flatMap((each) => each.edits),
  plans: parts.flatMap((each) => each.plans),
  callEdits: () => parts.flatMap((each) => each.callEdits()),
});

/** The rulings of one group, lowered until every fix on offer has been made and validated. */
class Settled {
  builds: readonly Build[];
  readonly keys: readonly string[];
  private readonly partners = new Map<string, Set<string>>();
  private readonly edited = new Map<string, Edited>();

  constructor(
    readonly group: Group,
    private readonly language: Language<PlacedCall, NewLoop>,
    vetoOf: (ruling: Ruling) => Obstacle | undefined,
  ) {
    this.builds = group.builds.map((build) =>
      mapRulings(build, (ruling) => lowered(ruling, [vetoOf(ruling) ?? []].flat())),
    );
    this.keys = [...new Set(this.builds.flatMap(({ rulings }) => [...rulings.keys()]))];
    this.shareForms();
    this.findPartners();
    while (!this.tryAll()) this.edited.clear();
  }

  /** The ruling in each configuration that has the site. */
  versions(key: string): Ruling[] {
    return this.builds.flatMap(({ rulings }) => rulings.get(key) ?? []);
  }

  level(key: string): FixLevel {
    return this.versions(key)
      .map(({ level }) => level)
      .reduce(worseOf, "safe");
  }

  /** What is buffered in one configuration, or for one caller, is in all, so that one call serves them. */
  private shareForms(): void {
    const runsOf = (key: string): string[] =>
      this.versions(key)[0]?.site.trace.shared.size
        ? this.keys.filter((each) => placeIn(each) === placeIn(key))
        : [key];
    const isBuffered = (key: string): boolean =>
      runsOf(key).some((each) => this.versions(each).some(({ form }) => form === "buffered"));
    const follows = ({ form, site }: Ruling, key: string): boolean =>
      form === "direct" && isBuffered(key) && completionsThroughRuntime(site) !== undefined;
    this.builds = this.builds.map((build) =>
      mapRulings(build, (ruling, key) => (follows(ruling, key) ? { ...ruling, form: "buffered" } : ruling)),
    );
  }

  /** Sites are partners if, in any configuration, one statement copies for both, or they are the ends of a merged transfer. */
  private findPartners(): void {
    const places = this.builds.flatMap(({ rulings }) =>
      [...rulings].flatMap(([key, ruling]) => {
        const { site } = ruling;
        const ends = site.counterpart ? [site.transfer, site.counterpart].map(({ span }) => spanKey(span)) : [];
        const leaves =
          ruling.form === "staged" ? [site.transfer.visit] : site.shape && !replacesLoop(ruling) ? leavesOf(site) : [];
        // A caller's trace may see the same statement as another copy, which has no bearing on this one.
        return [
          ...ends,
          ...(site.trace.shared.size > 0 ? [placeIn(key)] : []),
          ...leaves.flatMap((leaf) => (leaf ? `${site.trace.root.name} ${spanKey(leaf.statement.span)}` : [])),
        ].map((place) => ({ place, key }));
      }),
    );
    for (const sharers of groupBy(places, ({ place }) => place).values()) {
      const all = new Set(sharers.flatMap(({ key }) => [...(this.partners.get(key) ?? [key])]));
      for (const key of all) this.partners.set(key, all);
    }
  }

  withPartners(keys: readonly string[]): string[] {
    const all = new Set(keys.flatMap((key) => [...(this.partners.get(key) ?? [key])]));
    return this.keys.filter((key) => all.has(key));
  }

  private lower(obstaclesOf: (ruling: Ruling, key: string) => readonly Obstacle[]): void {
    this.builds = this.builds.map((build) =>
      mapRulings(build, (ruling, key) => lowered(ruling, obstaclesOf(ruling, key))),
    );
  }

  private tryAll(): boolean {
    this.lower((_, key) => this.versions(key).flatMap(({ obstacles }) => obstacles));
    this.lower((ruling, key) =>
      isFix(ruling)
        ? [...(this.partners.get(key) ?? [])].flatMap((each) => this.versions(each)).flatMap(inheritedFrom)
        : [],
    );
    try {
      for (const levels of [["safe", "unsafe"], ["safe"]])
        this.edit(this.keys.filter((key) => levels.includes(this.level(key))));
      return true;
    } catch (error) {
      if (!(error instanceof Unplannable) || error.failures.length === 0) throw error;
      const failed = new Map(error.failures);
      this.lower(({ site }) => [failed.get(site) ?? []].flat());
      return false;
    }
  }

  /** Throws Unplannable if the sites cannot be converted together. */
  edit(keys: readonly string[]): Edited {
    return cached(this.edited, keys.join("\n"), () => {
      const edited = keys.length === 0 ? joined([]) : editsIn(this.builds, keys, this.language);
      if (edited) return edited;
      const alone = keys
        .map((key) => this.withPartners([key]))
        .find((own) => own.length < keys.length && !editsIn(this.builds, own, this.language));
      const macros = [...new Set(this.builds.flatMap(({ pins }) => macrosIn(pins)))];
      const clash = ({ transfer: { span } }: Site): Obstacle =>
        macros.length > 0 ? configuration(span, macros) : refusal("internal-error", span, "two edits overlap");
      throw new Unplannable(
        (alone ?? keys).flatMap((key) => this.versions(key)).map(({ site }) => [site, clash(site)]),
      );
    });
  }
}

function editsIn(
  builds: readonly Build[],
  keys: readonly string[],
  language: Language<PlacedCall, NewLoop>,
): Edited | undefined {
  const chosen = builds.map(({ rulings, ...build }) => ({
    ...build,
    rulings: keys.flatMap((key) => rulings.get(key) ?? []),
  }));
  if (!chosen.every(({ rulings }) => rulings.every(isFix))) return undefined;
  return editsFor(
    chosen.map(({ rulings, ...build }) => ({ ...build, fixes: rulings.filter(isFix) })),
    language,
  );
}

export class FileAnalysis {
  readonly skipped: readonly HiddenText[];
  /** Those of its transfers. */
  readonly keys: readonly string[];
  private readonly owners = new Map<string, Settled>();

  constructor(
    readonly viewOf: ViewOf,
    private readonly language: Language<PlacedCall, NewLoop>,
    private readonly vetoOf: (ruling: Ruling) => Obstacle | undefined,
  ) {
    const { groups, skipped } = groupsOf(viewOf);
    this.skipped = skipped;
    this.keys = this.settle(groups);
  }

  /** Adds the sites of some groups, and returns their keys. */
  settle(groups: readonly Group[]): string[] {
    const known = this.owners.size;
    for (const settled of groups.map((group) => new Settled(group, this.language, this.vetoOf)))
      for (const key of settled.keys) if (!this.owners.has(key)) this.owners.set(key, settled);
    return [...this.owners.keys()].slice(known);
  }

  level(key: string): FixLevel {
    return this.owners.get(key)?.level(key) ?? "none";
  }

  versions(key: string): Ruling[] {
    return this.owners.get(key)?.versions(key) ?? [];
  }

  /** The keys, and those that must be converted with them. */
  withPartners(keys: readonly string[]): string[] {
    return [...groupBy(keys, (key) => this.owners.get(key))].flatMap(
      ([settled, own]) => settled?.withPartners(own) ?? [],
    );
  }

  /** Throws Unplannable if the sites cannot be converted together. */
  edit(keys: readonly string[]): Edited {
    const [only, ...others] = new Set(keys.flatMap((key) => this.owners.get(key) ?? []));
    if (!only || others.length === 0) return only?.edit(keys) ?? joined([]);
    // What several groups leave unused, such as a buffer that they share, only shows when they are planned together.
    const all = [only, ...others];
    const builds = covering(all.map((settled) => settled.builds.map(({ pins }) => pins))).map((pins) => ({
      unit: this.viewOf(pins).unit,
      pins,
      rulings: new Map(all.flatMap(({ group }) => [...group.analyse(pins).rulings])),
    }));
    const edited = editsIn(builds, keys, this.language);
    if (edited) return edited;
    const apart = [...groupBy(keys, (key) => this.owners.get(key))].flatMap(
      ([settled, own]) => settled?.edit(own) ?? [],
    );
    const { edits } = joined(apart);
    const functions = apart.flatMap((each) => [...new Set(each.plans.flatMap(functionsOf))]);
    if (
      new Set(functions).size === functions.length &&
      !edits.some((a, i) => edits.slice(0, i).some((b) => a.file === b.file && overlap(a, b)))
    )
      return joined(apart);
    const versions = keys.flatMap((key) => this.versions(key));
    throw new Unplannable(
      versions.map(({ site }) => [
        site,
        configuration(site.transfer.span, [...new Set(builds.flatMap(({ pins }) => macrosIn(pins)))]),
      ]),
    );
  }
}

export const functionsOf = ({ functions }: CPlan): string[] => [...functions].map(({ span }) => spanKey(span));
