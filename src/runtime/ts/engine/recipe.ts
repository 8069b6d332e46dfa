/** A recipe is all that a generated kernel depends on. It holds only integers, so nothing else can enter the code. */
import { type ArrayKind, kindOf, KINDS, LITTLE_ENDIAN, type TypedArray } from "../arrays.js";
import {
  type Axis,
  type Direction,
  type End,
  type Nest,
  NEXT_ARRAY,
  reachOf,
  strideOf,
  term,
  type Via,
  viaOf,
} from "./nest.js";

/** Inner loops with at most this many elements between them are written out in full. */
export const CELL_ELEMENTS = 16;

export const NARROW_MASK = 2 ** 29 - 1;

/**
 * What is known of one end's subscripts: nothing; that they lie from 0 to `NARROW_MASK`; or also that the innermost
 * loop always starts on a 32-bit word.
 */
export const [UNKNOWN, NARROW, ALIGNED] = [0, 1, 2];

/** What a loop's counter does at one end. `SKIPS` looks up in a list whose gap is not 1. */
export const [STRIDES, LOOKS_UP, PICKS, SKIPS] = [0, 1, 2, 3];

/**
 * The numbers are, in order: the two kinds of array, the header's fields and the number of loops; for each loop its
 * source step and stride, then its target's; and for each written-out loop its count, two steps, and the source and
 * target displacement of every turn.
 */
export type Recipe = readonly number[];

export interface Header {
  readonly sourceAccess: number;
  readonly targetAccess: number;
  /** The element size if elements are moved as words, else 0. */
  readonly wordWidth: number;
  readonly sourceRange: number;
  readonly targetRange: number;
}

function stepOf(via: Via): number {
  if (via === undefined) return STRIDES;
  return via === NEXT_ARRAY ? PICKS : via.gap === 1 ? LOOKS_UP : SKIPS;
}

function kindNumber({ array }: End): number {
  return KINDS.indexOf((kindOf(array) ?? kindOf(array[0])) as ArrayKind);
}

/** How many outer loops stay loops. At least one does. */
export function loopCount(axes: readonly Axis[]): number {
  let loops = axes.length;
  for (let elements = 1; loops > 1; loops--) {
    elements *= (axes[loops - 1] as Axis).count;
    if (elements > CELL_ELEMENTS) break;
  }
  return loops;
}

/** Long lists are not searched for their bounds. */
function rangeOf(
  axes: readonly Axis[],
  loops: number,
  { array, offset }: End,
  direction: Direction,
  wordWidth: number,
): number {
  let starts = wordWidth > 0 && LITTLE_ENDIAN ? (array as TypedArray).byteOffset | (offset * wordWidth) : 1;
  for (let depth = 0; depth < loops; depth++) {
    const loop = axes[depth] as Axis;
    if (typeof viaOf(loop, direction) === "object") return UNKNOWN;
    if (depth < loops - 1) starts |= strideOf(loop, direction) * wordWidth;
  }
  const { low, high } = reachOf(axes, offset, direction);
  if (!(low >= 0 && (high + 1) * (wordWidth || 1) <= NARROW_MASK)) return UNKNOWN;
  return starts % 4 === 0 ? ALIGNED : NARROW;
}

export function recipeFor({ source, target, axes }: Nest, wordWidth: number): Recipe {
  const loops = loopCount(axes);
  const recipe = [
    kindNumber(source),
    kindNumber(target),
    source.access,
    target.access,
    wordWidth,
    rangeOf(axes, loops, source, "from", wordWidth),
    rangeOf(axes, loops, target, "to", wordWidth),
    loops,
  ];
  for (let depth = 0; depth < axes.length; depth++) {
    const { count, from, to, fromVia, toVia } = axes[depth] as Axis;
    if (depth < loops) {
      recipe.push(stepOf(fromVia), from, stepOf(toVia), to);
      continue;
    }
    recipe.push(count, stepOf(fromVia), stepOf(toVia));
    for (let turn = 0; turn < count; turn++) recipe.push(term(fromVia, from, turn), term(toVia, to, turn));
  }
  return recipe;
}

export interface LoopRecipe {
  readonly fromStep: number;
  readonly from: number;
  readonly toStep: number;
  readonly to: number;
}

/** One assignment of the written-out body. An array number is -1 unless the body picks the array. */
export interface Move {
  readonly from: number;
  readonly to: number;
  readonly sourceArray: number;
  readonly targetArray: number;
}

export function readRecipe(recipe: Recipe): { header: Header; loops: LoopRecipe[]; cell: Move[] } {
  // The kinds of array only keep kernels apart.
  let position = 2;
  const next = (): number => recipe[position++] as number;
  const header = {
    sourceAccess: next(),
    targetAccess: next(),
    wordWidth: next(),
    sourceRange: next(),
    targetRange: next(),
  };
  const loops = Array.from({ length: next() }, () => ({
    fromStep: next(),
    from: next(),
    toStep: next(),
    to: next(),
  }));
  let cell: Move[] = [{ from: 0, to: 0, sourceArray: -1, targetArray: -1 }];
  while (position < recipe.length) {
    const [count, fromStep, toStep] = [next(), next(), next()];
    const turns = Array.from({ length: count }, () => ({ from: next(), to: next() }));
    cell = cell.flatMap((outer) =>
      turns.map(({ from, to }, turn) => ({
        from: outer.from + from,
        to: outer.to + to,
        sourceArray: fromStep === PICKS ? turn : outer.sourceArray,
        targetArray: toStep === PICKS ? turn : outer.targetArray,
      })),
    );
  }
  return { header, loops, cell };
}
