/** Packing, unpacking and copying. Each checks all its arguments before it writes. */
import { kindOf, mayOverlap, type TypedArray } from "../arrays.js";
import { describe } from "./checks.js";
import { Memory } from "./memory.js";
import { type Data, type Region, regionOf } from "./region.js";
import { packRange, unpackRange } from "./transfer.js";

/** What `pack` returns for a region of this array: a new array of its kind, with bytes for a Buffer or a DataView. */
export type Packed<View> = View extends Uint8Array | DataView
  ? Uint8Array<ArrayBuffer>
  : View extends { slice(): infer Copy }
    ? Copy
    : TypedArray;

/** Small enough to stay in the cache between being packed and being unpacked. */
const STAGE_BYTES = 32768;
let stage: Memory | undefined;

/** Raw bytes and mixed elements match anything. */
export function checkElements(name: string, argument: string, from: Region, to: Region): void {
  const [sent, wanted] = [from.element, to.element];
  if (sent === undefined || wanted === undefined || sent === Uint8Array || wanted === Uint8Array) return;
  if (sent !== wanted)
    throw new TypeError(`${name}: ${argument} has the elements of a ${sent.name}, not a ${wanted.name}`);
}

function packNew<View extends ArrayBufferView>(from: Region<View>): Packed<View> {
  const Kind = kindOf(from.array) ?? Uint8Array;
  const result = new Kind(from.size / Kind.BYTES_PER_ELEMENT);
  packRange(from, 0, from.size, new Memory(result), 0);
  return result as Packed<View>;
}

/** The elements of `data`, back to back, in a new array. */
export function pack<View extends ArrayBufferView>(data: Data<View>): Packed<View> {
  return packNew(regionOf("pack", "data", data));
}

/** Copies all of `from` to the start of `to`, which is no shorter, as if through a temporary. */
export function copyRegion(from: Region, to: Region): void {
  const { size } = from;
  const [read, written] = [from.layout.shape, to.layout.shape];
  if (mayOverlap(from.array, to.array)) unpackRange(to, 0, size, new Memory(packNew(from)), 0);
  else if (written.kind === "run") packRange(from, 0, size, to.memory, to.origin + written.offset);
  else if (read.kind === "run") unpackRange(to, 0, size, from.memory, from.origin + read.offset);
  else {
    stage ??= new Memory(new Uint8Array(STAGE_BYTES));
    for (let start = 0; start < size; start += STAGE_BYTES) {
      const length = Math.min(STAGE_BYTES, size - start);
      packRange(from, start, length, stage, 0);
      unpackRange(to, start, length, stage, 0);
    }
  }
}

function copyExactly(name: string, fromName: string, from: Data, toName: string, to: Data): void {
  const source = regionOf(name, fromName, from);
  const target = regionOf(name, toName, to);
  if (source.size !== target.size) {
    throw new RangeError(`${name}: ${fromName} has ${source.size} bytes, but ${toName} has ${target.size}`);
  }
  checkElements(name, fromName, source, target);
  copyRegion(source, target);
}

/** Copies between two layouts of the same size. They may overlap: all is read before anything is written. */
export function copy(from: Data, to: Data): void {
  copyExactly("copy", "from", from, "to", to);
}

/** Spreads `packed` over `data`, which must be of the same size. */
export function unpack(packed: ArrayBufferView, data: Data): void {
  copyExactly("unpack", "packed", packed, "data", data);
}

/** A place in the packed form of some data. */
abstract class Cursor {
  protected readonly region: Region;
  #position = 0;

  constructor(name: string, data: Data) {
    this.region = regionOf(name, "data", data);
  }

  /** The bytes done so far. It can be set to any byte. */
  get position(): number {
    return this.#position;
  }

  set position(byte: number) {
    if (!Number.isInteger(byte) || byte < 0 || byte > this.region.size) {
      throw new RangeError(`position must be an integer from 0 to ${this.region.size}, but is ${describe(byte)}`);
    }
    this.#position = byte;
  }

  get remaining(): number {
    return this.region.size - this.#position;
  }

  protected checkChunk(name: string, chunk: ArrayBufferView): void {
    if (!ArrayBuffer.isView(chunk)) {
      throw new TypeError(`${name}: chunk must be a typed array or a DataView, but is ${describe(chunk)}`);
    }
    this.region.check(name, "data");
  }
}

/** Packs in pieces of any length. */
export class Packer extends Cursor {
  constructor(data: Data) {
    super("Packer", data);
  }

  /** Fills `chunk`, or as much of it as there is data for, and returns the number of bytes. */
  read(chunk: ArrayBufferView): number {
    this.checkChunk("Packer.read", chunk);
    const length = Math.min(chunk.byteLength, this.remaining);
    const staged = mayOverlap(chunk, this.region.array) ? new Uint8Array(length) : undefined;
    packRange(this.region, this.position, length, new Memory(staged ?? chunk), 0);
    if (staged !== undefined) new Uint8Array(chunk.buffer, chunk.byteOffset).set(staged);
    this.position += length;
    return length;
  }
}

/** Unpacks in pieces of any length. */
export class Unpacker extends Cursor {
  constructor(data: Data) {
    super("Unpacker", data);
  }

  /** Unpacks all of `chunk`. */
  write(chunk: ArrayBufferView): void {
    this.checkChunk("Unpacker.write", chunk);
    const length = chunk.byteLength;
    if (length > this.remaining) {
      throw new RangeError(`Unpacker.write: chunk has ${length} bytes, but only ${this.remaining} remain`);
    }
    const flat = mayOverlap(chunk, this.region.array) ? pack(chunk) : chunk;
    unpackRange(this.region, this.position, length, new Memory(flat), 0);
    this.position += length;
  }
}
