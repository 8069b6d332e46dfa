import type { Pins } from "../../../../ir/model.js";
import { append, NONE } from "../../../../collections.js";
import type { Branch, Visit } from "../configurations/choices.js";
import type { DefineRuns, Run } from "./define-runs.js";
import { macroFromFlag, type Macro } from "./macro.js";

export interface Defining {
  readonly branch: Branch | undefined;
  readonly visit: Visit | undefined;
  readonly from: "flag" | "default" | "source";
  /** This configuration reaches it, in front of token `at` of the expanded text. */
  readonly active: boolean;
  readonly at: number;
}

/** A `#define`, or without `macro` an `#undef`, that some configuration reaches. */
export interface MacroDefinition extends Defining {
  readonly macro: Macro | undefined;
  readonly time: number;
}

/** The definitions of a unit's macros in all configurations, and those in force at each position in this one. */
export class MacroTable {
  /** How many definitions have been read. */
  time = 0;
  private readonly single = new Map<string, MacroDefinition[]>();
  private readonly whole = new Map<Run, (Defining & { readonly time: number })[]>();
  private readonly pinned = new Map<string, Macro | undefined>();

  constructor(
    private readonly pins: Pins,
    private readonly runs: DefineRuns,
  ) {
    for (const [name, value] of pins)
      this.pinned.set(name, value === undefined ? undefined : macroFromFlag(`${name}=${value}`));
  }

  define(name: string, macro: Macro | undefined, how: Defining): void {
    append(this.single, name, definitionOf(macro, how, this.time++));
  }

  defineAll(run: Run, how: Defining): void {
    append(this.whole, run, definitionOf(undefined, how, this.time));
    this.time += run.length;
  }

  /** In the order in which they were read. */
  definitionsOf(name: string): readonly MacroDefinition[] {
    const single = this.single.get(name) ?? NONE;
    const inRuns = this.runs.defining(name);
    if (!inRuns) return single;
    const all: MacroDefinition[] = [...single];
    for (const { run, position } of inRuns)
      for (const how of this.whole.get(run) ?? NONE) all.push(definitionOf(run[position], how, how.time + position));
    return all.length > 1 ? all.sort((a, b) => a.time - b.time) : all;
  }

  has(name: string): boolean {
    return this.definitionsOf(name).length > 0;
  }

  /** A pinned macro only takes a definition with its pinned value, which may add parameters. */
  at(name: string, position: number = Infinity): Macro | undefined {
    const isPinned = this.pins.size > 0 && this.pins.has(name);
    const definitions = this.definitionsOf(name);
    for (let index = definitions.length - 1; index >= 0; index--) {
      const { active, at, macro } = definitions[index] as MacroDefinition;
      if (active && at <= position && (!isPinned || (macro && macro.value === this.pins.get(name)))) return macro;
    }
    return isPinned ? this.pinned.get(name) : undefined;
  }
}

const definitionOf = (
  macro: Macro | undefined,
  { branch, visit, from, active, at }: Defining,
  time: number,
): MacroDefinition => ({ macro, branch, visit, from, active, at, time });
