/** Type maps that are asked about one position at a time, so that a long one costs no more than a short one. */
import { lazy, partitionPoint } from "../collections.js";

export interface TypeMap {
  readonly size: number;
  /** Its bytes are adjacent, from offset 0 to its extent. */
  readonly isDense?: boolean;
  readonly bounds: () => readonly [lower: number, upper: number];
  /** Where a byte of the message lies, and how many from there on are adjacent. */
  readonly locate: (position: number) => { readonly offset: number; readonly bytes: number };
}

export const dense = (size: number): TypeMap => ({
  size,
  isDense: true,
  bounds: () => [0, size],
  locate: (position) => ({ offset: position, bytes: size - position }),
});

/** A datatype that is not known, or that MPI would refuse. */
export const UNKNOWN = dense(NaN);

export function extentOf({ bounds }: TypeMap): number {
  const [lower, upper] = bounds();
  return upper - lower;
}

const around = (parts: readonly TypeMap[]): readonly [number, number] =>
  parts.length === 0
    ? [0, 0]
    : parts.map(({ bounds }) => bounds()).reduce(([a, b], [c, d]) => [Math.min(a, c), Math.max(b, d)]);

export const shifted = (by: number, { size, bounds, locate }: TypeMap): TypeMap => ({
  size,
  bounds: () => [bounds()[0] + by, bounds()[1] + by],
  locate: (position) => {
    const { offset, bytes } = locate(position);
    return { offset: offset + by, bytes };
  },
});

/** `count` parts that all have the same size. */
export function series(count: number, part: (i: number) => TypeMap): TypeMap {
  if (!(count > 0)) return count === 0 ? dense(0) : UNKNOWN;
  const { size } = part(0);
  return {
    size: count * size,
    bounds: lazy(() => around(Array.from({ length: count }, (_, i) => part(i)))),
    locate: (position) => part(Math.floor(position / size)).locate(position % size),
  };
}

export function repeated(count: number, type: TypeMap): TypeMap {
  if (count === 1) return type;
  if (type.isDense && count > 0) return dense(count * type.size);
  return series(count, (i) => shifted(i * extentOf(type), type));
}

export function joined(all: readonly TypeMap[]): TypeMap {
  const parts = all.filter(({ size }) => size !== 0);
  let size = 0;
  const starts = parts.map((part) => (size += part.size) - part.size);
  return {
    size,
    bounds: lazy(() => around(parts)),
    locate: (position) => {
      const i = partitionPoint(starts, (start) => start <= position) - 1;
      return (parts[i] ?? UNKNOWN).locate(position - (starts[i] ?? 0));
    },
  };
}

export const resized = ({ size, locate }: TypeMap, lower: number, extent: number): TypeMap => ({
  size,
  locate,
  bounds: () => [lower, lower + extent],
});
