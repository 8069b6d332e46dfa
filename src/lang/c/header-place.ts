/** Where a project's one packlift.h is, and how each file reaches it. */
import path from "node:path";
import { lazy, memoised, firstOf, groupBy } from "../../collections.js";
import { RUNTIME_HEADER } from "../../files/languages.js";
import { relativePath, foldersUpFrom, isWithin } from "../../files/paths.js";
import type { Unit } from "../../ir/model.js";
import { type Workspace, textOrEmpty } from "../../workspace.js";

export interface Inclusion {
  /** What goes between the quotes. */
  readonly spelling: string;
  /** The folders that need a header which leads to the real one. */
  readonly forwarders: readonly string[];
}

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

  /** The project's headers that every build of a file finds, by a name that only they have. */
  private readonly ownHeaders = memoised(({ file, includes }: Unit): { name: string; folder: string }[] =>
    includes.flatMap(({ span, conditional }) => {
      const line = textOrEmpty(this.workspace, file).slice(span.start, span.end);
      const name = conditional ? undefined : /["<](.+\.h)[">]/.exec(line)?.[1];
      const namesakes = this.sources().filter((each) => path.basename(each) === path.basename(name ?? ""));
      const [only, other] = namesakes;
      const isPlain =
        only &&
        !other &&
        name !== undefined &&
        `/${relativePath(this.root, only)}`.endsWith(`/${name.replace(/^(\.+\/)+/, "")}`);
      return isPlain ? { name, folder: path.dirname(only) } : [];
    }),
  );

  private readonly shared = lazy((): string => {
    if (this.headerDir !== undefined) return path.join(this.headerDir, RUNTIME_HEADER);
    const folders = new Set(this.sources().flatMap((file) => foldersUpFrom(path.dirname(file)).reverse()));
    const known = firstOf([...folders], (folder) => (isWithin(this.root, folder) ? this.headerIn(folder) : undefined));
    const users = groupBy(
      this.units.flatMap((unit) => [...new Set(this.ownHeaders(unit).map(({ folder }) => folder))]),
      (folder) => folder,
    );
    const usual = [...users].find(([, { length }]) => length === this.units.length)?.[0];
    const around = commonFolder(this.units.map(({ file }) => file));
    // A folder of headers that only some of the files use is still the better place, if it is not one program's own.
    const central = [...users.keys()].find(
      (folder) => path.dirname(folder) === around && /^inc/.test(path.basename(folder)),
    );
    return known ?? path.join(usual ?? central ?? around, RUNTIME_HEADER);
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
    // Unless that one is a link too, of the kind that a build makes for each file that it knows.
    if (linked.length === 0) return { spelling: spelling ?? relativePath(folder, header), forwarders: [] };
    const forwarders = [folder, ...linked].filter((each) => each !== path.dirname(header) && !this.headerIn(each));
    return { spelling: RUNTIME_HEADER, forwarders };
  }
}
