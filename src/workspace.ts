/** The analysis reads files only through this, so an editor can supply unsaved text. Paths are absolute. */
export interface Workspace {
  /** The decoded text, or undefined if there is no such file. Throws an Error that says why if it is unreadable. */
  read(file: string): string | undefined;
  /** The folder of the project that holds `file`: the nearest with `.git` or `packlift.json`, or a fallback. */
  rootOf(file: string): string;
  /** Every C source and header under a root that is not ignored. */
  cFilesUnder(root: string): readonly string[];
  /** The sources under a root that may be linked with C but are not analysed: C++, Fortran and fragments. */
  otherSourcesUnder?(root: string): readonly string[];
  /** The symbolic links to C sources under a root. */
  linksUnder?(root: string): readonly { readonly link: string; readonly target: string }[];
}

/** How the driver steers the analysis of one language. */
export interface Hooks {
  /** A loop on this line is reported, but stays as it is. */
  readonly ignored?: (file: string, line: number) => boolean;
  readonly onFile?: (file: string) => void;
  /** Keep nothing for a later rewrite or explanation, which then has to analyse its files again. */
  readonly findingsOnly?: boolean;
}

/** For a look at a file ahead of its analysis, which reports why it cannot be read. */
export function textOrEmpty(workspace: Workspace, file: string): string {
  try {
    return workspace.read(file) ?? "";
  } catch {
    return "";
  }
}
