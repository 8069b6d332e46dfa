/** The two sides of a copy loop's assignment. Nothing here checks a value: a loop would not either. */
import type { Elements } from "../arrays.js";
import { arrayKindOf, VIEW_TYPES, type ViewType } from "../engine/access.js";
import { BY_INDEX, type Lookup, NEXT_ARRAY } from "../engine/nest.js";

/** A step that goes through an index list. Made by `listed` and `listedOnce`. */
export interface Listed extends Lookup {
  readonly scale: number | undefined;
}

/** As a step: the loop's counter picks one of several arrays, and adds nothing to the subscript. */
export const nextArray: typeof NEXT_ARRAY = NEXT_ARRAY;

/** What one loop adds to a subscript: a number is multiplied by the loop's counter. */
export type Step = number | Listed | typeof nextArray;

/** A DataView with the method to use on it. Made by `viewed`. */
export class Viewed {
  constructor(
    readonly view: DataView,
    readonly access: number,
  ) {}
}

/** Evenly spaced entries of a list. Made by `stepped`. */
export class Stepped<Entry = unknown> {
  constructor(
    readonly list: ArrayLike<Entry>,
    readonly first: number,
    readonly gap: number,
  ) {}
}

type Subject = ArrayLike<unknown> | Viewed | Stepped;

/** One side of the assignment. Made by `strided` and `packed`. */
export interface Side {
  readonly array: Elements;
  readonly access: number;
  readonly offset: number;
  /** Undefined for a running counter. */
  readonly steps: readonly Step[] | undefined;
  readonly advance: number | undefined;
  /** Set if `nextArray` does not take the arrays one by one from the start. */
  readonly rows?: Stepped;
}

function side(array: Subject, offset: number, steps: Side["steps"], advance: Side["advance"]): Side {
  if (ArrayBuffer.isView(array) || !(array instanceof Viewed || array instanceof Stepped))
    return { array: array as Elements, access: BY_INDEX, offset, steps, advance };
  if (array instanceof Stepped)
    return { array: array.list as Elements, access: BY_INDEX, offset, steps, advance, rows: array };
  return { array: array.view as unknown as Elements, access: array.access, offset, steps, advance };
}

/** `array[offset + i * steps[0] + j * steps[1] + …]`, with one step for each loop, outermost first. */
export function strided(array: Subject, offset: number, steps: readonly Step[]): Side {
  return side(array, offset, steps, undefined);
}

// The functions below count their arguments: one that is passed but undefined spoils a subscript, as in the loop.

/** `array[k]`, where `k` starts at `offset` (0), and `k += advance` (the size of what was copied) follows each use. */
export function packed(array: ArrayLike<unknown> | Viewed, offset?: number, advance?: number): Side {
  const given = arguments.length;
  return side(array, given > 1 ? (offset as number) : 0, undefined, given > 2 ? Number(advance) : undefined);
}

type IndexList = ArrayLike<number> | Stepped<number>;

function lookup(list: IndexList, given: number, factor: unknown, start: unknown, reread: boolean): Listed {
  const scale = given > 1 ? Number(factor) : undefined;
  const first = given > 2 ? Number(start) : 0;
  if (!(list instanceof Stepped)) return { list, first, gap: 1, reread, scale };
  return {
    list: list.list,
    first: first === 0 ? list.first : list.first + first * list.gap,
    gap: list.gap,
    reread,
    scale,
  };
}

/** In place of an index list, or of the arrays for `nextArray`: the list whose entry `i` is `list[first + i * gap]`. */
export function stepped<Entry>(list: ArrayLike<Entry>, first: number, gap?: number): Stepped<Entry> {
  return new Stepped(list, Number(first), arguments.length > 2 ? Number(gap) : 1);
}

/** As a step: `list[first + i] * scale`, read for every element. */
export function listed(list: IndexList, scale?: number, first?: number): Listed {
  return lookup(list, arguments.length, scale, first, true);
}

/** As a step: `list[first + i] * scale`, read once at the top of the loop's body. */
export function listedOnce(list: IndexList, scale?: number, first?: number): Listed {
  return lookup(list, arguments.length, scale, first, false);
}

/** As a step: what a counter gains by `k += step` on each turn. Unlike `i * step`, that is 0 at first even for NaN. */
export function running(step: number): Step {
  return Number.isNaN(Number(step)) ? listed([0], 1) : step;
}

/** In place of an array: `view.getFloat32(index, littleEndian)` and the like, or the matching `set`. */
export function viewed(view: DataView, type: ViewType, littleEndian?: boolean): Viewed {
  const place = VIEW_TYPES.indexOf(type);
  if (place < 0) throw new TypeError(`viewed: type must be one of ${VIEW_TYPES.join(", ")}, but is ${type}`);
  const target = ArrayBuffer.isView(view) ? view : relayed(view, type, arguments.length > 2 ? [littleEndian] : []);
  return new Viewed(target, 2 * place + (littleEndian ? 1 : 0));
}

type Methods = Record<`${"get" | "set"}${ViewType}`, (...values: unknown[]) => unknown>;

/** An object that only has a DataView's methods may have other defaults, so it gets just the arguments that were given. */
function relayed(object: Methods, type: ViewType, rest: readonly unknown[]): DataView {
  return {
    [`get${type}`]: (index: number) => object[`get${type}`](index, ...rest),
    [`set${type}`]: (index: number, value: unknown) => object[`set${type}`](index, value, ...rest),
  } as unknown as DataView;
}

/** The bytes or elements that one assignment moves a running counter by, unless the side says otherwise. */
export function naturalAdvance({ access }: Side): number {
  return access === BY_INDEX ? 1 : (VIEW_WIDTHS[access >> 1] as number);
}

const VIEW_WIDTHS = VIEW_TYPES.map((_, place) => arrayKindOf(2 * place).BYTES_PER_ELEMENT);
