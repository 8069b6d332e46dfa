import { type ArrayKind, kindOf } from "../arrays.js";
import { checkInteger, checkType, describe } from "./checks.js";
import { type Committed, committed } from "./commit.js";
import { basicTypeOf, type Datatype, repeatType } from "./datatype.js";
import { Memory } from "./memory.js";

/** A datatype laid over an array. Made by `region`, and worth keeping if it is used often. */
export class Region<View extends ArrayBufferView = ArrayBufferView> {
  /** The length of the packed data, in bytes. */
  readonly size: number;
  readonly memory: Memory;
  readonly layout: Committed;

  constructor(
    readonly array: View,
    /** Covers the whole region, however many copies were asked for. */
    readonly type: Datatype,
    /** The type's origin in the array, in bytes. */
    readonly origin: number,
  ) {
    this.size = type.size;
    this.memory = new Memory(array);
    this.layout = committed(type);
  }

  /** The typed array of the elements, or undefined if they are of several types. */
  get element(): ArrayKind | undefined {
    return this.type.element;
  }

  /** Throws unless the region lies within the array, which may have shrunk or been transferred since it was made. */
  check(name: string, argument: string): this {
    const first = this.origin + this.type.trueLowerBound;
    const end = first + this.type.trueExtent;
    const { byteLength } = this.array;
    if (this.size > 0 && (first < 0 || end > byteLength)) {
      throw new RangeError(`${name}: ${argument} covers bytes ${first} to ${end} of an array of ${byteLength} bytes`);
    }
    return this;
  }
}

/** All of an array, or the part that a datatype names. */
export type Data<View extends ArrayBufferView = ArrayBufferView> = View | Region<View>;

/**
 * `count` copies of `type` in `array`, with the origin at element `offset`. The type's elements must be the array's,
 * unless the array is a DataView or holds unsigned bytes.
 */
export function region<View extends ArrayBufferView>(array: View, type: Datatype, offset = 0, count = 1): Region<View> {
  if (!ArrayBuffer.isView(array)) {
    throw new TypeError(`region: array must be a typed array or a DataView, but is ${describe(array)}`);
  }
  checkType("region", "type", type);
  checkInteger("region", "offset", offset);
  checkInteger("region", "count", count, 0);
  const { element, size: width } = basicTypeOf(kindOf(array));
  if (element !== Uint8Array && element !== type.element && type.size > 0) {
    const held = type.element === undefined ? "several types" : `a ${type.element.name}`;
    throw new TypeError(`region: type has the elements of ${held}, but array is ${describe(array)}`);
  }
  const whole = count === 1 ? type : repeatType("region", count, type.extent, type);
  return new Region(array, whole, offset * width).check("region", "type at this offset and count");
}

/** The types of whole arrays, by element and length: a program tends to send the same few lengths again and again. */
const wholeTypes = new Map<number, Datatype>();
const MAX_WHOLE_TYPES = 64;

function wholeType(element: Datatype, byteLength: number): Datatype {
  let type = wholeTypes.get(byteLength);
  if (type === undefined || type.element !== element.element) {
    if (wholeTypes.size >= MAX_WHOLE_TYPES) wholeTypes.clear();
    type = repeatType("region", byteLength / element.size, element.size, element);
    wholeTypes.set(byteLength, type);
  }
  return type;
}

/** Checks an argument of function `name`, and gives it as a region. */
export function regionOf<View extends ArrayBufferView>(name: string, argument: string, data: Data<View>): Region<View> {
  if (data instanceof Region) return data.check(name, argument);
  if (!ArrayBuffer.isView(data)) {
    throw new TypeError(`${name}: ${argument} must be a typed array, a DataView or a region, but is ${describe(data)}`);
  }
  return new Region(data, wholeType(basicTypeOf(kindOf(data)), data.byteLength), 0);
}
