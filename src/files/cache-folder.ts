/** A private folder of bounded size. A cache is never worth a failure, so nothing here throws. */
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { isWithin, realPath } from "./paths.js";

const MAX_FOLDER_BYTES = 256 * 1024 * 1024;

function quietly<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Where the command line keeps its cache. Undefined for a user who has no home. */
export function defaultCacheDir(): string | undefined {
  const { PACKLIFT_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (PACKLIFT_CACHE_DIR) return path.resolve(PACKLIFT_CACHE_DIR);
  const { platform } = process;
  const inHome = quietly(() => path.join(homedir(), platform === "darwin" ? "Library/Caches" : ".cache"));
  const bases = [XDG_CACHE_HOME, platform === "win32" ? LOCALAPPDATA : undefined, inHome];
  const base = bases.find((folder) => folder && path.isAbsolute(folder));
  return base && path.join(base, "packlift");
}

export class CacheFolder {
  private constructor(private readonly folder: string) {}

  /** Nothing if it would lie in one of the projects, cannot be made, or is open to other users. */
  static open(parent: string, projects: readonly string[]): CacheFolder | undefined {
    return quietly(() => {
      // A folder of its own, so that pruning never meets a user's file.
      const folder = path.join(realPath(parent), "packlift-findings");
      if (projects.some((root) => isWithin(realPath(root), folder))) return undefined;
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      const stats = lstatSync(folder);
      const isPrivate = !process.getuid || (stats.uid === process.getuid() && (stats.mode & 0o077) === 0);
      return stats.isDirectory() && isPrivate ? new CacheFolder(folder) : undefined;
    });
  }

  read(name: string): string | undefined {
    const file = path.join(this.folder, name);
    quietly(() => utimesSync(file, new Date(), new Date()));
    return quietly(() => readFileSync(file, "utf8"));
  }

  /** Renamed into place, so that of two runs at once, one wins whole. */
  write(name: string, text: string): void {
    const file = path.join(this.folder, name);
    const draft = `${file}.${Math.random().toString(36).slice(2)}`;
    quietly(() => {
      try {
        writeFileSync(draft, text, { mode: 0o600, flag: "wx" });
        renameSync(draft, file);
      } finally {
        rmSync(draft, { force: true });
        this.prune();
      }
    });
  }

  /** Removes the files that were used longest ago. */
  private prune(): void {
    const files = readdirSync(this.folder).flatMap((name) => {
      const file = path.join(this.folder, name);
      const stats = lstatSync(file, { throwIfNoEntry: false });
      return stats?.isFile() ? { file, stats } : [];
    });
    let bytes = 0;
    for (const { file, stats } of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
      // A small file counts for more than its size, since every write looks at each.
      bytes += Math.max(stats.size, MAX_FOLDER_BYTES / 500);
      if (bytes > MAX_FOLDER_BYTES) rmSync(file, { force: true });
    }
  }
}
