/** What the datatype constructors of MPI and of the runtime mean. */
import { POINTER_SIZE } from "./evaluator.js";
import { dense, extentOf, joined, repeated, resized, series, shifted, type TypeMap } from "./type-map.js";

/** The arguments of one call, by position. */
export interface Arguments {
  readonly length: number;
  readonly number: (position: number) => number;
  readonly type: (position: number) => TypeMap;
  /** An entry of the array that an argument points to. */
  readonly entry: (position: number, i: number) => number;
  readonly typeOf: (handle: number) => TypeMap;
  readonly pointerAt: (address: number) => number;
}

type Constructor = (given: Arguments) => TypeMap;

const from = (first: number, length: number): number[] => Array.from({ length: length - first }, (_, i) => first + i);

/** The runtime takes a negative count for none. */
const count = ({ number }: Arguments, position: number): number => Math.max(0, number(position));

/** For a runtime constructor that starts with a count and a block length, and ends with a type. */
function blocks(given: Arguments, offset: (i: number, extent: () => number) => number): TypeMap {
  const type = given.type(given.length - 1);
  const block = repeated(count(given, 1), type);
  return series(count(given, 0), (i) =>
    shifted(
      offset(i, () => extentOf(type)),
      block,
    ),
  );
}

const elements = ({ length, number, type }: Arguments, unit: number): TypeMap =>
  joined(from(1, length).map((position) => shifted(number(position) * unit, type(0))));

export const block = (given: Arguments, first: number): TypeMap =>
  shifted(given.number(first), repeated(count(given, first + 1), given.type(first + 2)));

/** Each returns its type. A block or a lane is a type too, and a lane's extent is its stride. */
export const RUNTIME_CONSTRUCTORS: Readonly<Partial<Record<string, Constructor>>> = {
  pl_buffered: ({ type }) => type(0),
  pl_contiguous: (given) => repeated(count(given, 0), given.type(1)),
  pl_vector: (given) => blocks(given, (i, extent) => i * given.number(2) * extent()),
  pl_hvector: (given) => blocks(given, (i) => i * given.number(2)),
  pl_indexed: (given) => blocks(given, (i, extent) => given.entry(2, i) * given.number(3) * extent()),
  pl_hindexed: (given) => blocks(given, (i) => given.entry(2, i) * given.number(3)),
  pl_rows: (given) =>
    blocks(given, (i) => given.pointerAt(given.number(2) + i * given.number(3) * POINTER_SIZE) + given.number(4)),
  pl_pick: (given) => elements(given, extentOf(given.type(0))),
  pl_fields: (given) => elements(given, 1),
  pl_resized: ({ type, number }) => resized(type(0), 0, number(1)),
  pl_block: (given) => block(given, 0),
  pl_struct: ({ length, number, type }) => shifted(-number(0), joined(from(1, length).map(type))),
  pl_lane: (given) => resized(shifted(given.number(0), repeated(count(given, 1), given.type(3))), 0, given.number(2)),
  pl_zip: (given) => {
    const lanes = from(2, given.length).map(given.type);
    const row = (index: number): TypeMap => joined(lanes.map((lane) => shifted(index * extentOf(lane), lane)));
    return series(count(given, 0), (i) => row(given.number(1) === 0 ? i : given.entry(1, i)));
  },
};

const strided = ({ number, type }: Arguments, unit: number): TypeMap =>
  series(number(0), (i) => shifted(i * number(2) * unit, repeated(number(1), type(3))));

/** The tables are read at once, since the code may use them again. */
function listed(given: Arguments, length: (i: number) => number, type: (i: number) => TypeMap, unit = 1): TypeMap {
  if (!(given.number(0) >= 0)) return dense(NaN);
  return joined(from(0, given.number(0)).map((i) => shifted(given.entry(2, i) * unit, repeated(length(i), type(i)))));
}

const indexed = (given: Arguments, hasLengths: boolean, unit: number): TypeMap =>
  listed(
    given,
    (i) => (hasLengths ? given.entry(1, i) : given.number(1)),
    () => given.type(3),
    unit,
  );

/** Each stores its type through its last argument. */
export const MPI_CONSTRUCTORS: Readonly<Partial<Record<string, Constructor>>> = {
  MPI_Type_dup: ({ type }) => type(0),
  MPI_Type_contiguous: ({ number, type }) => repeated(number(0), type(1)),
  MPI_Type_vector: (given) => strided(given, extentOf(given.type(3))),
  MPI_Type_create_hvector: (given) => strided(given, 1),
  MPI_Type_indexed: (given) => indexed(given, true, extentOf(given.type(3))),
  MPI_Type_create_hindexed: (given) => indexed(given, true, 1),
  MPI_Type_create_indexed_block: (given) => indexed(given, false, extentOf(given.type(3))),
  MPI_Type_create_hindexed_block: (given) => indexed(given, false, 1),
  MPI_Type_create_struct: (given) =>
    listed(
      given,
      (i) => given.entry(1, i),
      (i) => given.typeOf(given.entry(3, i)),
    ),
  MPI_Type_create_resized: ({ number, type }) => resized(type(0), number(1), number(2)),
};
