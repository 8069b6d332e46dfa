/** Reads and writes through a DataView. An access code is twice the type's place in the table, plus 1 for little-endian. */
import type { ArrayKind, Elements } from "../arrays.js";
import { BY_INDEX } from "./nest.js";

export const VIEW_TYPES = [
  "Int8",
  "Uint8",
  "Int16",
  "Uint16",
  "Int32",
  "Uint32",
  "Float32",
  "Float64",
  "BigInt64",
  "BigUint64",
] as const;

/** What follows `get` or `set` in the name of a DataView method. */
export type ViewType = (typeof VIEW_TYPES)[number];

export function viewTypeOf(access: number): ViewType {
  return VIEW_TYPES[access >> 1] as ViewType;
}

export function isLittleEndian(access: number): boolean {
  return (access & 1) === 1;
}

export function arrayKindOf(access: number): ArrayKind {
  return globalThis[`${viewTypeOf(access)}Array`] as ArrayKind;
}

// Each method for numbers has a call site of its own, so that the optimiser can inline it.

export function read(array: Elements, access: number, index: number): unknown {
  if (access === BY_INDEX) return array[index];
  const view = array as unknown as DataView;
  const little = isLittleEndian(access);
  switch (viewTypeOf(access)) {
    case "Int8":
      return view.getInt8(index);
    case "Uint8":
      return view.getUint8(index);
    case "Int16":
      return view.getInt16(index, little);
    case "Uint16":
      return view.getUint16(index, little);
    case "Int32":
      return view.getInt32(index, little);
    case "Uint32":
      return view.getUint32(index, little);
    case "Float32":
      return view.getFloat32(index, little);
    case "Float64":
      return view.getFloat64(index, little);
    default:
      return view[`get${viewTypeOf(access)}`](index, little);
  }
}

export function write(array: Elements, access: number, index: number, value: unknown): void {
  if (access === BY_INDEX) {
    array[index] = value;
    return;
  }
  const view = array as unknown as DataView;
  const little = isLittleEndian(access);
  switch (viewTypeOf(access)) {
    case "Int8":
      return view.setInt8(index, value as number);
    case "Uint8":
      return view.setUint8(index, value as number);
    case "Int16":
      return view.setInt16(index, value as number, little);
    case "Uint16":
      return view.setUint16(index, value as number, little);
    case "Int32":
      return view.setInt32(index, value as number, little);
    case "Uint32":
      return view.setUint32(index, value as number, little);
    case "Float32":
      return view.setFloat32(index, value as number, little);
    case "Float64":
      return view.setFloat64(index, value as number, little);
    default:
      return view[`set${viewTypeOf(access)}`](index, value as never, little);
  }
}
