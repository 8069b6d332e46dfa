/** Counts the work done under each recipe, and compiles a kernel for it once that work would have repaid the cost. */
import { kernelSource } from "./generate.js";
import type { Axis } from "./nest.js";
import type { Recipe } from "./recipe.js";

export type Kernel = (source: object, from: number, target: object, to: number, axes: readonly Axis[]) => void;

interface Entry {
  readonly recipe: Recipe;
  work: number;
  kernel: Kernel | undefined;
}

/** A new function runs slowly for a few milliseconds, in which the fixed kernels move about this many elements. */
const DEFAULT_THRESHOLD = 2 ** 21;
const MAX_ENTRIES = 512;

const entries = new Map<number, Entry>();
let threshold = DEFAULT_THRESHOLD;
let forbidden = false;
let compiled = 0;

/**
 * Sets how many elements a layout moves before it is compiled, and forgets the kernels so far. `Infinity` never
 * generates code, so a Content Security Policy has nothing to report. No argument restores the default.
 */
export function setCompileThreshold(elements: number = DEFAULT_THRESHOLD): void {
  if (!(elements >= 0)) throw new RangeError(`setCompileThreshold: elements must be 0 or more, but is ${elements}`);
  threshold = elements;
  entries.clear();
}

/** How many kernels have been compiled, and whether the host has refused to compile one. */
export function compilerStatus(): { compiled: number; forbidden: boolean } {
  return { compiled, forbidden };
}

export function canCompile(): boolean {
  return !forbidden && threshold !== Infinity;
}

function sameRecipe(a: Recipe, b: Recipe): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function entryFor(recipe: Recipe): Entry {
  let hash = 0;
  for (let index = 0; index < recipe.length; index++) {
    hash = Math.imul(hash ^ (recipe[index] as number), 0x01000193) ^ (hash >>> 15);
  }
  hash >>= 2;
  let entry = entries.get(hash);
  if (entry === undefined || !sameRecipe(entry.recipe, recipe)) {
    if (entries.size >= MAX_ENTRIES) evict();
    entry = { recipe, work: 0, kernel: undefined };
    entries.set(hash, entry);
  }
  return entry;
}

/** Layouts that were seen only in passing go first, so that a stream of them does not push out the hot ones. */
function evict(): void {
  for (const [hash, entry] of entries) if (entry.kernel === undefined) entries.delete(hash);
  for (const hash of entries.keys()) if (entries.size > MAX_ENTRIES / 2) entries.delete(hash);
}

function compile(recipe: Recipe): Kernel | undefined {
  const source = kernelSource(recipe);
  if (source === undefined) return undefined;
  try {
    const kernel = new Function("source", "s0", "target", "t0", "axes", source) as Kernel;
    compiled++;
    return kernel;
  } catch (error) {
    // Hosts refuse with an EvalError or a TypeError. A SyntaxError is a fault of the generator.
    if (error instanceof SyntaxError) throw error;
    forbidden = true;
    return undefined;
  }
}

export function kernelFor(recipe: Recipe, work: number): Kernel | undefined {
  const entry = entryFor(recipe);
  if (entry.kernel === undefined && (entry.work += work) >= threshold) entry.kernel = compile(recipe);
  return entry.kernel;
}
