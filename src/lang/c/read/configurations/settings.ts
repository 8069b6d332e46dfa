/** Finds the settings of macros that lead to other branches. */
import type { Pins } from "../../../../ir/model.js";
import { cached } from "../../../../collections.js";
import { enforce } from "../limits.js";
import { macroWords } from "../preprocess/macro.js";
import { parseCharacter, parseInteger } from "../preprocess/numbers.js";
import { bracketStep, closingBracket, spell, type Token } from "../preprocess/token.js";
import { pathOf, testedNames, type Branch, type Choices, type Test } from "./choices.js";
import { WhatIf } from "./what-if.js";

type Setting = string | undefined;

/** Tried for every macro whose value is tested, since arithmetic can hide the values that matter. */
const SMALL_VALUES = Array.from({ length: 17 }, (_, value) => BigInt(value));
const MOST_ATTEMPTS = 2_000;

export class Settings {
  private readonly settings = new Map<string, readonly Setting[]>();
  private readonly activations = new Map<Branch, Pins | null>();
  private readonly worlds = new Map<string, WhatIf>();

  constructor(
    private readonly choices: Choices,
    private readonly pins: Pins,
  ) {}

  /** One setting for each way that the comparisons on the macro can come out; this configuration's is first. */
  of(macro: string): readonly Setting[] {
    return cached(this.settings, macro, () => {
      const tests = this.choices.tests.get(macro) ?? [];
      const atoms = new Map<string, Test>();
      for (const { condition, time } of tests) {
        for (const atom of atomsOf(condition)) atoms.set(`${time}:${spell(atom)}`, { condition: atom, time });
      }
      const current = this.world(this.pins).macroAt(macro, tests.at(-1)?.time ?? Infinity)?.value;
      const byOutcome = new Map<string, Setting>();
      const outcomeUnder = (setting: Setting): boolean[] => {
        const world = this.world(new Map([...this.pins, [macro, setting]]));
        return [...atoms.values()].map(({ condition, time }) => world.holds(condition, time));
      };
      const seen: boolean[][] = [];
      const candidates = new Set([current, ...this.candidates(macro, tests)]);
      enforce("trials", candidates.size * atoms.size);
      for (const setting of candidates) {
        const outcome = outcomeUnder(setting);
        // Sizes and switches are not negative, so such a value has to earn its place with a branch of its own.
        const novel = (): boolean => outcome.some((holds, atom) => seen.every((other) => other[atom] !== holds));
        if (byOutcome.has(outcome.join()) || (seen.length > 0 && setting?.startsWith("-") && !novel())) continue;
        byOutcome.set(outcome.join(), setting);
        seen.push(outcome);
      }
      return [...new Set([...byOutcome.values(), ...this.jointly(macro)])];
    });
  }

  /** The macros that some comparison sets against this one, and that the source leaves to the build as well. */
  private comparedWith(macro: string): string[] {
    const isOpen = (name: string): boolean =>
      this.choices.tests.has(name) &&
      this.choices.macros.definitionsOf(name).every(({ from, branch }) => from !== "source" || isDefault(name, branch));
    const all = new Set(isOpen(macro) ? [macro] : []);
    for (const each of all)
      for (const atom of (this.choices.tests.get(each) ?? []).flatMap(({ condition }) => atomsOf(condition))) {
        const names = testedNames(atom).flatMap(({ name, byValue }) => (byValue && isOpen(name) ? name : []));
        if (names.includes(each)) for (const name of names) all.add(name);
      }
    return [...all].sort();
  }

  /** The settings that it takes for every outcome of two such macros together. Of more, any setting may matter. */
  private jointly(macro: string): Setting[] {
    const names = this.comparedWith(macro);
    const tests = names.flatMap((name) => this.choices.tests.get(name) ?? []);
    const [first, second] = names;
    if (first === undefined || second === undefined) return [];
    const [ofFirst = [], ofSecond = []] = names.map((name) => [
      ...new Set([undefined, ...this.candidates(name, tests)]),
    ]);
    if (names.length > 2) return this.candidates(macro, tests);
    const atoms = tests.flatMap(({ condition, time }) => atomsOf(condition).map((atom) => ({ condition: atom, time })));
    enforce("trials", ofFirst.length * ofSecond.length * atoms.length);
    const byOutcome = new Map<string, Setting>();
    for (const a of ofFirst)
      for (const b of ofSecond) {
        const world = new WhatIf(this.choices, new Map([...this.pins, [first, a], [second, b]]));
        const outcome = atoms.map(({ condition, time }) => world.holds(condition, time)).join();
        if (!byOutcome.has(outcome)) byOutcome.set(outcome, macro === first ? a : b);
      }
    return [...byOutcome.values()];
  }

  /** The unit's pins with the fewest changes that lead to `branch`, avoiding an `#error` if that is possible. */
  activating(branch: Branch | undefined): Pins | undefined {
    if (!branch || branch.active) return this.pins;
    const pins = cached(this.activations, branch, () => {
      const outer = this.activating(branch.group.parent);
      const all = new Set(pathOf(branch).flatMap(({ group }) => group.macros));
      return (
        (outer && this.search(branch, outer, branch.group.macros)) ?? this.search(branch, this.pins, [...all]) ?? null
      );
    });
    return pins ?? undefined;
  }

  private search(branch: Branch, base: Pins, macros: readonly string[]): Pins | undefined {
    let rejected: Pins | undefined;
    let attempts = 0;
    for (let changes = 0; changes <= macros.length; changes++) {
      for (const pins of this.variations(base, macros, changes)) {
        if (++attempts > MOST_ATTEMPTS) return rejected;
        const world = this.world(pins);
        if (!world.reaches(branch)) continue;
        if (!this.choices.rejecting.some((error) => !error.active && world.reaches(error))) return pins;
        rejected ??= pins;
      }
    }
    return rejected && (this.escapeErrors(branch, rejected) ?? rejected);
  }

  /** Options that exclude each other are often policed by an `#error`, so one more change may give a real build. */
  private escapeErrors(branch: Branch, pins: Pins): Pins | undefined {
    const errorsUnder = (world: WhatIf): Branch[] => this.choices.rejecting.filter((error) => world.reaches(error));
    const macros = errorsUnder(this.world(pins)).flatMap((error) => pathOf(error).flatMap(({ group }) => group.macros));
    for (const variation of this.variations(pins, [...new Set(macros)], 1)) {
      const world = this.world(variation);
      if (world.reaches(branch) && errorsUnder(world).length === 0) return variation;
    }
    return undefined;
  }

  private *variations(base: Pins, macros: readonly string[], changes: number): Generator<Pins> {
    if (changes === 0) {
      yield base;
      return;
    }
    for (const [index, macro] of macros.slice(0, macros.length - changes + 1).entries()) {
      const [current, ...others] = this.of(macro);
      for (const setting of base.has(macro) ? [...others, current] : others) {
        yield* this.variations(new Map([...base, [macro, setting]]), macros.slice(index + 1), changes - 1);
      }
    }
  }

  private world(pins: Pins): WhatIf {
    if (this.worlds.size > MOST_ATTEMPTS) this.worlds.clear();
    return cached(this.worlds, JSON.stringify([...pins]), () => new WhatIf(this.choices, pins));
  }

  private candidates(macro: string, tests: readonly Test[]): Setting[] {
    const written = this.choices.macros.definitionsOf(macro).flatMap((definition) => definition.macro?.value ?? []);
    if (!this.choices.adjustable.has(macro) && !this.pins.has(macro)) return [...written, "1", undefined];
    const values = this.numbersIn(tests).flatMap((value) => [value, value + 1n, value - 1n, -value, -value - 1n]);
    const numbers = [1n, 0n, ...values, ...SMALL_VALUES, -1n];
    const ordered = [...numbers.filter((value) => value >= 0n), ...numbers.filter((value) => value < 0n)];
    // An empty definition cannot be compared, so it is no candidate where values are.
    const comparable = tests.some(({ condition }) => testedNames(condition).some(({ byValue }) => byValue));
    return [...written.filter((value) => value !== "" || !comparable), ...ordered.map(String), undefined];
  }

  /** The numbers in the conditions, and in the macros that they use. */
  private numbersIn(tests: readonly Test[]): bigint[] {
    const numbers = new Set<bigint>();
    const names = new Set<string>();
    const collect = (tokens: readonly Token[]): void => {
      for (const { kind, text } of tokens) {
        const value = kind === "character" ? parseCharacter(text) : parseInteger(text)?.value;
        if (value !== undefined) numbers.add(BigInt(value));
      }
    };
    for (const { condition } of tests) {
      collect(condition);
      for (const { name, byValue } of testedNames(condition)) if (byValue) names.add(name);
    }
    for (const name of names) {
      for (const { macro } of this.choices.macros.definitionsOf(name)) {
        collect(macro?.body ?? []);
        for (const word of macro ? macroWords(macro) : []) names.add(word);
      }
    }
    return [...numbers];
  }
}

/** The operands of `&&` and `||`, so that one of them cannot mask what a setting does to another. */
function atomsOf(condition: readonly Token[]): (readonly Token[])[] {
  const atoms: (readonly Token[])[] = [];
  const pending = [condition];
  for (const tokens of pending) {
    const open = tokens[0]?.text === "!" ? 1 : 0;
    if (tokens[open]?.text === "(" && closingBracket(tokens, open) === tokens.length - 1) {
      pending.push(tokens.slice(open + 1, -1));
      continue;
    }
    let depth = 0;
    let start = 0;
    for (const [index, { text }] of tokens.entries()) {
      depth += bracketStep(text);
      if (depth > 0 || (text !== "&&" && text !== "||")) continue;
      pending.push(tokens.slice(start, index));
      start = index + 1;
    }
    (start === 0 ? atoms : pending).push(tokens.slice(start));
  }
  return atoms;
}

/** Whether a definition stands under a test of its own name, as in `#ifndef N`. */
const isDefault = (name: string, branch: Branch | undefined): boolean =>
  pathOf(branch).some(({ group }) => group.macros.includes(name));
