/** The program that a unit is part of: which function a name means, and who mentions what. */
import { basename, dirname, join } from "node:path";
import { cached } from "../collections.js";
import { type Expr, type FunctionDef, isPinned, type Pins, type Unit } from "../ir/model.js";
import { routine } from "../ir/routines.js";
import { calleeName } from "../ir/types.js";

/** The other units that may be linked with one unit. They are only read when they are asked for. */
export interface Neighbourhood {
  /** The number of source files in the project. */
  readonly size: number;
  mentioning(word: string): readonly Unit[];
  takingAddressOf(word: string): readonly Unit[];
  /** Those in the caller's folder, if there are any. */
  defining(functionName: string, caller: string): readonly Unit[];
  /** Whether any has one of the words, which is known without reading them as code. */
  mentions(words: readonly string[]): boolean;
  /** How many have the word, which is known in the same way. */
  count(word: string): number;
  /** Whether some `#if` may read more of a macro than whether it is defined. */
  readsValueOf(macro: string): boolean;
  hasMain(): boolean;
  /** The names of the functions that make a transfer, or call one that does, as far as their text shows. */
  communicators(): ReadonlySet<string>;
  /** A file that mentions the word but could not be read, if there is one. */
  unreadable(word: string): string | undefined;
}

export const NO_NEIGHBOURS: Neighbourhood = {
  size: 0,
  mentioning: () => [],
  takingAddressOf: () => [],
  defining: () => [],
  mentions: () => false,
  count: () => 0,
  readsValueOf: () => false,
  hasMain: () => false,
  communicators: () => new Set(),
  unreadable: () => undefined,
};

const MAX_NAMES_COMPARED = 4;

/** A second `main` may be a test of the same code. */
export const exportedNames = ({ file, functions }: Unit): string[] =>
  functions.filter(({ local, name, span }) => !local && name !== "main" && span.file === file).map(({ name }) => name);

export class Program {
  /** The functions met so far that look like allocators, but are not shown to be. */
  readonly seemingAllocators = new Set<FunctionDef>();
  private readonly external = new Map<string, readonly FunctionDef[]>();
  private readonly mentioned = new Map<string, boolean>();
  private readonly rivals = new Map<string, boolean>();

  constructor(
    readonly unit: Unit,
    readonly others: Neighbourhood,
    readonly pins: Pins = new Map(),
    /** Takes each of `seemingAllocators` to return new memory, so that nothing proved from it is safe. */
    readonly trustsAllocators = false,
  ) {}

  /** The program without the other variants of one of its units. Undefined if a function shows none. */
  variantWith({ name, unit }: FunctionDef): Program | undefined {
    const { others } = this;
    if (!others.mentioning(name).some((each) => this.isRival(each, unit))) return undefined;
    const linked = (units: readonly Unit[]): Unit[] => units.filter((each) => !this.isRival(each, unit));
    const own: Neighbourhood = {
      size: others.size,
      mentioning: (word) => linked(others.mentioning(word)),
      takingAddressOf: (word) => linked(others.takingAddressOf(word)),
      defining: (word, caller) => linked(others.defining(word, caller)),
      mentions: (words) => others.mentions(words),
      count: (word) => others.count(word),
      readsValueOf: (macro) => others.readsValueOf(macro),
      hasMain: () => others.hasMain(),
      communicators: () => others.communicators(),
      unreadable: (word) => others.unreadable(word),
    };
    return this.isRival(this.unit, unit) ? undefined : new Program(this.unit, own, this.pins);
  }

  /** Those of the macros that this configuration leaves to the build. */
  unpinned(macros: Iterable<string>): string[] {
    return [...macros].filter((macro) => !isPinned(this.pins, macro));
  }

  /** Whether all callers of an external function are in the project. A library's are not. */
  get isClosed(): boolean {
    return this.unit.functions.some((each) => each.name === "main") || this.others.hasMain();
  }

  /** The one function that the name can mean in a unit. */
  resolve(name: string, from: Unit): FunctionDef | undefined {
    const found = this.definitions(name, from);
    return found.length === 1 ? found[0] : undefined;
  }

  /** The one function that an expression calls by name, if it does. */
  calledBy(expr: Expr, within: FunctionDef): FunctionDef | undefined {
    const name = calleeName(expr);
    return name === undefined ? undefined : this.resolve(name, within.unit);
  }

  /** The functions that the name may mean: the unit's own, or else those in its folder, or else all. */
  definitions(name: string, from: Unit): readonly FunctionDef[] {
    const own = from.functions.find((each) => each.name === name);
    if (own ?? routine(name)) return own ? [own] : [];
    const folder = dirname(from.file);
    return cached(this.external, `${folder}:${name}`, () => {
      const defining = this.others.defining(name, from.file);
      const units = [...new Set([this.unit, ...defining])];
      const found = units.flatMap((unit) => unit.functions.filter((each) => each.name === name && !each.local));
      // Another build takes the function from another file, so no one body can be trusted.
      const hidesOne = ({ functions, inactive }: Unit): boolean =>
        !functions.some((each) => each.name === name) &&
        inactive.some(({ words, macros }) => words.has(name) && this.unpinned(macros).length > 0);
      if (defining.some(hidesOne)) return [];
      const near = found.filter((each) => dirname(each.unit.file) === folder);
      return near.length > 0 ? near : found;
    });
  }

  /**
   * Whether `other` belongs to another variant of the program than `own`, as `cuda/halo.c` does to `serial/halo.c`: it
   * defines a function that `own`, or its namesake in that folder, defines too.
   */
  isRival(other: Unit, own: Unit): boolean {
    return cached(this.rivals, `${other.file}\n${own.file}`, () => {
      if (other.file === own.file) return false;
      const names = exportedNames(other);
      if (exportedNames(own).some((name) => names.includes(name))) return true;
      const namesake = join(dirname(own.file), basename(other.file));
      const isInNamesake = (name: string): boolean =>
        this.others
          .defining(name, own.file)
          .some((unit) => unit.file === namesake && exportedNames(unit).includes(name));
      return namesake !== other.file && names.slice(0, MAX_NAMES_COMPARED).some(isInNamesake);
    });
  }

  /** The units that may use a name; only `owner`, if the name is private to it. */
  unitsMentioning(word: string, owner?: Unit): readonly Unit[] {
    return owner ? [owner] : [...new Set([this.unit, ...this.others.mentioning(word)])];
  }

  mentions(words: readonly string[]): boolean {
    const isOwn = (word: string): boolean =>
      [...this.unit.functions, ...this.unit.inactive].some((each) => each.words.has(word));
    return cached(this.mentioned, words.join(), () => words.some(isOwn) || this.others.mentions(words));
  }

  functionsMentioning(word: string, owner?: Unit): FunctionDef[] {
    return this.unitsMentioning(word, owner).flatMap((unit) => unit.functions.filter((each) => each.words.has(word)));
  }
}

/** A table of results for each function that depend on the rest of its program. */
export function perProgram<Value>(): (program: Program) => Map<FunctionDef, Value> {
  const tables = new WeakMap<Program, Map<FunctionDef, Value>>();
  return (program) => cached(tables, program, () => new Map<FunctionDef, Value>());
}
