/** Finds the other C files of a project that bear on a question, by their text, so that only those are parsed. */
import { basename, dirname, join } from "node:path";
import { cached, groupBy, lazy, memoised } from "../../collections.js";
import { exportedNames, type Neighbourhood } from "../../facts/program.js";
import type { Pins, Unit } from "../../ir/model.js";
import type { Workspace } from "../../workspace.js";
import type { CFrontEnd } from "./read/index.js";
import { WordIndex } from "./word-index.js";
import { mentionsTransfer } from "../../ir/routines.js";
import { isFortran } from "../../files/languages.js";

/** Each comment can be matched in one way only, or a failed search would try every way to join them. */
const BLANKS = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//[^\n]*\n)*`;
const definitionOf = (name: string): RegExp =>
  new RegExp(String.raw`\b${name}\s*\((?:[^;{}()]|\([^;{}()]*\))*\)${BLANKS}(?:\{|[a-z])`);
const MAIN = new RegExp(String.raw`\bmain\s*\([^;{}]*\)${BLANKS}(?:\{|int\b)`);

const MAX_SEARCHES = 8;
const MAX_WRAPPERS = 400;

/** The text of a project's C files. */
export class ProjectIndex {
  private readonly texts = new Map<string, string | undefined>();
  private readonly mentions = new Map<string, string[]>();
  private members: ReadonlySet<string> | undefined;
  private readonly holders = new Map<string, readonly string[]>();
  private readonly words = lazy(() => {
    const { files } = this;
    const unreadable = files.flatMap((file, position) => (this.text(file) === undefined ? position : []));
    return { files, unreadable, index: new WordIndex(files.map((file) => this.text(file) ?? "")) };
  });
  private readonly bodiesIn = memoised((header: string) => bodiesOf(this.text(header) ?? ""));
  private programs: ReadonlySet<string> | undefined;

  constructor(
    private readonly workspace: Workspace,
    readonly root: string,
  ) {}

  /** Undefined if it cannot be read. */
  text(file: string): string | undefined {
    if (!this.texts.has(file)) {
      try {
        this.texts.set(file, this.workspace.read(file));
      } catch {
        this.texts.set(file, undefined);
      }
    }
    return this.texts.get(file);
  }

  get files(): readonly string[] {
    return this.workspace.cFilesUnder(this.root);
  }

  includes(file: string): boolean {
    return (this.members ??= new Set(this.files)).has(file);
  }

  private readonly byName = lazy(() => groupBy(this.files, (file) => basename(file)));

  hasNamesake(file: string): boolean {
    return (this.byName().get(basename(file))?.length ?? 0) > 1;
  }

  /** A few words are cheaper to search for; many are cheaper to look up. */
  private candidatesFor(word: string): readonly string[] {
    if (this.holders.size < MAX_SEARCHES || /\W/.test(word)) return this.files;
    const { files, unreadable, index } = this.words();
    const positions = [...index.candidates(word), ...unreadable].sort((a, b) => a - b);
    return positions.flatMap((position) => files[position] ?? []);
  }

  /** A file that cannot be read may hold any word. */
  private holdersOf(word: string, pattern: RegExp): readonly string[] {
    return cached(this.holders, word, () =>
      this.candidatesFor(word).filter((file) => {
        const text = this.text(file);
        return text === undefined || (text.includes(word) && pattern.test(text));
      }),
    );
  }

  /** A file in another language, or a fragment, that has the word. Fortran may spell it in any case. */
  readonly otherSourceWith = memoised((word: string) => {
    const [exact, anyCase] = ["", "i"].map((flags) => new RegExp(`\\b${word}\\b`, flags));
    return this.workspace
      .otherSourcesUnder?.(this.root)
      .find((file) => (isFortran(file) ? anyCase : exact)?.test(this.text(file) ?? ""));
  });

  /** The fixed start and end of each name that a macro pastes together, such as `pack_` in `pack_##side`. */
  private readonly pastes = lazy(() =>
    this.files.flatMap((file) => {
      const text = this.text(file) ?? "";
      const macros = text.includes("##")
        ? text.matchAll(/^[ \t]*#[ \t]*define[ \t]+\w+\(([^)]*)\)((?:.*\\\r?\n)*.*)/gm)
        : [];
      return [...macros].flatMap(([, list = "", body = ""]) =>
        (body.match(/\b\w+(?:\s*##\s*\w+)+/g) ?? []).flatMap((pasted) => {
          const parameters = list.split(/\W+/);
          const parts = pasted.split(/\s*##\s*/).map((part) => (parameters.includes(part) ? "\\w*" : part));
          return parts.some((part) => /^\w*[A-Za-z]/.test(part))
            ? { file, pattern: new RegExp(`^${parts.join("")}$`) }
            : [];
        }),
      );
    }),
  );

  /** A file with a macro that could make the word without spelling it. */
  readonly pasterOf = memoised((word: string) => this.pastes().find(({ pattern }) => pattern.test(word))?.file);

  /** Whether any source, in any language, has one of some words, which are joined by `|`. */
  readonly hasAnyOf = memoised((words: string) => {
    const pattern = new RegExp(`\\b(?:${words})\\b`);
    return [...this.files, ...(this.workspace.otherSourcesUnder?.(this.root) ?? [])].some((file) =>
      pattern.test(this.text(file) ?? ""),
    );
  });

  readonly readsValueOf = memoised((macro: string) => {
    const use = new RegExp(
      `^[ \\t]*#[ \\t]*(?:if|elif|define[ \\t]+\\w+)\\b(?:.*\\\\\\r?\\n)*.*(?<!defined[ \\t(]*)\\b${macro}\\b`,
      "m",
    );
    return this.holdersOf(macro, new RegExp(`\\b${macro}\\b`)).some((file) =>
      use.test(this.text(file) ?? `#if ${macro}`),
    );
  });

  /** The names from MPI that the project has. Most questions about them end here. */
  readonly mpiWords = lazy(() => new Set(this.files.flatMap((file) => this.text(file)?.match(/\bMPI_\w+/g) ?? [])));

  /** The functions whose text has a transfer, and those that call them. */
  readonly communicators = lazy((): ReadonlySet<string> => {
    const definedIn = (files: readonly string[], test: (words: string[]) => boolean): string[] =>
      files
        .flatMap(this.bodiesIn)
        .flatMap(({ name, body }) => (name !== "main" && test(body.match(/\b\w+(?=\s*\()/g) ?? []) ? name : []));
    const sources = this.files.filter((file) => file.endsWith(".c") && this.text(file)?.includes("MPI_"));
    const direct = new Set(definedIn(sources, mentionsTransfer));
    const callers =
      direct.size > MAX_WRAPPERS ? [] : [...new Set([...direct].flatMap((name) => this.mentioning(name, false)))];
    return new Set([...direct, ...definedIn(callers, (words) => words.some((word) => direct.has(word)))]);
  });

  /** The source files that define `main`. */
  get mains(): ReadonlySet<string> {
    return (this.programs ??= new Set(
      this.mentioning("main", false).filter((file) => MAIN.test(this.text(file) ?? "")),
    ));
  }

  /** The source files that use a word, directly or through a header's macro or inline function. */
  mentioning(word: string, throughHeaders = true): readonly string[] {
    const key = `${word}:${throughHeaders}`;
    let found = this.mentions.get(key);
    if (found) return found;
    this.mentions.set(key, []);
    const pattern = new RegExp(`\\b${word}\\b`);
    const holders = this.holdersOf(word, pattern);
    const headers = throughHeaders ? holders.filter((file) => !file.endsWith(".c")) : [];
    const carriers = headers.flatMap(this.bodiesIn).filter(({ body }) => pattern.test(body));
    found = [
      ...new Set([
        ...holders.filter((file) => file.endsWith(".c")),
        ...carriers.flatMap(({ name }) => this.mentioning(name)),
      ]),
    ];
    this.mentions.set(key, found);
    return found;
  }
}

/** The macros and functions of a file. */
function bodiesOf(header: string): { name: string; body: string }[] {
  const macros = [...header.matchAll(/^[ \t]*#[ \t]*define[ \t]+(\w+)((?:.*\\\r?\n)*.*)/gm)];
  const functions = [...header.matchAll(/(\w+)\s*\([^;{}()]*\)\s*\{(.*\}\s*$|[^]*?^\})/gm)];
  return [...macros, ...functions].flatMap(([, name, body]) => (name && body ? { name, body } : []));
}

export class Neighbours implements Neighbourhood {
  private readonly failed = new Set<string>();

  constructor(
    private readonly index: ProjectIndex,
    private readonly frontEnd: Pick<CFrontEnd, "load">,
    /** The file with the program's `main`, if it is known which. */
    private readonly main: string | undefined,
    private readonly pins: Pins,
    /** The file that is analysed, if other folders have one of its name. */
    private readonly home: string | undefined,
  ) {}

  get size(): number {
    return this.index.files.length;
  }

  /** Whether two files of one name define the same function, so that no program has both. */
  private clash(a: string, b: string): boolean {
    const [ours = [], theirs = []] = this.load([a, b].filter((file) => this.index.includes(file))).map(exportedNames);
    return [a, b].every((file) => this.index.mains.has(file)) || ours.some((name) => theirs.includes(name));
  }

  /** A folder with its own copy of the analysed file holds another version of the program. */
  private readonly isInOtherVersion = memoised((file: string): boolean => {
    const { home } = this;
    if (home === undefined || dirname(file) === dirname(home) || !this.index.hasNamesake(file)) return false;
    const beside = (one: string, other: string): string => join(dirname(other), basename(one));
    return this.clash(home, beside(home, file)) && this.clash(file, beside(file, home));
  });

  /** A file with another `main` is another program. */
  private linked(files: readonly string[]): string[] {
    const { mains } = this.index;
    return files.filter(
      (file) => (file === this.main || this.main === undefined || !mains.has(file)) && !this.isInOtherVersion(file),
    );
  }

  private load(files: readonly string[]): Unit[] {
    return files.flatMap((file) => {
      try {
        return [this.frontEnd.load(file, this.pins)];
      } catch {
        // It is reported if it was asked for. Here it only means that less is known.
        this.failed.add(file);
        return [];
      }
    });
  }

  mentioning(word: string): readonly Unit[] {
    return this.load(this.linked(this.index.mentioning(word)));
  }

  takingAddressOf(word: string): readonly Unit[] {
    const pattern = new RegExp(`(?<!&)&(?!&)[\\s(*]*(?:\\w|\\.|->|\\[[^\\]]*\\]|\\))*?\\b${word}\\b(?!\\s*(?:\\[|->))`);
    const direct = this.index.mentioning(word, false);
    const files = this.index
      .mentioning(word)
      .filter((file) => !direct.includes(file) || pattern.test(this.index.text(file) ?? ""));
    return this.load(this.linked(files));
  }

  defining(name: string, caller: string): readonly Unit[] {
    const pattern = definitionOf(name);
    const files = this.linked(this.index.mentioning(name, false)).filter((file) =>
      pattern.test(this.index.text(file) ?? ""),
    );
    const near = files.filter((file) => dirname(file) === dirname(caller));
    return this.load(near.length > 0 ? near : files);
  }

  mentions(words: readonly string[]): boolean {
    if (!words.every((word) => word.startsWith("MPI_"))) return this.index.hasAnyOf(words.join("|"));
    const uses =
      (word: string) =>
      ({ functions, inactive }: Unit): boolean =>
        [...functions, ...inactive].some((each) => each.words.has(word));
    // A header's macro or function may carry the word into a file, which only reading the file tells.
    const isUsed = (word: string): boolean =>
      this.linked(this.index.mentioning(word, false)).length > 0 || this.mentioning(word).some(uses(word));
    return words.some((word) => this.index.mpiWords().has(word) && isUsed(word));
  }

  count(word: string): number {
    return this.index.mentioning(word).length;
  }

  readsValueOf(macro: string): boolean {
    return this.index.readsValueOf(macro);
  }

  communicators(): ReadonlySet<string> {
    return this.index.communicators();
  }

  hasMain(): boolean {
    return this.index.mains.size > 0;
  }

  unreadable(word: string): string | undefined {
    return (
      this.linked(this.index.mentioning(word)).find((file) => this.failed.has(file)) ??
      this.index.otherSourceWith(word) ??
      this.index.pasterOf(word)
    );
  }
}
