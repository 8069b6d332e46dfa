import { realpathSync } from "node:fs";
import path from "node:path";
import { isMissing } from "./errors.js";

/** With forward slashes on every system, as reports, patches and ignore patterns want. */
export function relativePath(folder: string, file: string): string {
  return path.relative(folder, file).split(path.sep).join("/") || ".";
}

export function isWithin(folder: string, file: string): boolean {
  const relative = relativePath(folder, file);
  return relative !== ".." && !relative.startsWith("../") && !path.isAbsolute(relative);
}

/** The folder itself, then each one above it. */
export function foldersUpFrom(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}

/** Where a file's bytes are, or will be once it is created. */
export function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch (error) {
    const parent = path.dirname(file);
    if (!isMissing(error) || parent === file) throw error;
    return path.join(realPath(parent), path.basename(file));
  }
}
