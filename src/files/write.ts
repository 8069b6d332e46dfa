/**
 * Writes several files as one step. Whatever needs disk space happens first, beside the files; then each
 * is renamed into place, and a failure renames the originals back.
 */
import fs from "node:fs";
import path from "node:path";
import type { FileChange } from "../types.js";
import { InputError } from "./errors.js";
import { readBytes } from "./read.js";
import { CHANGED_SINCE_READ, forFile, type Replacement, replacementsFor, WriteError } from "./replacement.js";

interface StagedFile extends Replacement {
  readonly draft: string;
  readonly backup: string;
}

function withScratchNames(replacement: Replacement): StagedFile {
  const stem = path.join(path.dirname(replacement.target), `.packlift-${Math.random().toString(36).slice(2)}`);
  return { ...replacement, draft: `${stem}.new`, backup: `${stem}.old` };
}

function createFile(file: string, bytes: Buffer, like: fs.Stats | undefined): void {
  const descriptor = fs.openSync(file, "wx", like?.mode);
  try {
    fs.writeFileSync(descriptor, bytes);
    if (like) {
      try {
        fs.fchownSync(descriptor, like.uid, like.gid);
      } catch {
        // Only root may give a file away, and being allowed to write to it is enough.
      }
      fs.fchmodSync(descriptor, like.mode);
    }
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function stage({ target, before, after, draft, backup }: StagedFile): void {
  if (!before) {
    if (fs.lstatSync(target, { throwIfNoEntry: false })) throw new InputError("it is a link that leads nowhere");
    createFile(draft, after, undefined);
    return;
  }
  const stats = fs.statSync(target);
  // A rename would replace a read-only file without complaint.
  if ((stats.mode & 0o222) === 0) throw new InputError("it is read-only");
  fs.accessSync(target, fs.constants.W_OK);
  createFile(draft, after, stats);
  try {
    fs.linkSync(target, backup);
  } catch {
    createFile(backup, before, stats);
  }
}

function moveIntoPlace({ target, before, draft }: StagedFile): void {
  const current = readBytes(target);
  const isUnchanged = before && current ? before.equals(current) : before === current;
  if (!isUnchanged) throw new InputError(CHANGED_SINCE_READ);
  fs.renameSync(draft, target);
}

/** Returns the files that could not be put back. */
function undo(replaced: readonly StagedFile[]): StagedFile[] {
  return replaced.filter(({ target, before, backup }) => {
    try {
      if (before) fs.renameSync(backup, target);
      else fs.rmSync(target);
      return false;
    } catch {
      return true;
    }
  });
}

function discard(scratch: string): void {
  try {
    fs.rmSync(scratch, { recursive: true, force: true });
  } catch {
    // A leftover scratch file must not hide the outcome.
  }
}

/**
 * Applies all of the changes or none, and returns the files that it wrote. Each keeps its encoding and mode.
 * Throws a WriteError. It is synchronous, so a signal that has a listener cannot stop it halfway.
 */
export function applyChanges(changes: readonly FileChange[]): string[] {
  const files = replacementsFor(changes).map(withScratchNames);
  const newFolders: (string | undefined)[] = [];
  const replaced: StagedFile[] = [];
  let stuck: StagedFile[] = [];
  try {
    for (const staged of files) {
      forFile(staged.file, () => {
        newFolders.push(fs.mkdirSync(path.dirname(staged.target), { recursive: true }));
        stage(staged);
      });
    }
    for (const staged of files) {
      forFile(staged.file, () => moveIntoPlace(staged));
      replaced.push(staged);
    }
    return files.map(({ file }) => file);
  } catch (error) {
    if (!(error instanceof WriteError)) throw error;
    stuck = undo(replaced);
    if (stuck.length === 0) for (const folder of newFolders) if (folder) discard(folder);
    const outcome = stuck.map(({ file, before, backup }) =>
      before ? `${file} could not be restored from ${backup}` : `${file} could not be removed again`,
    );
    throw new WriteError(error.file, [error.reason, ...outcome].join("; "), stuck.length > 0);
  } finally {
    for (const staged of files) {
      discard(staged.draft);
      if (!stuck.includes(staged)) discard(staged.backup);
    }
  }
}
