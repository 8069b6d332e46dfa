/** Regions as plain bytes: in place where they have no gaps, and otherwise through a temporary. */
import { Memory } from "../ts/datatypes/memory.js";
import type { Region } from "../ts/datatypes/region.js";
import { packRange, unpackRange } from "../ts/datatypes/transfer.js";

function bytesInPlace({ array, origin, layout: { shape } }: Region): Uint8Array | undefined {
  if (shape.kind !== "run" || shape.size === 0) return undefined;
  return new Uint8Array(array.buffer, array.byteOffset + origin + shape.offset, shape.size);
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function packedCopy(data: Region): Uint8Array {
  const bytes = new Uint8Array(data.size);
  packRange(data, 0, data.size, new Memory(bytes), 0);
  return bytes;
}

export function flatten(data: Region): Uint8Array {
  return bytesInPlace(data) ?? packedCopy(data);
}

/** Where to put a region's packed data. `finish` then brings it into the region. */
export interface Landing {
  readonly bytes: Uint8Array;
  finish(): void;
}

export function landingFor(data: Region, size: number = data.size): Landing {
  const inPlace = bytesInPlace(data);
  if (inPlace !== undefined) return { bytes: inPlace, finish: () => undefined };
  const bytes = new Uint8Array(size);
  return { bytes, finish: () => unpackRange(data, 0, size, new Memory(bytes), 0) };
}
