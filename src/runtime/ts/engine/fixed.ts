/** The kernels that need no code generation. Whatever their order, the result is that of the nest's. */
import { type ArrayKind, type Elements, kindOf, mayOverlap, type TypedArray } from "../arrays.js";
import { read, write } from "./access.js";
import {
  type Axis,
  BY_INDEX,
  type End,
  isRegular,
  type Nest,
  NEXT_ARRAY,
  ONCE,
  term,
  type Via,
  writesOnce,
} from "./nest.js";

function picked(array: Elements, via: Via, turn: number): Elements {
  return via === NEXT_ARRAY ? (array[turn] as Elements) : array;
}

/** The element size that two arrays share, or 0. */
export function commonWidth(source: Elements, target: Elements): number {
  const width = (source as TypedArray).BYTES_PER_ELEMENT as number | undefined;
  return width !== undefined && width === (target as TypedArray).BYTES_PER_ELEMENT ? width : 0;
}

/**
 * The cases are the same on purpose. An engine optimises a subscript for at most four kinds of array, and is some
 * twenty times slower beyond that, so each element size gets a subscript of its own.
 */
export function copyLine(
  width: number,
  source: Elements,
  from: number,
  fromStep: number,
  target: Elements,
  to: number,
  toStep: number,
  count: number,
): void {
  switch (width) {
    case 1:
      for (; count > 0; count--, from += fromStep, to += toStep) target[to] = source[from];
      return;
    case 2:
      for (; count > 0; count--, from += fromStep, to += toStep) target[to] = source[from];
      return;
    case 4:
      for (; count > 0; count--, from += fromStep, to += toStep) target[to] = source[from];
      return;
    case 8:
      for (; count > 0; count--, from += fromStep, to += toStep) target[to] = source[from];
      return;
    default:
      for (; count > 0; count--, from += fromStep, to += toStep) target[to] = source[from];
  }
}

/** Has a subscript for each element size, like `copyLine`. */
export function copyElement(width: number, source: Elements, from: number, target: Elements, to: number): void {
  if (width === 1) target[to] = source[from];
  else if (width === 2) target[to] = source[from];
  else if (width === 4) target[to] = source[from];
  else if (width === 8) target[to] = source[from];
  else target[to] = source[from];
}

/** Copies the two innermost loops of a nest. */
type Plane = (
  nest: Nest,
  source: Elements,
  from: number,
  target: Elements,
  to: number,
  rows: Axis,
  columns: Axis,
) => void;

const regularPlane: Plane = (_nest, source, from, target, to, rows, columns) => {
  const width = commonWidth(source, target);
  for (let row = 0; row < rows.count; row++) {
    const rowFrom = from + term(rows.fromVia, rows.from, row);
    const rowTo = to + term(rows.toVia, rows.to, row);
    copyLine(width, source, rowFrom, columns.from, target, rowTo, columns.to, columns.count);
  }
};

const generalPlane: Plane = (nest, source, from, target, to, rows, columns) => {
  const reads = nest.source.access;
  const writes = nest.target.access;
  const { count, fromVia, toVia, from: fromStep, to: toStep } = columns;
  const width = commonWidth(
    picked(picked(source, rows.fromVia, 0), fromVia, 0),
    picked(picked(target, rows.toVia, 0), toVia, 0),
  );
  for (let row = 0; row < rows.count; row++) {
    const rowSource = picked(source, rows.fromVia, row);
    const rowTarget = picked(target, rows.toVia, row);
    const rowFrom = from + term(rows.fromVia, rows.from, row);
    const rowTo = to + term(rows.toVia, rows.to, row);
    for (let column = 0; column < count; column++) {
      const a = picked(rowSource, fromVia, column);
      const b = picked(rowTarget, toVia, column);
      const s = rowFrom + term(fromVia, fromStep, column);
      const t = rowTo + term(toVia, toStep, column);
      if (reads === BY_INDEX && writes === BY_INDEX) copyElement(width, a, s, b, t);
      else write(b, writes, t, read(a, reads, s));
    }
  }
};

const STRIP_ROWS = 1024;

/** A line costs about as much as four elements, so short rows are copied a column at a time, in strips that stay cached. */
const columnPlane: Plane = (_nest, source, from, target, to, rows, columns) => {
  for (let row = 0; row < rows.count; row += STRIP_ROWS) {
    for (let column = 0; column < columns.count; column++) {
      const a = picked(source, columns.fromVia, column);
      const b = picked(target, columns.toVia, column);
      const s = from + row * rows.from + term(columns.fromVia, columns.from, column);
      const t = to + row * rows.to + term(columns.toVia, columns.to, column);
      copyLine(commonWidth(a, b), a, s, rows.from, b, t, rows.to, Math.min(STRIP_ROWS, rows.count - row));
    }
  }
};

const blockPlane: Plane = (_nest, source, from, target, to, rows, columns) => {
  // The constructor is cheaper than subarray(), which looks up a species first.
  const Kind = kindOf(source) as ArrayKind;
  const { buffer, byteOffset } = source as TypedArray;
  for (let row = 0; row < rows.count; row++) {
    const start = byteOffset + (from + term(rows.fromVia, rows.from, row)) * Kind.BYTES_PER_ELEMENT;
    const block = new Kind(buffer, start, columns.count) as Uint8Array;
    (target as Uint8Array).set(block, to + term(rows.toVia, rows.to, row));
  }
};

function walk(
  plane: Plane,
  nest: Nest,
  depth: number,
  source: Elements,
  from: number,
  target: Elements,
  to: number,
): void {
  const { axes } = nest;
  const left = axes.length - depth;
  const loop = left > 0 ? (axes[depth] as Axis) : ONCE;
  if (left < 2) return plane(nest, source, from, target, to, ONCE, loop);
  if (left === 2) return plane(nest, source, from, target, to, loop, axes[depth + 1] as Axis);
  for (let turn = 0; turn < loop.count; turn++) {
    const turnFrom = from + term(loop.fromVia, loop.from, turn);
    const turnTo = to + term(loop.toVia, loop.to, turn);
    walk(
      plane,
      nest,
      depth + 1,
      picked(source, loop.fromVia, turn),
      turnFrom,
      picked(target, loop.toVia, turn),
      turnTo,
    );
  }
}

/** Whether the nest needs the slower of the two element kernels. */
export function isGeneral({ source, target, axes }: Nest): boolean {
  if (source.access !== BY_INDEX || target.access !== BY_INDEX) return true;
  const depth = axes.length;
  if (depth > 0 && !isRegular(axes[depth - 1] as Axis)) return true;
  if (depth < 2) return false;
  const { fromVia, toVia } = axes[depth - 2] as Axis;
  return fromVia === NEXT_ARRAY || toVia === NEXT_ARRAY;
}

const SHORT_ROW = 8;
const MANY_ROWS = 64;

/** Whether the two innermost loops are many short rows whose order does not matter. */
function goesByColumn({ source, target, axes }: Nest): boolean {
  if (axes.length < 2 || source.access !== BY_INDEX || target.access !== BY_INDEX) return false;
  const rows = axes[axes.length - 2] as Axis;
  const columns = axes[axes.length - 1] as Axis;
  if (rows.count < MANY_ROWS || columns.count > SHORT_ROW || !isRegular(rows)) return false;
  const arraysOf = ({ array }: End, via: Via): unknown[] => (via === NEXT_ARRAY ? Array.from(array) : [array]);
  const targets = arraysOf(target, columns.toVia);
  const arrays = [...targets, ...arraysOf(source, columns.fromVia)];
  const kind = kindOf(arrays[0]);
  return (
    kind !== undefined &&
    arrays.every(
      (array, index) => kindOf(array) === kind && !targets.slice(0, index).some((t) => mayOverlap(t, array)),
    ) &&
    writesOnce(columns.toVia === NEXT_ARRAY ? [rows] : [rows, columns])
  );
}

/** Copies element by element. */
export function runFixed(nest: Nest): void {
  const { source, target } = nest;
  const plane = goesByColumn(nest) ? columnPlane : isGeneral(nest) ? generalPlane : regularPlane;
  walk(plane, nest, 0, source.array, source.offset, target.array, target.offset);
}

/** Copies the innermost loop with `set`. The nest is independent, and that loop has a stride of 1 at both ends. */
export function runBlocks(nest: Nest): void {
  const { source, target } = nest;
  walk(blockPlane, nest, 0, source.array, source.offset, target.array, target.offset);
}
