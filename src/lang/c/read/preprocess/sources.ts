import { basename, dirname, relative, resolve } from "node:path";
import { append, cached } from "../../../../collections.js";
import type { Workspace } from "../../../../workspace.js";
import type { FileFlags } from "../flags.js";
import { DefineRuns } from "./define-runs.js";
import { outline, type Source } from "./outline.js";
import { spell, type Token } from "./token.js";

export interface HeaderName {
  readonly name: string;
  readonly quoted: boolean;
}

export function parseHeaderName(tokens: readonly Token[]): HeaderName | undefined {
  const [, quoted, angled] = /^(?:"([^"]+)"|<([^>]+)>)/.exec(spell(tokens)) ?? [];
  const name = quoted ?? angled;
  return name === undefined ? undefined : { name, quoted: quoted !== undefined };
}

/** Reads and finds files, and lexes each once for all units. */
export class Sources {
  private readonly cFiles = new Map<string, Source | null>();
  private readonly headers: Map<string, Source | null>;
  readonly runs: DefineRuns;
  private readonly labels: Map<string, string>;
  private readonly filesByName: Map<string, Map<string, string[]>>;

  /** Shares all but the `.c` files with `earlier`. */
  constructor(
    private readonly workspace: Workspace,
    earlier?: Sources,
  ) {
    this.headers = earlier?.headers ?? new Map();
    this.runs = earlier?.runs ?? new DefineRuns();
    this.labels = earlier?.labels ?? new Map();
    this.filesByName = earlier?.filesByName ?? new Map();
  }

  read(file: string): Source | undefined {
    const source = cached(file.endsWith(".c") ? this.cFiles : this.headers, file, () => {
      const text = this.workspace.read(file);
      return text === undefined ? null : outline(file, text);
    });
    return source ?? undefined;
  }

  /** Names a file wherever the project lies. The analysis orders values by their names, and must not vary with the path or the text. */
  label(file: string): string {
    return cached(this.labels, file, () => {
      return relative(this.workspace.rootOf(file), file);
    });
  }

  /** Searches as a compiler does, and then by name in the project of `unitFile`. */
  findHeader(header: HeaderName, folder: string, flags: FileFlags, unitFile: string): Source | undefined {
    const folders = header.quoted ? [folder, ...flags.quoteDirs, ...flags.includeDirs] : flags.includeDirs;
    return this.firstIn(folders, header.name) ?? this.findByName(header.name, unitFile);
  }

  /** For `#include_next`, which goes on from the folder where `includer` was found. */
  findNextHeader(header: HeaderName, includer: string, flags: FileFlags): Source | undefined {
    return this.firstIn(flags.includeDirs.slice(flags.includeDirs.indexOf(dirname(includer)) + 1), header.name);
  }

  private firstIn(folders: readonly string[], name: string): Source | undefined {
    for (const folder of folders) {
      const source = this.read(resolve(folder, name));
      if (source) return source;
    }
    return undefined;
  }

  private findByName(name: string, unitFile: string): Source | undefined {
    const root = this.workspace.rootOf(unitFile);
    const index = cached(this.filesByName, root, () => {
      const files = new Map<string, string[]>();
      for (const file of this.workspace.cFilesUnder(root)) append(files, basename(file), file);
      return files;
    });
    const suffix = `/${name.replace(/^(\.\.?\/)+/, "")}`;
    const [match, rival] = (index.get(basename(name)) ?? []).filter((file) =>
      file.replaceAll("\\", "/").endsWith(suffix),
    );
    return match !== undefined && rival === undefined ? this.read(match) : undefined;
  }
}
