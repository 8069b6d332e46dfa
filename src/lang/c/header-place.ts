/** Where a project's one packlift.h is, and how each file reaches it. */
import path from "node:path";
import { lazy, memoised, firstOf } from "../../collections.js";
import { RUNTIME_HEADER } from "../../files/languages.js";
import { relativePath, foldersUpFrom, isWithin } from "../../files/paths.js";
import type { Unit } from "../../ir/model.js";
import { type Workspace, textOrEmpty } from "../../workspace.js";
import { isBuiltInHeader } from "./read/preprocess/platform.js";

export interface Inclusion {
  /** What goes between the quotes. */
  readonly spelling: string;
  /** The folders that need a header which leads to the real one. */
  readonly forwarders: readonly string[];
}

const HEADER_FOLDER = /\/(inc|includes?|headers)\//i;
const FORWARDER = /^#include "([^"]+\/packlift\.h)"\s*$/;

export const forwarderText = (folder: string, header: string): string => `#include "${relativePath(folder, header)}"\n`;

const commonFolder = (files: readonly string[]): string =>
  foldersUpFrom(path.dirname(files[0] ?? "")).find((folder) => files.every((file) => isWithin(folder, file))) ?? "";

/** For the files of one project. */
export class HeaderPlace {
  private readonly sources = lazy(() => this.workspace.cFilesUnder(this.root));

  /** `units` are the files that need the header. */
  constructor(
    private readonly workspace: Workspace,
    private readonly root: string,
    private readonly units: readonly Unit[],
    private readonly headerDir: string | undefined,
  ) {}

  /** The header that the one in a folder is or leads to. */
  private headerIn(folder: string): string | undefined {
    const file = path.join(folder, RUNTIME_HEADER);
    const text = this.workspace.read(file);
    const onward = text === undefined ? undefined : FORWARDER.exec(text)?.[1];
    return onward === undefined ? (text === undefined ? undefined : file) : path.join(folder, onward);
  }

  /**
   * The headers that every build of a file finds in a folder such as `include`, by a name that only they have. One
   * elsewhere may be a stand-in that most builds do not see, or the original of a copy.
   */
  private readonly ownHeaders = memoised(({ file, includes }: Unit): { name: string; folder: string }[] =>
    includes.flatMap(({ span, conditional }) => {
      const name = /["<](.+\.h)[">]/.exec(textOrEmpty(this.workspace, file).slice(span.start, span.end))?.[1];
      if (conditional || name === undefined || isBuiltInHeader(name)) return [];
      const [only, other] = this.sources().filter((each) => path.basename(each) === path.basename(name));
      const place = only && !other ? `/${relativePath(this.root, only)}` : "";
      const isPlain = HEADER_FOLDER.test(place) && place.endsWith(`/${name.replace(/^(\.+\/)+/, "")}`);
      return only && isPlain ? { name, folder: path.dirname(only) } : [];
    }),
  );

  private readonly shared = lazy((): string => {
    if (this.headerDir !== undefined) return path.join(this.headerDir, RUNTIME_HEADER);
    const folders = new Set(this.sources().flatMap((file) => foldersUpFrom(path.dirname(file)).reverse()));
    const known = firstOf([...folders], (folder) => (isWithin(this.root, folder) ? this.headerIn(folder) : undefined));
    const around = commonFolder(this.units.map(({ file }) => file));
    const usedBy = (unit: Unit): string[] => this.ownHeaders(unit).map(({ folder }) => folder);
    const used = this.units.flatMap(usedBy);
    // One that only some of the files use will do, unless it belongs to a program further down.
    const usual =
      used.find((folder) => this.units.every((unit) => usedBy(unit).includes(folder))) ??
      used.find((folder) => isWithin(path.dirname(folder), around));
    return known ?? path.join(usual ?? around, RUNTIME_HEADER);
  });

  /** A copy that a file includes already, or that lies beside it, stays its header. */
  headerFor({ file }: Unit): string {
    const spelled = /^[ \t]*#[ \t]*include[ \t]*"(.*packlift\.h)"/m.exec(textOrEmpty(this.workspace, file))?.[1];
    const isOwnChoice = spelled !== undefined || this.headerDir === undefined;
    const near = path.join(path.dirname(file), path.dirname(spelled ?? ""));
    return (isOwnChoice ? this.headerIn(near) : undefined) ?? this.shared();
  }

  /** A compiler looks for a header beside the link through which it was given the source. */
  private linkFolders(file: string): string[] {
    const links = this.workspace.linksUnder?.(this.root) ?? [];
    return links.filter(({ target }) => target === file).map(({ link }) => path.dirname(link));
  }

  inclusionFor(unit: Unit): Inclusion {
    const header = this.headerFor(unit);
    // A header beside one that the file includes is found as that one is, whatever the build's flags.
    const sibling = this.ownHeaders(unit).find(({ folder }) => folder === path.dirname(header));
    const spelling = sibling?.name.replace(/[^/]*$/, RUNTIME_HEADER);
    const [folder, linked] = [path.dirname(unit.file), this.linkFolders(unit.file)];
    if (linked.length === 0) return { spelling: spelling ?? relativePath(folder, header), forwarders: [] };
    const forwarders = [folder, ...linked].filter((each) => each !== path.dirname(header) && !this.headerIn(each));
    return { spelling: RUNTIME_HEADER, forwarders };
  }
}
