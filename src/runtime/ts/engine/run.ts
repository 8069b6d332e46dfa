/** Chooses how to run a nest. Whatever it chooses, the result is that of the loops in their own order. */
import { type ArrayKind, holdsBigInts, keepsBits, kindOf } from "../arrays.js";
import { isGeneral, runBlocks, runFixed } from "./fixed.js";
import { canCompile, kernelFor } from "./kernels.js";
import { type Axis, elementCount, isIndependent, isRegular, type Nest, writesOnce } from "./nest.js";
import { recipeFor } from "./recipe.js";
import { reordered } from "./reorder.js";

/** Below this many elements, choosing costs more than it gains. */
export const SMALL_ELEMENTS = 256;
/** One `set` costs about as much as this many assignments. */
export const BLOCK_ELEMENTS = 96;
/** From here on, views for words are worth setting up. */
const WORD_ELEMENTS = 1024;
const TILED_ELEMENTS = 16384;
/** How much slower the general fixed kernel is than the regular one. */
const GENERAL_COST = 4;

function runElements(nest: Nest, wordWidth: number): void {
  const { source, target, axes } = nest;
  const work = elementCount(axes) * (isGeneral(nest) ? GENERAL_COST : 1);
  const kernel = canCompile() ? kernelFor(recipeFor(nest, wordWidth), work) : undefined;
  if (kernel === undefined) runFixed(nest);
  else kernel(source.array, source.offset, target.array, target.offset, axes);
}

function hasShortElements({ source }: Nest): boolean {
  return (source.array as Uint8Array).BYTES_PER_ELEMENT <= 2;
}

/** Checking a list's entries must cost little beside the copy. */
function hasLongList(axes: readonly Axis[], total: number): boolean {
  return axes.some((loop) => !isRegular(loop) && loop.count * 8 > total);
}

/**
 * No list may change while the nest runs. `independent` promises what `isIndependent` would check.
 */
export function runNest(nest: Nest, independent = false): void {
  const { axes } = nest;
  const total = elementCount(axes);
  if (total < BLOCK_ELEMENTS) return runFixed(nest);

  const innermost = axes[axes.length - 1] as Axis;
  const hasBlocks =
    innermost.from === 1 && innermost.to === 1 && isRegular(innermost) && innermost.count >= BLOCK_ELEMENTS;
  if (total < SMALL_ELEMENTS && !(hasBlocks && independent)) return runFixed(nest);
  const mayGain = hasBlocks || total >= TILED_ELEMENTS || (total >= WORD_ELEMENTS && hasShortElements(nest));
  if (!mayGain || !(independent || (!hasLongList(axes, total) && isIndependent(nest)))) return runElements(nest, 0);

  const from = kindOf(nest.source.array) as ArrayKind;
  const to = kindOf(nest.target.array) as ArrayKind;
  const width = from.BYTES_PER_ELEMENT;
  if (hasBlocks && holdsBigInts(from) === holdsBigInts(to)) return runBlocks(nest);
  const wordWidth = width <= 2 && keepsBits(from, to) ? width : 0;
  const parts = total >= TILED_ELEMENTS && writesOnce(axes) ? reordered(nest, width) : undefined;
  if (parts === undefined) runElements(nest, wordWidth);
  else for (const part of parts) runElements(part, wordWidth);
}
