/** Looks for a sample in which some conditions hold, by changing one input at a time. */
import { lazy } from "../collections.js";
import { operand } from "../symbolic/atom.js";
import type { Condition } from "../symbolic/build.js";
import { holdsIn, NoValue, scramble } from "../symbolic/evaluate.js";
import { allAtoms, type Poly } from "../symbolic/poly.js";
import { SPACING, type World } from "./world.js";

const LARGEST = 2 ** 16;
/** A sum takes as long to evaluate as its loop to run. */
const LARGEST_WITH_SUMS = 24;
const ROUNDS = 120;
/** After this many rounds, a sample that meets the needs will do. */
const ROUNDS_FOR_WISHES = 16;

export function valueIn(world: World, poly: Poly): number {
  try {
    return world.value(poly);
  } catch (error) {
    if (error instanceof NoValue) return NaN;
    throw error;
  }
}

/** Moves one input of a failed condition to about where one of its comparisons turns. */
function nudged(world: World, failed: Condition, round: number, largest: number): World {
  const random = scramble(`${world.choices.seed}/${round}`);
  const comparisons = allAtoms([failed]).filter(({ kind }) => kind === "isZero" || kind === "atLeastZero");
  const comparison = comparisons[random % comparisons.length];
  const goal = comparison ? operand(comparison, 0) : failed;
  const probe = world.with([]);
  const distance = valueIn(probe, goal);
  const input = [...probe.asked][(random >>> 6) % probe.asked.size];
  if (!input) return world;
  const [name, value] = input;
  const slope = (step: number): number => (valueIn(world.with([[name, value + step]]), goal) - distance) / step;
  // A quotient moves only after many steps.
  const steps = -distance / (slope(1) || slope(largest));
  const past = distance === 0 ? 1 - ((random >>> 12) & 2) : Math.sign(steps) * Number((random >>> 12) % 4 === 0);
  const solved = value + Math.sign(steps) * Math.ceil(Math.abs(steps)) + past;
  const isUsable = Number.isFinite(solved) && (solved >= 0 || round > ROUNDS / 2) && (random >>> 16) % 8 > 0;
  if (value >= SPACING) return isUsable && solved % SPACING === 0 ? world.with([[name, solved]]) : world;
  return world.with([[name, isUsable && Math.abs(solved) <= largest ? solved : (random >>> 20) % 9]]);
}

/** `wishes` are met if that is easy. */
export function worldWhere(start: World, needs: readonly Condition[], wishes: readonly Condition[]): World | undefined {
  const judged = (world: World): { world: World; failed: Condition[]; isValid: boolean; cost: number } => {
    const [unmet = [], missed = []] = [needs, wishes].map((list) => list.filter((each) => !holdsIn(each, world)));
    const isValid = unmet.length === 0;
    return { world, failed: isValid ? missed : unmet, isValid, cost: 2 * unmet.length + missed.length };
  };
  const hasSums = lazy(() => allAtoms([...needs, ...wishes]).some(({ kind }) => kind === "sum"));
  let current = judged(start);
  let best = current.isValid ? current : undefined;
  for (let round = 0; round < (best ? ROUNDS_FOR_WISHES : ROUNDS); round++) {
    const failed = current.failed[round % current.failed.length];
    if (!failed) break;
    const next = judged(nudged(current.world, failed, round, hasSums() ? LARGEST_WITH_SUMS : LARGEST));
    // An occasional step uphill gets out of a corner.
    if (next.cost <= current.cost + (round % 4 === 3 ? 2 : 0)) current = next;
    if (next.isValid && next.cost < (best?.cost ?? Infinity)) best = next;
  }
  return best?.world;
}
