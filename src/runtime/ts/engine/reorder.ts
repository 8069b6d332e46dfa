/** Reorders the loops of a nest for the cache. The nest is independent and writes no element twice. */
import { type Axis, axis, type Direction, end, isRegular, type Nest, strideOf } from "./nest.js";
import { CELL_ELEMENTS, loopCount } from "./recipe.js";

const CACHE_LINE_BYTES = 64;
const TILE_ROWS = 16;
const TILE_COLUMNS = 8;

function finest(axes: readonly Axis[], direction: Direction): Axis {
  return axes.reduce((best, loop) =>
    Math.abs(strideOf(loop, direction)) < Math.abs(strideOf(best, direction)) ? loop : best,
  );
}

/** Runs `loop` in whole strips of `size` through `arrange`, and what is left over as a narrower strip. */
function inStrips(
  nest: Nest,
  loop: Axis,
  size: number,
  arrange: (at: Nest, strips: Axis, strip: Axis) => Nest[],
): Nest[] {
  const whole = Math.floor(loop.count / size);
  const done = whole * size;
  const strips = (count: number): Axis => axis(count, loop.from * size, loop.to * size);
  const parts = whole > 0 ? arrange(nest, strips(whole), axis(size, loop.from, loop.to)) : [];
  if (done === loop.count) return parts;
  const source = end(nest.source.array, nest.source.offset + done * loop.from);
  const target = end(nest.target.array, nest.target.offset + done * loop.to);
  return [
    ...parts,
    ...arrange({ source, target, axes: nest.axes }, strips(1), axis(loop.count - done, loop.from, loop.to)),
  ];
}

/**
 * A nest transposes when one loop is the finest in the source and another in the target. Returns nests that keep both
 * ends' cache lines in use, or undefined if this one does already.
 */
export function reordered(nest: Nest, width: number): Nest[] | undefined {
  const { source, target, axes } = nest;
  if (axes.length < 2 || !axes.every(isRegular)) return undefined;
  const loops = loopCount(axes);
  const outer = axes.slice(0, loops);
  const cell = axes.slice(loops);
  const reading = finest(outer, "from");
  const writing = finest(outer, "to");
  const innermost = outer[loops - 1] as Axis;
  const cellSize = cell.reduce((size, loop) => size * loop.count, 1);

  // A few channels, each copied in a pass of its own: take them all in one pass.
  const channels = [reading, writing].find((loop) => loop !== innermost && loop.count * cellSize <= CELL_ELEMENTS / 2);
  if (channels !== undefined) {
    return [{ source, target, axes: [...outer.filter((loop) => loop !== channels), channels, ...cell] }];
  }

  const near = (stride: number): boolean => Math.abs(stride) * width < CACHE_LINE_BYTES;
  if (reading === writing || !near(reading.from) || !near(writing.to)) return undefined;
  if (near(innermost.from) && near(innermost.to)) return undefined;
  const others = outer.filter((loop) => loop !== reading && loop !== writing);
  return inStrips(nest, reading, TILE_ROWS, (rowPart, rowStrips, rows) =>
    inStrips(rowPart, writing, TILE_COLUMNS, (part, columnStrips, columns) => [
      { ...part, axes: [...others, rowStrips, columnStrips, rows, columns, ...cell] },
    ]),
  );
}
