import { type Dirent, readdirSync, statSync } from "node:fs";
import path from "node:path";
import type { Problem } from "../types.js";
import { causeOf } from "./errors.js";
import { GitIgnore } from "./gitignore.js";
import { isGeneratedFile, isSourceFile, RUNTIME_HEADER, whyUnsupported } from "./languages.js";
import { realPath } from "./paths.js";

export interface FoundFiles {
  readonly files: readonly string[];
  readonly problems: readonly Problem[];
  /** The other names of files that have several. */
  readonly aliases: readonly string[];
}

export interface FindOptions {
  /** Leaves out a file or a folder, even one that was named. */
  readonly isExcluded?: (file: string, isFolder: boolean) => boolean;
  /** Whether a file that is not on disk exists all the same, in an editor. */
  readonly isUnsaved?: (file: string) => boolean;
  /** Which files of a folder to take, if not the ones that packlift reads. */
  readonly isWanted?: (file: string) => boolean;
}

const SKIPPED_FOLDERS = new Set([".git", ".hg", ".svn", "node_modules"]);

function leadsToFile(link: string): boolean {
  try {
    return statSync(link).isFile();
  } catch {
    // Editors leave dangling links as lock files.
    return false;
  }
}

/** Of several names for one file, keeps the one that is no link, so that the file is rewritten once. */
function withoutAliases(files: readonly string[]): string[] {
  const byTarget = new Map<string, string>();
  for (const file of files) {
    const target = realPath(file);
    if (!byTarget.has(target) || file === target) byTarget.set(target, file);
  }
  return [...byTarget.values()].sort();
}

/** The source files at or under absolute paths. Links to folders are followed only when named. */
export function findSourceFiles(
  paths: readonly string[],
  { isExcluded, isUnsaved, isWanted = isSourceFile }: FindOptions = {},
): FoundFiles {
  const files: string[] = [];
  const problems: Problem[] = [];

  function entriesOf(folder: string): Dirent[] {
    try {
      return readdirSync(folder, { withFileTypes: true });
    } catch (error) {
      problems.push({ severity: "error", file: folder, message: causeOf(error) });
      return [];
    }
  }

  function walk(folder: string, inherited: GitIgnore): void {
    const rules = inherited.entering(folder);
    for (const entry of entriesOf(folder)) {
      const isFolder = entry.isDirectory();
      if (isFolder ? SKIPPED_FOLDERS.has(entry.name) : !isWanted(entry.name) || isGeneratedFile(entry.name)) {
        continue;
      }
      const file = path.join(folder, entry.name);
      if (rules.ignores(file, isFolder) || isExcluded?.(file, isFolder)) continue;
      if (isFolder) walk(file, rules);
      else if (entry.isFile() || leadsToFile(file)) files.push(file);
    }
  }

  for (const file of new Set(paths)) {
    let isFolder: boolean;
    try {
      isFolder = !isUnsaved?.(file) && statSync(file).isDirectory();
    } catch (error) {
      problems.push({ severity: "error", file, message: causeOf(error) });
      continue;
    }
    if (isExcluded?.(file, isFolder)) problems.push({ severity: "note", file, message: "excluded by packlift.json" });
    else if (isFolder) walk(file, GitIgnore.above(file));
    else if (!isSourceFile(file)) problems.push({ severity: "error", file, message: whyUnsupported(file) });
    else if (path.basename(file) !== RUNTIME_HEADER) files.push(file);
  }
  const kept = new Set(withoutAliases(files));
  return { files: [...kept], problems, aliases: files.filter((file) => !kept.has(file)) };
}
