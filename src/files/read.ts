import { readFileSync, statSync } from "node:fs";
import { decode } from "./encoding.js";
import { causeOf, InputError, isMissing } from "./errors.js";

const MEBIBYTE = 1024 * 1024;
export const MAX_FILE_BYTES = 16 * MEBIBYTE;

/** Undefined if there is no such file. Throws an InputError that gives the cause but not the name. */
export function readBytes(file: string): Buffer | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.isDirectory()) throw new InputError("it is a folder");
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new InputError("it is not a regular file");
    if (stats.size > MAX_FILE_BYTES) {
      throw new InputError(`it is larger than the limit of ${MAX_FILE_BYTES / MEBIBYTE} MiB`);
    }
    return readFileSync(file);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw new InputError(causeOf(error));
  }
}

export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && decode(bytes).text;
}
