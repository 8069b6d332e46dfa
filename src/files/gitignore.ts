import { existsSync } from "node:fs";
import path from "node:path";
import ignore from "ignore";
import { foldersUpFrom, isWithin, relativePath } from "./paths.js";
import { readText } from "./read.js";

/** Patterns in the syntax of .gitignore, relative to a folder. */
export class Patterns {
  private readonly matcher = ignore({ ignorecase: false, allowRelativePaths: true });

  constructor(
    private readonly folder: string,
    patterns: string | readonly string[],
  ) {
    this.matcher.add(patterns);
  }

  /** True if the path is ignored, false if a `!` pattern takes it back, and undefined if none matches. */
  verdict(file: string, isFolder: boolean): boolean | undefined {
    if (file === this.folder || !isWithin(this.folder, file)) return undefined;
    const { ignored, unignored } = this.matcher.test(relativePath(this.folder, file) + (isFolder ? "/" : ""));
    return ignored || unignored ? ignored : undefined;
  }
}

function readPatterns(folder: string, name: string): Patterns[] {
  try {
    const text = readText(path.join(folder, name));
    return text === undefined ? [] : [new Patterns(folder, text)];
  } catch {
    // As in git, an ignore file that cannot be read ignores nothing.
    return [];
  }
}

/** The ignore files that govern one folder, the nearest first. */
export class GitIgnore {
  private constructor(private readonly layers: readonly Patterns[]) {}

  /** What a folder inherits from its repository. One that is itself ignored was asked for, and starts afresh. */
  static above(folder: string): GitIgnore {
    const folders = foldersUpFrom(folder);
    const top = folders.findIndex((candidate) => existsSync(path.join(candidate, ".git")));
    const inherited = folders
      .slice(1, top + 1)
      .reduceRight((rules, parent) => rules.entering(parent), new GitIgnore([]));
    return inherited.ignores(folder, true) ? new GitIgnore([]) : inherited;
  }

  entering(folder: string): GitIgnore {
    const inherited = existsSync(path.join(folder, ".git")) ? readPatterns(folder, ".git/info/exclude") : this.layers;
    return new GitIgnore([...readPatterns(folder, ".gitignore"), ...inherited]);
  }

  ignores(file: string, isFolder: boolean): boolean {
    for (const layer of this.layers) {
      const verdict = layer.verdict(file, isFolder);
      if (verdict !== undefined) return verdict;
    }
    return false;
  }
}
