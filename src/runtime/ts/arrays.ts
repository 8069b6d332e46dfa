/** What the runtime needs to know about arrays: their kind, and whether two of them share memory. */

export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** Anything that a loop can subscript. */
export interface Elements {
  readonly length: number;
  [index: number]: unknown;
}

export interface ArrayKind {
  readonly name: string;
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
}

export const KINDS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
] as readonly ArrayKind[];

const KIND_BY_TAG = new Map<unknown, ArrayKind>(KINDS.map((kind) => [kind.name, kind]));

/** Goes by the tag, which also holds for a Buffer and for an array from another realm. */
export function kindOf(value: unknown): ArrayKind | undefined {
  return ArrayBuffer.isView(value) ? KIND_BY_TAG.get((value as TypedArray)[Symbol.toStringTag]) : undefined;
}

export function holdsBigInts(kind: ArrayKind): boolean {
  return kind === BigInt64Array || kind === BigUint64Array;
}

/** Whether assigning an element of one kind to the other leaves its bits as they are. */
export function keepsBits(from: ArrayKind, to: ArrayKind): boolean {
  if (from === to) return true;
  if (from.BYTES_PER_ELEMENT !== to.BYTES_PER_ELEMENT || from.BYTES_PER_ELEMENT > 2) return false;
  return !(from === Int8Array && to === Uint8ClampedArray);
}

export const LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

function isShared(buffer: ArrayBufferLike): boolean {
  return buffer[Symbol.toStringTag] === "SharedArrayBuffer";
}

/** Two SharedArrayBuffer objects can stand for the same memory, and nothing tells whether they do. */
export function mayShareBuffer(a: ArrayBufferView, b: ArrayBufferView): boolean {
  const first = a.buffer;
  const second = b.buffer;
  return first === second || (isShared(first) && isShared(second));
}

/** Whether a write to one array may show in the other. */
export function mayOverlap(a: unknown, b: unknown): boolean {
  if (!ArrayBuffer.isView(a) || !ArrayBuffer.isView(b)) return a === b;
  return (
    mayShareBuffer(a, b) && a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength
  );
}
