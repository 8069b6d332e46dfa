/** Turns edits of decoded text into the bytes that each file is to hold. */
import type { FileChange } from "../types.js";
import { decode, encode, PLAIN_UTF8 } from "./encoding.js";
import { causeOf, InputError } from "./errors.js";
import { realPath } from "./paths.js";
import { readBytes } from "./read.js";
import { applyEdits } from "./text.js";

export interface Replacement {
  /** As the user knows it. */
  readonly file: string;
  /** With links resolved, so that a link stays a link. */
  readonly target: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer;
}

/** A file that could not be changed. */
export class WriteError extends Error {
  override readonly name = "WriteError";

  constructor(
    readonly file: string,
    readonly reason: string,
    /** Whether even the undoing failed, in which case `reason` says where the originals are. */
    readonly isPartial: boolean = false,
  ) {
    super(`${file}: ${reason}`);
  }
}

export const CHANGED_SINCE_READ = "it changed since it was read";

/** Runs a step, and blames the file if it fails. */
export function forFile<T>(file: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new WriteError(file, causeOf(error));
  }
}

function replacementFor({ file, before: expected, edits }: FileChange): Replacement {
  const target = realPath(file);
  const before = readBytes(target);
  const current = before && decode(before);
  if (current?.text !== expected) throw new InputError(CHANGED_SINCE_READ);
  return { file, target, before, after: encode(applyEdits(expected ?? "", edits), current?.encoding ?? PLAIN_UTF8) };
}

export function replacementsFor(changes: readonly FileChange[]): Replacement[] {
  const byTarget = new Map<string, Replacement>();
  for (const change of changes) {
    const replacement = forFile(change.file, () => replacementFor(change));
    const alias = byTarget.get(replacement.target);
    if (alias && !alias.after.equals(replacement.after)) {
      throw new WriteError(change.file, `it would get other edits under the name ${alias.file}`);
    }
    byTarget.set(replacement.target, replacement);
  }
  return [...byTarget.values()].filter(({ before, after }) => !before?.equals(after));
}
