/** Small copies of up to three loops, run straight from the arguments: building a nest would cost more than they do. */
import type { Elements } from "../arrays.js";
import { commonWidth, copyElement, copyLine } from "../engine/fixed.js";
import { BY_INDEX } from "../engine/nest.js";
import { SMALL_ELEMENTS } from "../engine/run.js";
import { hasEntries, isInt32 } from "./lower.js";
import { type Listed, nextArray, type Side, type Step } from "./sides.js";

/** The step of one loop, in each turn of which `elements` are copied. A loop that is not there has none. */
function stepAt({ steps, advance }: Side, loop: number, elements: number): Step {
  if (loop < 0) return 0;
  return steps === undefined ? (advance ?? 1) * elements : (steps[loop] as Step);
}

/** Whether the step is a list that is read one by one from its start, and has an entry for every turn. */
function isPlainList(step: Step, turns: number): step is Listed {
  if (typeof step !== "object" || step === null) return false;
  return step.first === 0 && step.gap === 1 && hasEntries(step, turns);
}

/** One loop, with a list at one end. */
function copiedListed(count: number, from: Side, fromStep: Step, to: Side, toStep: Step): boolean {
  const { array: source, offset: s } = from;
  const { array: target, offset: t } = to;
  const width = commonWidth(source, target);
  if (isInt32(toStep) && isPlainList(fromStep, count)) {
    const { list, scale = 1 } = fromStep;
    for (let i = 0; i < count; i++) copyElement(width, source, s + (list[i] as number) * scale, target, t + i * toStep);
    return true;
  }
  if (isInt32(fromStep) && isPlainList(toStep, count)) {
    const { list, scale = 1 } = toStep;
    for (let i = 0; i < count; i++)
      copyElement(width, source, s + i * fromStep, target, t + (list[i] as number) * scale);
    return true;
  }
  return false;
}

/** Two loops, the outer with a list for the source. */
function gatherRows(
  rows: number,
  columns: number,
  from: Side,
  step: Listed,
  fromColumn: number,
  to: Side,
  toRow: number,
  toColumn: number,
): void {
  const { array: source, offset: s } = from;
  const { array: target, offset: t } = to;
  const { list, scale = 1, reread } = step;
  const width = commonWidth(source, target);
  for (let row = 0; row < rows; row++) {
    let entry = list[row] as number;
    for (let column = 0; column < columns; column++) {
      if (reread) entry = list[row] as number;
      copyElement(width, source, s + entry * scale + column * fromColumn, target, t + row * toRow + column * toColumn);
    }
  }
}

/** Two loops, the inner of which picks the source. */
function interleave(
  rows: number,
  columns: number,
  from: Side,
  fromRow: number,
  to: Side,
  toRow: number,
  toColumn: number,
): void {
  const sources = from.array as ArrayLike<Elements>;
  const target = to.array;
  const width = commonWidth(sources[0] as Elements, target);
  for (let row = 0, s = from.offset, t = to.offset; row < rows; row++, s += fromRow, t += toRow) {
    for (let column = 0; column < columns; column++) {
      copyElement(width, sources[column] as Elements, s, target, t + column * toColumn);
    }
  }
}

/** Two loops, the inner of which picks the target. */
function deinterleave(
  rows: number,
  columns: number,
  from: Side,
  fromRow: number,
  fromColumn: number,
  to: Side,
  toRow: number,
): void {
  const source = from.array;
  const targets = to.array as ArrayLike<Elements>;
  const width = commonWidth(source, targets[0] as Elements);
  for (let row = 0, s = from.offset, t = to.offset; row < rows; row++, s += fromRow, t += toRow) {
    for (let column = 0; column < columns; column++) {
      copyElement(width, source, s + column * fromColumn, targets[column] as Elements, t);
    }
  }
}

/** Returns false, having done nothing, if the copy is not of this kind. */
export function copiedSmall(counts: readonly number[], from: Side, to: Side): boolean {
  const depth = counts.length;
  if (depth < 1 || depth > 3) return false;
  const planes = depth > 2 ? counts[0] : 1;
  const rows = depth > 1 ? counts[depth - 2] : 1;
  const columns = counts[depth - 1];
  if (!isInt32(planes) || !isInt32(rows) || !isInt32(columns)) return false;
  if (planes <= 0 || rows <= 0 || columns <= 0 || planes * rows * columns >= SMALL_ELEMENTS) return false;
  if (from.access !== BY_INDEX || to.access !== BY_INDEX || !isInt32(from.offset) || !isInt32(to.offset)) return false;
  const fromColumn = stepAt(from, depth - 1, 1);
  const toColumn = stepAt(to, depth - 1, 1);
  if (depth === 1 && (typeof fromColumn !== "number" || typeof toColumn !== "number")) {
    return copiedListed(columns, from, fromColumn, to, toColumn);
  }
  const fromRow = stepAt(from, depth - 2, columns);
  const toRow = stepAt(to, depth - 2, columns);
  if (!isInt32(toRow)) return false;

  if (isInt32(fromColumn) && isInt32(toColumn) && isInt32(fromRow)) {
    const fromPlane = stepAt(from, depth - 3, rows * columns);
    const toPlane = stepAt(to, depth - 3, rows * columns);
    if (!isInt32(fromPlane) || !isInt32(toPlane)) return false;
    const width = commonWidth(from.array, to.array);
    for (let plane = 0, s = from.offset, t = to.offset; plane < planes; plane++, s += fromPlane, t += toPlane) {
      for (let row = 0; row < rows; row++) {
        copyLine(width, from.array, s + row * fromRow, fromColumn, to.array, t + row * toRow, toColumn, columns);
      }
    }
  } else if (depth > 2) return false;
  else if (fromColumn === nextArray && isInt32(fromRow) && isInt32(toColumn)) {
    interleave(rows, columns, from, fromRow, to, toRow, toColumn);
  } else if (toColumn === nextArray && isInt32(fromRow) && isInt32(fromColumn)) {
    deinterleave(rows, columns, from, fromRow, fromColumn, to, toRow);
  } else if (isInt32(fromColumn) && isInt32(toColumn) && isPlainList(fromRow, rows)) {
    gatherRows(rows, columns, from, fromRow, fromColumn, to, toRow, toColumn);
  } else return false;
  return true;
}
