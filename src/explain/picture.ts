/** What the terminal and the page both draw: each array of a sample as planes of cells, cut down to fit. */
import type { Finding, LayoutSample } from "../types.js";

/** An index along one dimension, or a run of them that is left out. */
export type Tick = number | "gap";

export interface Cell {
  /** As in code: `u[2][5]`. */
  readonly name: string;
  /** Where the element is in the message. Empty if it is not, and several if it is copied again. */
  readonly positions: readonly number[];
}

export interface Plane {
  /** `u[2]` for a plane of a 3-D array, and empty for a flat one. */
  readonly title: string;
  readonly columns: readonly Tick[];
  /** A cell is undefined in a gap, or past the end of the array. */
  readonly rows: readonly { readonly tick: Tick; readonly cells: readonly (Cell | undefined)[] }[];
}

export interface ArrayPicture {
  readonly name: string;
  readonly shape: readonly number[];
  readonly positions: ReadonlyMap<number, readonly number[]>;
  readonly planes: readonly Plane[];
  /** How many planes hold elements but are not drawn. */
  readonly hiddenPlanes: number;
}

export interface PictureLimits {
  readonly columns: number;
  readonly rows: number;
  readonly planes: number;
}

export const NO_PICTURE = "There is no picture: at these sizes the layout is empty, too large, or not known.";

const FLAT_ROW_LENGTH = 16;

export function coordinatesOf(index: number, shape: readonly number[]): number[] {
  let rest = index;
  return shape
    .toReversed()
    .map((extent) => {
      const coordinate = rest % extent;
      rest = Math.floor(rest / extent);
      return coordinate;
    })
    .reverse();
}

export function subscripted(name: string, subscripts: readonly number[]): string {
  return name + subscripts.map((subscript) => `[${subscript}]`).join("");
}

export function positionLabel({ positions }: Cell): string {
  return positions.length === 0 ? "" : `${positions[0]}${positions.length > 1 ? "+" : ""}`;
}

/** Every index if they fit. Otherwise the ends and those in use, and if even they are too many, the first and last. */
function ticksOf(extent: number, used: readonly number[], limit: number): Tick[] {
  if (extent <= limit) return Array.from({ length: extent }, (_, index) => index);
  const ticks = [...new Set([0, ...used, extent - 1])]
    .sort((a, b) => a - b)
    .flatMap((index, at, sorted): Tick[] => {
      const skipped = index - (sorted[at - 1] ?? -1) - 1;
      return skipped === 0 ? [index] : [skipped === 1 ? index - 1 : "gap", index];
    });
  if (ticks.length <= limit) return ticks;
  return [...ticks.slice(0, limit - 4), "gap" as const, ...ticks.slice(-3)].filter(
    (tick, at, kept) => tick !== "gap" || kept[at - 1] !== "gap",
  );
}

function pictureOf(
  name: string,
  shape: readonly number[],
  positions: ArrayPicture["positions"],
  limits: PictureLimits,
): ArrayPicture {
  const length = shape.reduce((product, extent) => product * extent, 1);
  const isFlat = shape.length < 2;
  // A flat array is folded into rows, each labelled with the index of its first element.
  const width = isFlat ? Math.min(length, FLAT_ROW_LENGTH, limits.columns) : (shape.at(-1) ?? 1);
  const height = isFlat ? Math.ceil(length / width) : (shape.at(-2) ?? 1);
  const used = [...positions.keys()];
  const columns = ticksOf(
    width,
    used.map((index) => index % width),
    limits.columns,
  );
  const rows = ticksOf(
    height,
    used.map((index) => Math.floor(index / width) % height),
    limits.rows,
  );
  const usedPlanes = [...new Set(used.map((index) => Math.floor(index / (width * height))))].sort((a, b) => a - b);

  const cellAt = (plane: number, row: Tick, column: Tick): Cell | undefined => {
    const index = row === "gap" || column === "gap" ? length : (plane * height + row) * width + column;
    if (index >= length) return undefined;
    return { name: subscripted(name, coordinatesOf(index, shape)), positions: positions.get(index) ?? [] };
  };
  const planes = usedPlanes.slice(0, limits.planes).map((plane) => ({
    title: shape.length > 2 ? subscripted(name, coordinatesOf(plane, shape.slice(0, -2))) : "",
    columns,
    rows: rows.map((row) => ({
      tick: isFlat && row !== "gap" ? row * width : row,
      cells: columns.map((column) => cellAt(plane, row, column)),
    })),
  }));
  return { name, shape, positions, planes, hiddenPlanes: usedPlanes.length - planes.length };
}

export function picturesOf({ arrays, elements }: LayoutSample, limits: PictureLimits): ArrayPicture[] {
  const positions = arrays.map(() => new Map<number, number[]>());
  elements.forEach(({ array, index }, position) => {
    const earlier = positions[array]?.get(index);
    if (earlier) earlier.push(position);
    else positions[array]?.set(index, [position]);
  });
  return arrays.flatMap(({ name, shape }, array) => {
    const own = positions[array];
    return own?.size ? pictureOf(name, shape, own, limits) : [];
  });
}

/** "4 elements are sent, with nx = 4, ny = 4". */
export function captionOf({ sizes, elements }: LayoutSample, { rule }: Pick<Finding, "rule">): string {
  const verb = rule === "manual-unpack" ? "received" : rule === "manual-copy" ? "copied" : "sent";
  const count = elements.length === 1 ? "1 element is" : `${elements.length} elements are`;
  const values = Object.entries(sizes).map(([name, size]) => `${name} = ${size}`);
  return `${count} ${verb}${values.length > 0 ? `, with ${values.join(", ")}` : ""}`;
}

export function legendOf(pictures: readonly ArrayPicture[]): string {
  const repeats = pictures.some(({ positions }) => [...positions.values()].some((each) => each.length > 1));
  return `Numbers give the order${repeats ? "; + marks an element that is taken more than once" : ""}.`;
}
