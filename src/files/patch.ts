import { structuredPatch } from "diff";
import type { FileChange } from "../types.js";
import { foldersUpFrom, isWithin, realPath, relativePath } from "./paths.js";
import { replacementsFor } from "./replacement.js";
import { applyEdits } from "./text.js";

export interface Patch {
  /** Each file's lines are in that file's own encoding, so this is not text. */
  readonly bytes: Buffer;
  /** Where to apply it: the working folder, or the nearest above it that holds every file. */
  readonly folder: string;
}

function hunksBetween(before: string, after: string): string {
  return structuredPatch("", "", before, after, "", "", { context: 3 })
    .hunks.map(({ oldStart, oldLines, newStart, newLines, lines }) => {
      // An empty range is written with the number of the line before it.
      const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
      return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join("\n")}\n`;
    })
    .join("");
}

/** The hunks of one change, for showing to a person. */
export function formatHunks({ before = "", edits }: FileChange): string {
  return hunksBetween(before, applyEdits(before, edits));
}

/** As git writes names: quoted if they would break the line, and closed by a tab if they hold a space. */
function headerName(name: string): string {
  const escaped = name.replace(/["\\]|[^ -~\u0080-\uffff]/g, (character) => {
    return `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  });
  if (escaped !== name) return `"${escaped}"`;
  return name.includes(" ") ? `${name}\t` : name;
}

/**
 * A patch for `git apply` or `patch -p1`. It has no `diff --git` lines: with them git reads names from the top
 * of the repository, and in a subfolder silently applies nothing.
 */
export function formatPatch(changes: readonly FileChange[], workingFolder: string = process.cwd()): Patch {
  const replacements = replacementsFor(changes);
  const start = realPath(workingFolder);
  const holdsAll = (folder: string): boolean => replacements.every(({ target }) => isWithin(folder, target));
  const folder = foldersUpFrom(start).find(holdsAll) ?? start;
  const parts = replacements.flatMap(({ target, before, after }) => {
    const name = relativePath(folder, target);
    const header = `--- ${before ? headerName(`a/${name}`) : "/dev/null"}\n+++ ${headerName(`b/${name}`)}\n`;
    const hunks = hunksBetween(before?.toString("latin1") ?? "", after.toString("latin1"));
    return [Buffer.from(header), Buffer.from(hunks, "latin1")];
  });
  return { bytes: Buffer.concat(parts), folder };
}
