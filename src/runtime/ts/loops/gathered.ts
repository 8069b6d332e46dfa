/** A buffer that a loop fills only for it to be sent. Where a datatype can stand in for it, it is never made. */
import { type ArrayKind, kindOf, type TypedArray } from "../arrays.js";
import { hvector } from "../datatypes/constructors.js";
import { basicTypeOf, type Datatype } from "../datatypes/datatype.js";
import { type Data, region } from "../datatypes/region.js";
import { type Axis, BY_INDEX, reachOf } from "../engine/nest.js";
import { copyLoop } from "./copy-loop.js";
import { checkSteps, lowerAxes, totalTurns } from "./lower.js";
import { packed, type Side, strided } from "./sides.js";

/** A program sends the same few shapes again and again, and a type that is kept stays committed. */
const types = new Map<string, Datatype>();
const MAX_TYPES = 64;

function typeOf(Kind: ArrayKind, axes: readonly Axis[]): Datatype {
  const key = `${Kind.name} ${axes.map(({ count, from }) => `${count}*${from}`).join()}`;
  let type = types.get(key);
  if (type === undefined) {
    if (types.size >= MAX_TYPES) types.clear();
    type = axes.reduceRight(
      (inner, { count, from }) => hvector(count, 1, from * Kind.BYTES_PER_ELEMENT, inner),
      basicTypeOf(Kind),
    );
    types.set(key, type);
  }
  return type;
}

/** Whether the loops fill all of a buffer, in order, from places that need no list. */
function fillsInOrder(axes: readonly Axis[], length: number): boolean {
  let filled = 1;
  for (const { count, to, fromVia } of [...axes].reverse()) {
    if (fromVia !== undefined || (count > 1 && to !== filled)) return false;
    filled *= count;
  }
  return filled === length;
}

/**
 * The data that `buffer` holds after these lines, for a send. It is a region of the source if the elements need no
 * conversion, are all in range and fill the buffer in order. So the source must stay as it is until the send settles.
 *
 * ```js
 * const buffer = new Kind(length);
 * copyLoop(counts, from, steps ? strided(buffer, 0, steps) : packed(buffer));
 * ```
 */
export function gathered(
  Kind: new (length: number) => TypedArray,
  length: number,
  counts: readonly number[],
  from: Side,
  steps?: readonly number[],
): Data {
  const into = (buffer: ArrayLike<unknown>): Side => (steps ? strided(buffer, 0, steps) : packed(buffer));
  const shape = into([]);
  checkSteps("gathered", counts.length, from, shape);
  const total = totalTurns(counts);
  const kind = from.access === BY_INDEX ? kindOf(from.array) : undefined;
  const axes = kind === Kind && total > 0 ? lowerAxes(counts, total, from, shape, 1, 1) : undefined;
  if (kind !== undefined && axes !== undefined && fillsInOrder(axes, length)) {
    const { low, high } = reachOf(axes, from.offset, "from");
    if (low >= 0 && high < from.array.length) return region(from.array as TypedArray, typeOf(kind, axes), from.offset);
  }
  const buffer = new Kind(length);
  copyLoop(counts, from, into(buffer));
  return buffer;
}
