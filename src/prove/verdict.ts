/** What an obligation answers, and what a site's answers add up to. */
import type { Transfer } from "../facts/trace/events.js";
import type { FunctionDef } from "../ir/model.js";
import type { Dimension } from "../layout/copy.js";
import type { ShapedSite, Site } from "../layout/lift/site.js";
import type { Condition } from "../symbolic/build.js";
import type { FixLevel } from "../types.js";
import type { Obstacle } from "./reasons.js";

/** A condition that the rewritten code checks before the call. */
export interface Check {
  readonly condition: Condition;
  /** Loops of the layout that the condition must hold throughout. */
  readonly loops?: readonly Dimension[];
  /** It does not matter when one of these holds, because a region is empty or a transfer does not happen. */
  readonly excuses: readonly Condition[];
  /** What holds wherever it matters. */
  readonly given?: readonly Condition[];
  /** Whether staging the data gives the original behaviour when it fails, given the sites that are converted. */
  readonly stages: (converted: (site: Site) => boolean) => boolean;
  /** Needed only if this site is converted too. */
  readonly against?: Site;
  /** It matters also where the call ignores its buffer. */
  readonly isUnconditional?: boolean;
}

/** What a proof rests on. */
export interface Grounds {
  readonly checks: readonly Check[];
  readonly assumptions: readonly string[];
  /** Transfers that the same copies serve where this one does not run. They have to change with it. */
  readonly alternatives: readonly Transfer[];
}

export type Verdict =
  | { readonly kind: "proved"; readonly grounds: Grounds }
  | { readonly kind: "needs"; readonly facts: readonly Obstacle[]; readonly grounds: Grounds }
  | { readonly kind: "refuted"; readonly where: Obstacle };

export const NO_GROUNDS: Grounds = { checks: [], assumptions: [], alternatives: [] };
export const PROVED: Verdict = { kind: "proved", grounds: NO_GROUNDS };

export const refuted = (where: Obstacle): Verdict => ({ kind: "refuted", where: { ...where, level: "none" } });
export const needs = (fact: Obstacle): Verdict => ({ kind: "needs", facts: [fact], grounds: NO_GROUNDS });

/** A proof on its way. It says nothing until it is concluded. */
export class Argument {
  readonly checks: Check[] = [];
  readonly alternatives: Transfer[] = [];
  private readonly assumptions = new Set<string>();
  private readonly facts: Obstacle[] = [];

  assume(assumption: string): void {
    this.assumptions.add(assumption);
  }

  need(fact: Obstacle): void {
    this.facts.push(fact);
  }

  conclude(): Verdict {
    const { checks, alternatives, facts } = this;
    const grounds = { checks, alternatives, assumptions: [...this.assumptions] };
    const conflict = facts.find(({ level }) => level === "none");
    if (conflict)
      return refuted({
        ...conflict,
        macros: conflict.macros && [...new Set(facts.flatMap(({ macros = [] }) => macros))],
      });
    return facts.length > 0 ? { kind: "needs", facts, grounds } : { kind: "proved", grounds };
  }
}

/** `merged` makes one transfer of a loop of them; findings call that direct too. */
export type Form = "direct" | "buffered" | "staged" | "merged";

export interface Ruling extends Grounds {
  readonly site: Site;
  readonly form: Form;
  readonly level: FixLevel;
  readonly obstacles: readonly Obstacle[];
  /** Callees whose summaries were in the way of this form or a better one. */
  readonly blurred: readonly FunctionDef[];
  /** It stands for what another function's analysis may decide. */
  readonly isForeign?: boolean;
}

export type Fix = Ruling & { readonly site: ShapedSite };

export const isFix = (ruling: Ruling): ruling is Fix => ruling.level !== "none" && ruling.site.shape !== undefined;

export const replacesLoop = ({ form }: Ruling): boolean => form === "staged" || form === "merged";

export const worseOf = (a: FixLevel, b: FixLevel): FixLevel => (a === "none" || b === "safe" ? a : b);

/** Confidence only goes down. */
export function lowered(ruling: Ruling, more: readonly Obstacle[]): Ruling {
  const obstacles = [...ruling.obstacles];
  for (const each of more)
    if (
      !obstacles.some(
        ({ code, message, level }) => code === each.code && message === each.message && level === each.level,
      )
    )
      obstacles.push(each);
  if (obstacles.length === ruling.obstacles.length) return ruling;
  return {
    ...ruling,
    obstacles,
    level: more.reduce((level: FixLevel, each) => worseOf(level, each.level), ruling.level),
  };
}
