/** The `#if` groups of a unit that a build is free to decide, and the macro definitions that lie under them. */
import { append } from "../../../../collections.js";
import type { Pins, Unit } from "../../../../ir/model.js";
import { type Macro, macroWords } from "../preprocess/macro.js";
import type { Arm, Conditional, Source } from "../preprocess/outline.js";
import { isFixedMacro, isPlatformMacro, isSettledByMpi3 } from "../preprocess/platform.js";
import type { Defining, MacroTable } from "../preprocess/macro-table.js";
import { spell, type Token } from "../preprocess/token.js";
import { onlyDecorates } from "./decoration.js";

export interface Group {
  readonly node: Conditional;
  readonly visit: Visit;
  readonly parent: Branch | undefined;
  /** Without the arms that no configuration takes. */
  readonly branches: Branch[];
  /** The free macros that decide it. */
  readonly macros: readonly string[];
  /** The condition under which this configuration's branch is taken. */
  readonly key: string;
  /** How many macro definitions come before it. */
  readonly time: number;
  /** The tokens of the expanded text that it holds; `to` is exclusive. */
  from: number;
  to: number;
  open: boolean;
  /** It stands among the arguments of a macro. */
  interruptsMacro: boolean;
}

export interface Branch {
  readonly group: Group;
  readonly arm: Arm;
  readonly active: boolean;
}

/** One reading of a file. */
export interface Visit {
  readonly source: Source;
  readonly depth: number;
  /** The branch that includes it. */
  readonly branch: Branch | undefined;
  /** For each arm that some configuration takes, the innermost free branch around its text. */
  readonly branches: Map<Arm, Branch | undefined>;
}

export interface Place {
  readonly visit: Visit;
  readonly branch: Branch | undefined;
  readonly active: boolean;
}

export interface Test {
  readonly condition: readonly Token[];
  readonly time: number;
}

interface LiveArm {
  readonly arm: Arm;
  readonly branch: Branch | undefined;
  readonly taken: boolean;
}

/** The branches around `branch` and itself, innermost first. */
export function pathOf(branch: Branch | undefined): Branch[] {
  const path: Branch[] = [];
  for (let step = branch; step; step = step.group.parent) path.push(step);
  return path;
}

/** The names in a condition, and whether it reads their values or only asks if they are defined. */
export function testedNames(condition: readonly Token[]): { name: string; byValue: boolean }[] {
  const names: { name: string; byValue: boolean }[] = [];
  let afterDefined = false;
  let inQuery = false;
  for (const [index, { kind, text }] of condition.entries()) {
    if (text === ")") inQuery = false;
    if (kind !== "word" || inQuery) continue;
    inQuery = text.startsWith("__has_") && condition[index + 1]?.text === "(";
    if (!["defined", "true", "false"].includes(text)) names.push({ name: text, byValue: !afterDefined });
    afterDefined = text === "defined";
  }
  return names;
}

export class Choices {
  readonly groups: Group[] = [];
  readonly visits: Visit[] = [];
  readonly guards = new Set<string>();
  /** The macros whose values a build may set or an `#if` tests. */
  readonly adjustable: Set<string>;
  /** The function-like macros that a build may give another body. */
  readonly replaceable = new Set<string>();
  /** The branches that hold an `#error`. */
  readonly rejecting: Branch[] = [];
  /** For each free macro, the conditions that it has a say in. */
  readonly tests = new Map<string, Test[]>();

  private readonly evaluated: (Unit["conditions"][number] & { read: readonly string[]; revision: number })[] = [];

  constructor(
    private readonly pins: Pins,
    readonly macros: MacroTable,
  ) {
    this.adjustable = new Set(pins.keys());
  }

  /** Those whose macros are not defined again later, so that they can be tested further down. */
  get conditions(): Unit["conditions"] {
    return this.evaluated.flatMap(({ read, revision, ...condition }) =>
      this.revisionOf(read) === revision ? condition : [],
    );
  }

  /** Notes which of some new definitions a build may set. */
  noteDefinitions(macros: readonly Macro[], { branch, from }: Defining): void {
    const tested = pathOf(branch).flatMap(({ group }) => group.node.arms.flatMap(({ condition }) => condition ?? []));
    if (from === "source" && tested.length === 0) return;
    for (const { name, parameters, body } of macros) {
      // A body that only a flag gives is the one that the user has asked for.
      if (from === "flag" && parameters) continue;
      if (from !== "source" || (body.length > 0 && tested.some(({ text }) => text === name)))
        (parameters ? this.replaceable : this.adjustable).add(name);
    }
  }

  /** Evaluates a group, and lists the arms that this or another configuration takes. */
  decide(
    node: Conditional,
    place: Place,
    holds: (condition: readonly Token[]) => boolean,
  ): { group: Group | undefined; arms: LiveArm[] } {
    const live: { arm: Arm; taken: boolean }[] = [];
    const macros = new Set<string>();
    const outcomes: string[] = [];
    let undecided = place.active;
    const isFixed = (name: string): boolean => isFixedMacro(name) || (isPlatformMacro(name) && onlyDecorates(node));
    for (const arm of node.arms) {
      const { condition } = arm;
      const { free, read } = this.freeMacrosOf(condition ?? [], isFixed);
      const revision = this.revisionOf(read);
      const fixed = free.length === 0;
      const met = !condition || ((undecided || fixed) && holds(condition));
      if (condition && undecided) {
        this.evaluated.push({ text: spell(condition), macros: free, holds: met, read, revision });
        if (!fixed) outcomes.push(describeOutcome(condition, met, revision));
      }
      for (const name of free) {
        macros.add(name);
        append(this.tests, name, { condition: condition ?? [], time: this.macros.time });
      }
      if (met || !fixed) live.push({ arm, taken: undecided && met });
      if (met) undecided = false;
      if (met && fixed) break;
    }
    if (macros.size === 0) return { group: undefined, arms: live.map((each) => ({ ...each, branch: place.branch })) };

    const group: Group = {
      node,
      visit: place.visit,
      parent: place.branch,
      branches: [],
      macros: [...macros].sort(),
      key: outcomes.join(" && "),
      time: this.macros.time,
      from: 0,
      to: 0,
      open: true,
      interruptsMacro: false,
    };
    for (const { arm, taken } of live) group.branches.push({ group, arm, active: taken });
    this.groups.push(group);
    return { group, arms: group.branches.map((branch) => ({ arm: branch.arm, branch, taken: branch.active })) };
  }

  /** Grows whenever one of the macros is defined again. */
  private revisionOf(names: readonly string[]): number {
    return names.flatMap((name) => this.macros.definitionsOf(name)).filter(({ from }) => from !== "flag").length;
  }

  private freeMacrosOf(
    condition: readonly Token[],
    isFixed: (name: string) => boolean,
  ): { free: string[]; read: string[] } {
    const free = new Set<string>();
    const seen = new Set<string>();
    const words = condition.map(({ text }) => text);
    const pending = testedNames(
      condition.filter(({ text }, at) => text !== "MPI_VERSION" || !isSettledByMpi3(words, at)),
    );
    const read: string[] = [];
    for (const { name, byValue } of pending) {
      const key = `${byValue}:${name}`;
      if (seen.has(key) || isFixed(name) || this.guards.has(name)) continue;
      seen.add(key);
      const definitions = this.macros.definitionsOf(name);
      read.push(name);
      let defined = false;
      let standsAlone = this.pins.has(name);
      for (const { macro, branch, visit } of definitions) {
        const deciding = pathOf(branch).filter(({ group }) => !group.open);
        for (const { group } of deciding) for (const behind of group.macros) free.add(behind);
        if (!macro) continue;
        defined = true;
        // A header's own unconditional definition can be edited, whatever decides that the header is included.
        if (!deciding.some(({ group }) => group.visit === visit) && !(byValue && macro.parameters)) standsAlone = true;
        if (!byValue) continue;
        const used = new Set(macroWords(macro));
        for (const inner of testedNames(macro.body)) if (used.has(inner.name)) pending.push(inner);
      }
      if (standsAlone || !defined) free.add(name);
      if (byValue) this.adjustable.add(name);
    }
    return { free: [...free].sort(), read };
  }
}

/** The same for `#ifdef X` taken, `#if defined X` taken and `#ifndef X` not taken. */
function describeOutcome(condition: readonly Token[], holds: boolean, revision: number): string {
  const words = condition.map((token) => token.text);
  const [, negation, defined, name] =
    /^(! )?(defined )?(\S+)$/.exec(words.filter((word) => !/^[()]$/.test(word)).join(" ")) ?? [];
  const test = name === undefined ? `(${words.join(" ")})` : defined ? `defined(${name})` : name;
  return `${holds === (negation === undefined) ? "" : "!"}${test}${revision > 0 ? `@${revision}` : ""}`;
}
