import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { cached } from "../collections.js";
import type { Workspace } from "../workspace.js";
import { findSourceFiles } from "./find.js";
import { isCFile, isGeneratedFile, mayLinkWithC } from "./languages.js";
import { foldersUpFrom, isWithin, realPath } from "./paths.js";
import { readText } from "./read.js";

const ROOT_MARKERS = [".git", "packlift.json"];

function stampOf(file: string): string {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : "missing";
  } catch {
    return "unreadable";
  }
}

/** The files on disk, under any unsaved text. It reads each file once, so a run sees one version of it. */
export class DiskWorkspace implements Workspace {
  private readonly unsaved = new Map<string, string>();
  private readonly saved = new Map<string, { readonly text: string | undefined; readonly stamp: string }>();
  private readonly markedRoots = new Map<string, string | undefined>();
  private readonly listings = new Map<string, ReturnType<DiskWorkspace["listing"]>>();

  constructor(private readonly workingFolder: string = process.cwd()) {}

  read(file: string): string | undefined {
    const unsaved = this.unsaved.get(file);
    if (unsaved !== undefined) return unsaved;
    const entry = this.saved.get(file) ?? { stamp: stampOf(file), text: readText(file) };
    this.saved.set(file, entry);
    return entry.text;
  }

  rootOf(file: string): string {
    const folder = path.dirname(file);
    if (!this.markedRoots.has(folder)) {
      const isRoot = (candidate: string): boolean =>
        ROOT_MARKERS.some((marker) => existsSync(path.join(candidate, marker)));
      this.markedRoots.set(folder, foldersUpFrom(folder).find(isRoot));
    }
    return this.markedRoots.get(folder) ?? (isWithin(this.workingFolder, file) ? this.workingFolder : folder);
  }

  private listing(root: string): { c: readonly string[]; others: readonly string[]; aliases: readonly string[] } {
    return cached(this.listings, root, () => {
      const { files, aliases } = findSourceFiles([root], { isWanted: (file) => isCFile(file) || mayLinkWithC(file) });
      return { c: files.filter(isCFile), others: files.filter(mayLinkWithC), aliases };
    });
  }

  linksUnder(root: string): { link: string; target: string }[] {
    return this.listing(root).aliases.map((link) => ({ link, target: realPath(link) }));
  }

  otherSourcesUnder(root: string): readonly string[] {
    return this.listing(root).others;
  }

  cFilesUnder(root: string): readonly string[] {
    const onDisk = this.listing(root).c;
    const neverSaved = [...this.unsaved.keys()].filter(
      (file) => isCFile(file) && !isGeneratedFile(file) && isWithin(root, file) && !existsSync(file),
    );
    return neverSaved.length === 0 ? onDisk : [...new Set([...onDisk, ...neverSaved])];
  }

  /** Lays an editor's text over a file, or takes it away again. */
  setUnsaved(file: string, text: string | undefined): void {
    if (text === undefined) this.unsaved.delete(file);
    else this.unsaved.set(file, text);
  }

  isUnsaved(file: string): boolean {
    return this.unsaved.has(file);
  }

  /** Forgets the files that changed on disk since they were read, and says whether there were any. */
  forgetChangedFiles(): boolean {
    const changed = [...this.saved].filter(([file, { stamp }]) => stamp !== stampOf(file));
    for (const [file] of changed) this.saved.delete(file);
    return changed.length > 0;
  }

  /** For when files may have been created, removed or ignored. */
  forgetFolders(): void {
    this.markedRoots.clear();
    this.listings.clear();
  }
}
