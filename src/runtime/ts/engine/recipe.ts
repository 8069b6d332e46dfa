/** A recipe is all that a generated kernel depends on. It holds only integers, so nothing else can enter the code. */
import { type ArrayKind, kindOf, KINDS } from "../arrays.js";
import { type Axis, type Direction, type End, type Nest, NEXT_ARRAY, strideOf, term, type Via, viaOf } from "./nest.js";

/** Inner loops with at most this many elements between them are written out in full. */
export const CELL_ELEMENTS = 16;

export const STEP = { stride: 0, lookup: 1, array: 2 } as const;

/**
 * The numbers are, in order: the header's fields; for each loop its source step and stride, then its target's; and for
 * each written-out loop its count, two steps, and the source and target displacement of every turn.
 */
export type Recipe = readonly number[];

export const HEADER = {
  sourceKind: 0,
  targetKind: 1,
  sourceAccess: 2,
  targetAccess: 3,
  /** The element size if elements are moved as words, else 0. */
  wordWidth: 4,
  /** 1 if every subscript fits 32 bits. */
  narrow: 5,
  loops: 6,
  length: 7,
} as const;

function stepOf(via: Via): number {
  if (via === undefined) return STEP.stride;
  return via === NEXT_ARRAY ? STEP.array : STEP.lookup;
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

function staysNarrow(axes: readonly Axis[], loops: number, offset: number, direction: Direction): boolean {
  let farthest = Math.abs(offset);
  for (let depth = 0; depth < axes.length; depth++) {
    const loop = axes[depth] as Axis;
    const via = viaOf(loop, direction);
    const stride = strideOf(loop, direction);
    if (typeof via !== "object") farthest += Math.abs(stride) * loop.count;
    else if (depth < loops) return false;
    else for (let turn = 0; turn < loop.count; turn++) farthest += Math.abs(term(via, stride, turn));
  }
  return farthest < 2 ** 28;
}

export function recipeFor({ source, target, axes }: Nest, wordWidth: number): Recipe {
  const loops = loopCount(axes);
  const narrow = staysNarrow(axes, loops, source.offset, "from") && staysNarrow(axes, loops, target.offset, "to");
  const recipe = [kindNumber(source), kindNumber(target), source.access, target.access, wordWidth, +narrow, loops];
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

export function readRecipe(recipe: Recipe): { loops: LoopRecipe[]; cell: Move[] } {
  let position: number = HEADER.length;
  const next = (): number => recipe[position++] as number;
  const loops = Array.from({ length: recipe[HEADER.loops] as number }, () => ({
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
        sourceArray: fromStep === STEP.array ? turn : outer.sourceArray,
        targetArray: toStep === STEP.array ? turn : outer.targetArray,
      })),
    );
  }
  return { loops, cell };
}
