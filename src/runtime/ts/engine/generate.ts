/**
 * Writes the body of a kernel `(source, s0, target, t0, axes)`. Strides are constants, small inner loops are written
 * out, and the innermost remaining loop is unrolled. The other counts are read from `axes`, so one kernel serves
 * every size. Names that start with `s` are the source's, and those with `t` the target's.
 */
import { isLittleEndian, viewTypeOf } from "./access.js";
import { BY_INDEX } from "./nest.js";
import {
  ALIGNED,
  type Header,
  LOOKS_UP,
  PICKS,
  SKIPS,
  STRIDES,
  UNKNOWN,
  type LoopRecipe,
  type Move,
  NARROW_MASK,
  readRecipe,
  type Recipe,
} from "./recipe.js";
import { wordStatements } from "./words.js";

type Side = "s" | "t";

/** Spells the read of an element, or with `value`, its write. */
type Access = (displacement: number, size: number, value?: string) => string;

const ARRAY = { s: "source", t: "target" } as const;
const WORD_TYPES: Readonly<Record<number, string>> = { 1: "Uint8", 2: "Uint16", 4: "Int32" };
const UNROLLED_ELEMENTS = 48;

/** Each is a loop that takes so many turns at once, while that many are left. Four turns make whole words. */
function unrollFactors(cellSize: number): number[] {
  const turnsFor = (elements: number): number => 4 * Math.ceil(elements / 4 / cellSize);
  return [...new Set([turnsFor(UNROLLED_ELEMENTS), turnsFor(UNROLLED_ELEMENTS / 4), 1])];
}

class KernelWriter {
  readonly #recipe: Recipe;
  readonly #header: Header;
  readonly #loops: readonly LoopRecipe[];
  readonly #cell: readonly Move[];
  readonly #wordWidth: number;
  /** Subscripts count bytes when elements are moved as words. */
  readonly #scale: number;
  readonly #prologue = new Set<string>();

  constructor(recipe: Recipe) {
    ({ header: this.#header, loops: this.#loops, cell: this.#cell } = readRecipe(recipe));
    this.#recipe = recipe;
    this.#wordWidth = this.#header.wordWidth;
    this.#scale = this.#wordWidth || 1;
  }

  write(): string {
    const loops = this.#loop(0);
    // The comment keeps an engine from sharing one function, and its type feedback, between kinds of array.
    const head = `"use strict"; // ${this.#recipe.join()}\ns0 *= ${this.#scale}; t0 *= ${this.#scale};`;
    return [head, "const sArray = source, tArray = target;", ...this.#prologue, ...loops].join("\n");
  }

  /** Declares a constant before the loops, and returns its name. */
  #hoist(name: string, value: string): string {
    this.#prologue.add(`const ${name} = ${value};`);
    return name;
  }

  /** Declares one side's subscript, and its array if the loop picks it, for one turn of a loop. */
  #enterSide(side: Side, step: number, stride: number, depth: number, turn: string): string {
    let factor = `(${turn})`;
    if (step === LOOKS_UP || step === SKIPS) {
      const via = `axes[${depth}].${side === "s" ? "fromVia" : "toVia"}`;
      const skipped = step === SKIPS ? `(${turn}) * ${this.#hoist(`${side}Gap${depth}`, `${via}.gap`)}` : turn;
      factor = `${this.#hoist(`${side}List${depth}`, `${via}.list`)}[${this.#hoist(`${side}First${depth}`, `${via}.first`)} + ${skipped}]`;
    }
    const array = step === PICKS ? `, ${side}Array = ${ARRAY[side]}[${turn}]` : "";
    return `const ${side}${depth + 1} = ${side}${depth} + ${factor} * ${stride * this.#scale}${array};`;
  }

  #enter(depth: number, turn: string): string[] {
    const { fromStep, from, toStep, to } = this.#loops[depth] as LoopRecipe;
    return [this.#enterSide("s", fromStep, from, depth, turn), this.#enterSide("t", toStep, to, depth, turn)];
  }

  #loop(depth: number): string[] {
    const turn = `i${depth}`;
    const count = this.#hoist(`n${depth}`, `axes[${depth}].count`);
    const innermost = depth === this.#loops.length - 1;
    const factors = innermost ? unrollFactors(this.#cell.length) : [1];
    return [
      `let ${turn} = 0;`,
      ...factors.flatMap((turns) => [
        `for (; ${turn} < ${count} - ${turns - 1}; ${turn} += ${turns}) {`,
        ...(innermost ? this.#turns(depth, turns) : [...this.#enter(depth, turn), ...this.#loop(depth + 1)]),
        "}",
      ]),
    ];
  }

  #turns(depth: number, count: number): string[] {
    const { fromStep, from, toStep, to } = this.#loops[depth] as LoopRecipe;
    const turns = Array.from({ length: count }, (_, turn) => turn);
    if (fromStep !== STRIDES || toStep !== STRIDES) {
      const body = this.#body(this.#cell, from, to);
      return turns.flatMap((turn) => ["{", ...this.#enter(depth, `i${depth} + ${turn}`), ...body, "}"]);
    }
    const moves = turns.flatMap((turn) =>
      this.#cell.map((move) => ({ ...move, from: move.from + turn * from, to: move.to + turn * to })),
    );
    return [...this.#enter(depth, `i${depth}`), ...this.#body(moves, count * from, count * to)];
  }

  /** `fromStride` and `toStride` lead from one run of the body to the next. */
  #body(moves: readonly Move[], fromStride: number, toStride: number): string[] {
    const bases = new Set<string>();
    const read = this.#access("s", Math.min(...moves.map((move) => move.from)), fromStride, bases);
    const write = this.#access("t", Math.min(...moves.map((move) => move.to)), toStride, bases);
    const width = this.#wordWidth;
    const bytes = moves.flatMap((move) =>
      Array.from({ length: width }, (_, byte) => ({ from: move.from * width + byte, to: move.to * width + byte })),
    );
    const statements =
      width > 0
        ? wordStatements(bytes, read, write)
        : moves.map((move) => `${write(move.to, move.targetArray, read(move.from, move.sourceArray))};`);
    return [...bases, ...statements];
  }

  /** The access takes a size in bytes for words, and otherwise the number of the array, or -1. */
  #access(side: Side, lowest: number, stride: number, bases: Set<string>): Access {
    const range = side === "s" ? this.#header.sourceRange : this.#header.targetRange;
    const method = side === "s" ? this.#header.sourceAccess : this.#header.targetAccess;
    const aligned = range === ALIGNED && (stride * this.#scale) % 4 === 0;
    const array = ARRAY[side];

    const subscript = (displacement: number, unit: number): string => {
      const first = Math.floor((lowest * this.#scale) / unit) * unit;
      // The mask changes no value, but tells the optimiser that what is added to it stays small and not negative.
      const mask = range === UNKNOWN ? "" : ` >> ${Math.log2(unit)} & ${NARROW_MASK}`;
      bases.add(`const ${side}Base${unit} = ${side}${this.#loops.length} + ${first}${mask};`);
      return `${side}Base${unit} + ${(displacement - first) / unit}`;
    };
    const indexed = (name: string, index: string, value?: string): string =>
      `${name}[${index}]${value === undefined ? "" : ` = ${value}`}`;
    const viewed = (name: string, type: string, index: string, little: boolean, value?: string): string =>
      value === undefined
        ? `${name}.get${type}(${index}, ${little})`
        : `${name}.set${type}(${index}, ${value}, ${little})`;

    if (this.#wordWidth === 0) {
      return (displacement, picked, value) => {
        const name = picked < 0 ? `${side}Array` : this.#hoist(`${side}Array${picked}`, `${array}[${picked}]`);
        if (method === BY_INDEX) return indexed(name, subscript(displacement, 1), value);
        return viewed(name, viewTypeOf(method), subscript(displacement, 1), isLittleEndian(method), value);
      };
    }
    // A typed array is twice as fast as a DataView, but needs an aligned address.
    return (displacement, size, value) => {
      const type = WORD_TYPES[size] as string;
      const memory = `${array}.buffer, ${array}.byteOffset`;
      if (size === 1 || (aligned && displacement % size === 0)) {
        const name = this.#hoist(side + type, `new ${type}Array(${memory}, Math.floor(${array}.byteLength / ${size}))`);
        return indexed(name, subscript(displacement, size), value);
      }
      const name = this.#hoist(`${side}View`, `new DataView(${memory}, ${array}.byteLength)`);
      return viewed(name, type, subscript(displacement, 1), true, value);
    };
  }
}

/** Undefined if the recipe holds anything but exact integers. */
export function kernelSource(recipe: Recipe): string | undefined {
  return recipe.every(Number.isSafeInteger) ? new KernelWriter(recipe).write() : undefined;
}
