/**
 * Writes the body of a kernel `(source, s0, target, t0, axes)`. Strides are constants, small inner loops are written
 * out, and the innermost remaining loop is unrolled. The other counts are read from `axes`, so one kernel serves
 * every size.
 */
import { isLittleEndian, viewTypeOf } from "./access.js";
import { BY_INDEX } from "./nest.js";
import { HEADER, type LoopRecipe, type Move, NARROW_MASK, readRecipe, type Recipe, STEP } from "./recipe.js";
import { wordStatements } from "./words.js";

const UNROLLED_ELEMENTS = 16;

function unrollFactor(cellSize: number, wordWidth: number): number {
  // Four turns of any number of bytes make whole words.
  if (wordWidth > 0) return cellSize <= 2 ? 16 : cellSize <= 4 ? 8 : cellSize % 4 === 0 ? 2 : 4;
  return Math.max(1, Math.floor(UNROLLED_ELEMENTS / cellSize));
}

class KernelWriter {
  readonly #loops: readonly LoopRecipe[];
  readonly #cell: readonly Move[];
  readonly #wordWidth: number;
  /** Subscripts count bytes when elements are moved as words. */
  readonly #scale: number;
  readonly #recipe: Recipe;

  constructor(recipe: Recipe) {
    const { loops, cell } = readRecipe(recipe);
    this.#recipe = recipe;
    this.#loops = loops;
    this.#cell = cell;
    this.#wordWidth = recipe[HEADER.wordWidth] as number;
    this.#scale = this.#wordWidth || 1;
  }

  write(): string {
    // The comment keeps an engine from sharing one function, and its type feedback, between kinds of array.
    return [`"use strict"; // ${this.#recipe.join()}`, ...this.#prologue(), ...this.#loop(0)].join("\n");
  }

  #prologue(): string[] {
    const lines = new Set([`s0 = s0 * ${this.#scale}; t0 = t0 * ${this.#scale};`]);
    lines.add("const a = source, b = target;");
    for (const { sourceArray, targetArray } of this.#cell) {
      if (sourceArray >= 0) lines.add(`const a${sourceArray} = source[${sourceArray}];`);
      if (targetArray >= 0) lines.add(`const b${targetArray} = target[${targetArray}];`);
    }
    this.#loops.forEach(({ fromStep, toStep }, depth) => {
      lines.add(`const n${depth} = axes[${depth}].count;`);
      if (fromStep === STEP.lookup)
        lines.add(`const { list: sl${depth}, first: sf${depth} } = axes[${depth}].fromVia;`);
      if (toStep === STEP.lookup) lines.add(`const { list: tl${depth}, first: tf${depth} } = axes[${depth}].toVia;`);
    });
    return [...lines];
  }

  /** Declares the subscripts, and the arrays if the loop picks them, for one turn of a loop. */
  #enter(depth: number, turn: string): string[] {
    const { fromStep, from, toStep, to } = this.#loops[depth] as LoopRecipe;
    const subscript = (side: string, step: number, stride: number): string => {
      const factor = step === STEP.lookup ? `${side}l${depth}[${side}f${depth} + ${turn}]` : `(${turn})`;
      return `${side}${depth + 1} = ${side}${depth} + ${factor} * ${stride * this.#scale}`;
    };
    const lines = [`const ${subscript("s", fromStep, from)}, ${subscript("t", toStep, to)};`];
    if (fromStep === STEP.array) lines.push(`const a = source[${turn}];`);
    if (toStep === STEP.array) lines.push(`const b = target[${turn}];`);
    return lines;
  }

  #loop(depth: number): string[] {
    const [turn, count] = [`i${depth}`, `n${depth}`];
    if (depth < this.#loops.length - 1) {
      const head = `for (let ${turn} = 0; ${turn} < ${count}; ${turn}++) {`;
      return [head, ...this.#enter(depth, turn), ...this.#loop(depth + 1), "}"];
    }
    const factor = unrollFactor(this.#cell.length, this.#wordWidth);
    const lines = [`let ${turn} = 0;`];
    for (const turns of new Set([factor, 1])) {
      lines.push(`for (; ${turn} < ${count} - ${turns - 1}; ${turn} += ${turns}) {`, ...this.#turns(depth, turns), "}");
    }
    return lines;
  }

  #turns(depth: number, count: number): string[] {
    const { fromStep, from, toStep, to } = this.#loops[depth] as LoopRecipe;
    const turns = Array.from({ length: count }, (_, turn) => turn);
    if (fromStep !== STEP.stride || toStep !== STEP.stride) {
      return turns.flatMap((turn) => [
        "{",
        ...this.#enter(depth, `i${depth} + ${turn}`),
        ...this.#body(this.#cell),
        "}",
      ]);
    }
    const moves = turns.flatMap((turn) =>
      this.#cell.map((move) => ({ ...move, from: move.from + turn * from, to: move.to + turn * to })),
    );
    return [...this.#enter(depth, `i${depth}`), ...this.#body(moves)];
  }

  /** Declares the lowest subscript of one end of a body, and spells the others from it. */
  #subscripts(side: "s" | "t", displacements: readonly number[], lines: string[]): (displacement: number) => string {
    const lowest = Math.min(...displacements) * this.#scale;
    // The mask changes no value, but tells the optimiser that the sums below are small and not negative.
    const mask =
      this.#recipe[side === "s" ? HEADER.sourceNarrow : HEADER.targetNarrow] === 1 ? ` & ${NARROW_MASK}` : "";
    lines.push(`const ${side} = ${side}${this.#loops.length} + ${lowest}${mask};`);
    return (displacement) => `${side} + ${displacement - lowest}`;
  }

  #body(moves: readonly Move[]): string[] {
    const lines: string[] = [];
    const from = this.#subscripts(
      "s",
      moves.map((move) => move.from),
      lines,
    );
    const to = this.#subscripts(
      "t",
      moves.map((move) => move.to),
      lines,
    );
    return [...lines, ...this.#statements(moves, from, to)];
  }

  #statements(moves: readonly Move[], from: (at: number) => string, to: (at: number) => string): string[] {
    const width = this.#wordWidth;
    if (width > 0) {
      const bytes = moves.flatMap((move) =>
        Array.from({ length: width }, (_, byte) => ({ from: move.from * width + byte, to: move.to * width + byte })),
      );
      return wordStatements(bytes, from, to);
    }
    const reads = this.#recipe[HEADER.sourceAccess] as number;
    const writes = this.#recipe[HEADER.targetAccess] as number;
    return moves.map((move) => {
      const source = move.sourceArray < 0 ? "a" : `a${move.sourceArray}`;
      const target = move.targetArray < 0 ? "b" : `b${move.targetArray}`;
      const value =
        reads === BY_INDEX
          ? `${source}[${from(move.from)}]`
          : `${source}.get${viewTypeOf(reads)}(${from(move.from)}, ${isLittleEndian(reads)})`;
      return writes === BY_INDEX
        ? `${target}[${to(move.to)}] = ${value};`
        : `${target}.set${viewTypeOf(writes)}(${to(move.to)}, ${value}, ${isLittleEndian(writes)});`;
    });
  }
}

/** Undefined if the recipe holds anything but exact integers. */
export function kernelSource(recipe: Recipe): string | undefined {
  return recipe.every(Number.isSafeInteger) ? new KernelWriter(recipe).write() : undefined;
}
