import { read, write } from "../engine/access.js";
import { runNest, SMALL_ELEMENTS } from "../engine/run.js";
import { Position, repeat } from "./literal.js";
import { checkSteps, lowerAxes, nestOf, totalTurns, withoutViews, withRowsPicked, writesOwnList } from "./lower.js";
import { naturalAdvance, type Side } from "./sides.js";
import { copiedSmall } from "./small.js";

/** The positions of `to = from`, and the statement itself. */
export function literalAssignment(from: Side, to: Side): { positions: Position[]; assign: () => void } {
  const reading = new Position(from, naturalAdvance(from));
  const writing = new Position(to, naturalAdvance(to));
  return {
    positions: [reading, writing],
    assign: () => write(writing.array, to.access, writing.take(), read(reading.array, from.access, reading.take())),
  };
}

function copyLiterally(counts: readonly number[], from: Side, to: Side): void {
  const { positions, assign } = literalAssignment(from, to);
  repeat(counts, 0, positions, assign);
}

/**
 * Does exactly what these loops do, for any arrays and any numbers:
 *
 * ```js
 * for (let i = 0; i < counts[0]; i++)
 *   for (let j = 0; j < counts[1]; j++) // and so on
 *     to = from;
 * ```
 *
 * @example
 * copyLoop([pixels, 3], strided(rgba, 0, [4, 1]), packed(rgb)); // rgb[k++] = rgba[i * 4 + j]
 */
export function copyLoop(counts: readonly number[], from: Side, to: Side): void {
  checkSteps("copyLoop", counts.length, from, to);
  if (from.rows !== undefined || to.rows !== undefined) copyPicked(counts, from, to);
  else if (!copiedSmall(counts, from, to)) copyNest(counts, from, to);
}

function copyPicked(counts: readonly number[], from: Side, to: Side): void {
  if (totalTurns(counts) === 0) return;
  const writing = withRowsPicked(to, counts);
  // A target that is not typed could be the list from which the source is picked.
  const isTyped = writing !== to || ArrayBuffer.isView(to.array);
  const reading = isTyped ? withRowsPicked(from, counts) : from;
  if (reading.rows !== undefined || writing.rows !== undefined) copyLiterally(counts, from, to);
  else copyLoop(counts, reading, writing);
}

function copyNest(counts: readonly number[], from: Side, to: Side): void {
  const total = totalTurns(counts);
  if (total === 0) return;
  const axes = lowerAxes(counts, total, from, to, naturalAdvance(from), naturalAdvance(to));
  if (axes === undefined || writesOwnList(from, to)) return copyLiterally(counts, from, to);
  const nest = nestOf(from, to, axes);
  runNest(total < SMALL_ELEMENTS ? nest : withoutViews(nest));
}
