/** Tries regions on made-up sizes. That proves nothing: it tells a visible conflict from a missing fact. */
import { firstOf } from "../../collections.js";
import type { Region } from "../../layout/regions.js";
import type { Atom } from "../../symbolic/atom.js";
import { atLeastZero, type Condition, positive } from "../../symbolic/build.js";
import {
  holdsIn,
  type Indices,
  isInput,
  iterations,
  NoValue,
  Sample,
  sampleWhere,
  scramble,
  usualValue,
} from "../../symbolic/evaluate.js";
import type { Facts } from "../../symbolic/facts.js";
import { allAtoms, constantTerm, dependsOn, filterTerms, plus, type Poly, variesInLoops } from "../../symbolic/poly.js";

const MAX_POINTS = 4000;
const LARGE_SIZE = 41;
const MAX_VARIED = 8;
const SEEDS = [...Array(16).keys()];
const LONG_STRIDE = 100_000;
/** A small macro is tried with each value from 1 to this. */
const EDITED_VALUES = 3;
/** A region is sampled against its own later iterations from this many of its points. */
const [MAX_TIED, WHOLE_ROW] = [6, 24];
export const SMALLEST_SAMPLE = 4;

/** Whether `b` is `a` in a later iteration. */
export const isTied = (a: Region, b: Region): boolean => a.loops.some(({ index }) => dependsOn(b.address, index));

/** `outer` has the values of indices that belong to another region. */
function pointsOf(
  region: Region,
  sample: Sample,
  outer: Indices = new Map(),
): { start: number; end: number; indices: Indices }[] {
  const found: ReturnType<typeof pointsOf> = [];
  const isDecidable = (condition: Condition): boolean => region.loops.some(({ index }) => dependsOn(condition, index));
  const visit = (depth: number, indices: Indices): void => {
    const loop = region.loops[depth];
    if (loop && outer.has(loop.index.key)) visit(depth + 1, indices);
    else if (loop) {
      const count = loop.count ? sample.value(loop.count, indices) : 2;
      for (const each of iterations(loop.index, count, indices)) visit(depth + 1, each);
    } else if (region.conditions.every((each) => !isDecidable(each) || sample.value(each, indices))) {
      if (found.length >= MAX_POINTS) throw new NoValue();
      const start = sample.value(region.address, indices);
      found.push({
        start,
        end: start + (region.size ? sample.value(region.size, indices) : 1),
        indices: new Map(indices),
      });
    }
  };
  visit(0, outer);
  return found;
}

/** Whether the regions meet in one sample. Undefined if one is empty in it, or too large to list. */
function meetIn(a: Region, b: Region, sample: Sample, tied: number = MAX_TIED): boolean | undefined {
  try {
    const first = pointsOf(a, sample);
    const groups = isTied(a, b) ? first.slice(0, tied).map((point) => [point]) : [first];
    const pairs = groups.map((own) => ({
      own,
      others: pointsOf(b, sample, isTied(a, b) ? own[0]?.indices : undefined),
    }));
    if (first.length === 0 || pairs.every(({ others }) => others.length === 0)) return undefined;
    return pairs.some(({ own, others }) => own.some((x) => others.some((y) => x.start < y.end && y.start < x.end)));
  } catch (error) {
    if (error instanceof NoValue) return undefined;
    throw error;
  }
}

/** A test on an index may empty a region in one sample only, so the regions are then tried without their tests. */
function mayMeetIn(a: Region, b: Region, sample: Sample, tied?: number): boolean | undefined {
  return meetIn(a, b, sample, tied) ?? meetIn({ ...a, conditions: [] }, { ...b, conditions: [] }, sample, tied);
}

/** Whether the regions meet for nearly all ordinary sizes, which makes the conflict one that the source shows. */
export function usuallyMeet(a: Region, b: Region, facts: Facts): boolean {
  const isData = (atom: Atom): boolean =>
    atom.indices.size > 0 && (atom.kind === "unknown" || (atom.kind === "load" && atom.type.kind !== "pointer"));
  if (allAtoms([a.address, b.address]).some(isData)) return false;
  const outcome = (seed: number, fixed: (atom: Atom) => number | undefined): boolean | undefined => {
    const pick = (random: number): number => SMALLEST_SAMPLE + (random % 9);
    return meetIn(
      a,
      b,
      (seed < 8 && sampleWhere(facts.conditions, seed, pick, fixed)) || new Sample(seed, pick, fixed),
    );
  };
  const outcomes: boolean[] = [];
  for (const seed of SEEDS) {
    if (outcomes.length === 6) break;
    const meets = outcome(seed, usualValue);
    if (meets !== undefined) outcomes.push(meets);
  }
  if (outcomes.length === 0 || outcomes.filter(Boolean).length < outcomes.length * 0.8) return false;
  // A row or an interior is far longer than a halo, so one size that parts the regions by being large is enough.
  const sizes = allAtoms([a.address, b.address]).filter(
    (atom) => isInput(atom) && atom.indices.size === 0 && usualValue(atom) === undefined,
  );
  const parts = ({ key }: Atom): boolean =>
    [0, 1].every((seed) => outcome(seed, (atom) => (atom.key === key ? LARGE_SIZE : usualValue(atom))) === false);
  // So are strides that the program has worked out elsewhere, which may all be long.
  const counted = new Set(
    allAtoms(
      [a, b].flatMap(({ loops, size }) => [size, ...loops.map(({ count }) => count)].flatMap((each) => each ?? [])),
    ).map(({ key }) => key),
  );
  const strides = sizes.filter(({ key }) => !counted.has(key)).map(({ key }) => key);
  const spread = (atom: Atom): number | undefined =>
    strides.includes(atom.key) ? LARGE_SIZE + (scramble(atom.key) % LONG_STRIDE) : usualValue(atom);
  const partsByStrides = strides.length > 0 && firstOf(SEEDS, (seed) => outcome(seed, spread)) === false;
  return !partsByStrides && !sizes.slice(0, MAX_VARIED).some(parts);
}

/** A bound between two sizes may only stop a program if ordinary sizes that break it can make the regions meet. */
export function keepsApart(need: Poly, a: Region, b: Region): boolean {
  // A region is sampled against its own later iterations from its first points only, which shows too little.
  if (isTied(a, b)) return true;
  let apart = 0;
  for (let seed = 0; seed < 60 && apart < 8; seed++) {
    const sample = new Sample(seed, (random) => SMALLEST_SAMPLE + (random % 12), usualValue);
    const meets = holdsIn(atLeastZero(need), sample) ? undefined : mayMeetIn(a, b, sample);
    if (meets) return true;
    if (meets === false) apart++;
  }
  return apart === 0;
}

/** Whether the number in a bound such as `ny >= 3 * w + 4` shuts out sizes at which the regions are apart anyway. */
export function hasNeedlessMargin(need: Poly, a: Region, b: Region): boolean {
  const margin = -constantTerm(need);
  if (margin < 2 || isTied(a, b)) return false;
  // Some samples meet for another bound's sake, such as a row that is too short. Within a true margin all do.
  for (let seed = 0, apart = 0; seed < 400; seed++) {
    const sample = new Sample(seed, (random) => 1 + (random % 14), usualValue);
    const isInMargin = !holdsIn(atLeastZero(need), sample) && holdsIn(positive(plus(need, margin)), sample);
    if (isInMargin && mayMeetIn(a, b, sample) === false && ++apart === 4) return true;
  }
  return false;
}

/** Whether a bound holds for some mix of small and large sizes that leaves no region empty. `count < 2` never does. */
export function allowsLargeSizes(need: Poly, regions: readonly Region[]): boolean {
  const lengths = regions
    .flatMap(({ size, loops }) => [size, ...loops.map(({ count }) => count)])
    .filter((length): length is Poly => length !== undefined && !variesInLoops(length));
  const pick = (random: number): number => (random % 7 < 3 ? SMALLEST_SAMPLE : LARGE_SIZE + (random % 5));
  let wasTried = false;
  for (let seed = 0; seed < 100; seed++) {
    const sample = new Sample(seed, pick, usualValue);
    if (!lengths.every((length) => holdsIn(positive(length), sample))) continue;
    if (holdsIn(atLeastZero(need), sample)) return true;
    wasTried = true;
  }
  return !wasTried;
}

/** Whether some ordinary sizes meet the bounds of `other`, and not those of `needs`. */
export function asksMore(needs: readonly Poly[], other: readonly Poly[]): boolean {
  if (needs.length === 0) return false;
  return Array.from({ length: 16 }).some((_, seed) => {
    const sample = new Sample(
      seed,
      (random) => (random % 3 === 0 ? 1 + (random % 2) : SMALLEST_SAMPLE + (random % 9)),
      usualValue,
    );
    const holds = (need: Poly): boolean => holdsIn(atLeastZero(need), sample);
    return other.every(holds) && !needs.every(holds);
  });
}

/** Whether raising a small macro, such as a width or a step, breaks a bound and yet never makes the regions meet. */
export function limitsMacroNeedlessly(need: Poly, a: Region, b: Region): boolean {
  const limited = allAtoms([filterTerms(need, ({ coefficient }) => coefficient < 0)]);
  const isSmall = (atom: Atom): boolean => isInput(atom) && (usualValue(atom) ?? Infinity) < SMALLEST_SAMPLE;
  if (!limited.some(isSmall)) return false;
  const varied = allAtoms([need])
    .filter(isSmall)
    .map(({ key }) => key);
  const pick = (random: number): number => 9 + (random % 7);
  let apart = 0;
  for (let seed = 0; seed < EDITED_VALUES ** 3 && apart < 3; seed++) {
    // The seed's digits are the new values, so that no combination of three macros is missed.
    const edited = (atom: Atom): number | undefined => {
      const digit = varied.indexOf(atom.key);
      return digit < 0 ? usualValue(atom) : 1 + (Math.floor(seed / EDITED_VALUES ** (digit % 3)) % EDITED_VALUES);
    };
    const after = new Sample(seed, pick, edited);
    const meets = holdsIn(atLeastZero(need), after) ? undefined : mayMeetIn(a, b, after, WHOLE_ROW);
    if (meets) return false;
    if (meets === false) apart++;
  }
  return apart > 0;
}
