import { dirname, join, resolve } from "node:path";
import type { AnalysisOptions } from "../../../types.js";
import type { Workspace } from "../../../workspace.js";
import { cached } from "../../../collections.js";

export interface CompileFlags {
  readonly includeDirs: readonly string[];
  readonly defines: readonly string[];
  readonly undefines: readonly string[];
}

export interface FileFlags extends CompileFlags {
  /** From `-iquote`: searched only for `#include "…"`. */
  readonly quoteDirs: readonly string[];
  /** From `-include`, with the folder that the compiler runs in. */
  readonly forcedIncludes: readonly { readonly name: string; readonly directory: string }[];
}

interface Command {
  readonly directory: string;
  readonly line: string | readonly string[];
}

type Database = ReadonlyMap<string, Command>;

const DATABASE_NAME = "compile_commands.json";
const FLAG = /^(-isystem|-iquote|-idirafter|-include(?!-)|-imacros|-I|-D|-U)(.*)$/s;

/** Finds each file's flags: those of its entry in `compile_commands.json`, overridden by the options. */
export class FlagFinder {
  private readonly databases = new Map<string, Database | null>();

  constructor(
    private readonly workspace: Workspace,
    private readonly options: AnalysisOptions,
  ) {}

  flagsOf(file: string): FileFlags {
    const recorded = parseCommand(this.databaseFor(file)?.get(file) ?? { directory: "", line: [] });
    const { includeDirs = [], defines = [], undefines = [] } = this.options;
    const redefined = new Set(defines.map(definedName));
    return {
      ...recorded,
      includeDirs: [...includeDirs.map((directory) => resolve(directory)), ...recorded.includeDirs],
      defines: [...recorded.defines, ...defines],
      undefines: [...recorded.undefines.filter((name) => !redefined.has(name)), ...undefines],
    };
  }

  private databaseFor(file: string): Database | undefined {
    const named = this.options.compileCommandsDir;
    if (named !== undefined) {
      const database = this.databaseIn(resolve(named));
      if (!database) throw new Error(`${resolve(named, DATABASE_NAME)}: no such file`);
      return database;
    }
    for (let folder = dirname(file); ; folder = dirname(folder)) {
      const database = this.databaseIn(folder) ?? this.databaseIn(join(folder, "build"));
      if (database) return database;
      if (folder === dirname(folder)) return undefined;
    }
  }

  private databaseIn(folder: string): Database | null {
    return cached(this.databases, folder, () => {
      const path = join(folder, DATABASE_NAME);
      const text = this.workspace.read(path);
      return text === undefined ? null : parseDatabase(path, text);
    });
  }
}

function parseDatabase(path: string, text: string): Database {
  let entries: unknown;
  try {
    entries = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (cause) {
    throw new Error(`${path}: not valid JSON: ${(cause as Error).message}`, { cause });
  }
  if (!Array.isArray(entries)) throw new Error(`${path}: expected an array of compile commands`);
  const database = new Map<string, Command>();
  for (const [index, entry] of (entries as unknown[]).entries()) {
    const { directory = ".", file, command, arguments: words } = (entry ?? {}) as Record<string, unknown>;
    const line = words ?? command;
    if (typeof directory !== "string" || typeof file !== "string" || !isCommandLine(line)) {
      throw new Error(`${path}: entry ${index + 1} needs "directory", "file", and "command" or "arguments"`);
    }
    const folder = resolve(dirname(path), directory);
    const source = resolve(folder, file);
    if (!database.has(source)) database.set(source, { directory: folder, line });
  }
  return database;
}

function isCommandLine(line: unknown): line is Command["line"] {
  return typeof line === "string" || (Array.isArray(line) && line.every((word) => typeof word === "string"));
}

function parseCommand({ directory, line }: Command): FileFlags {
  const words = typeof line === "string" ? splitCommand(line) : line;
  const includeDirs: string[] = [];
  const systemDirs: string[] = [];
  const quoteDirs: string[] = [];
  const forcedIncludes: { name: string; directory: string }[] = [];
  // The last -D or -U of a name wins.
  const macros = new Map<string, string | undefined>();
  for (let index = 0; index < words.length; index++) {
    const [, flag, attached] = FLAG.exec(words[index] ?? "") ?? [];
    const value = flag && (attached || words[++index]);
    if (!value) continue;
    if (flag === "-D") macros.set(definedName(value), value);
    else if (flag === "-U") macros.set(value, undefined);
    else if (flag === "-I") includeDirs.push(resolve(directory, value));
    else if (flag === "-iquote") quoteDirs.push(resolve(directory, value));
    else if (flag === "-include" || flag === "-imacros") forcedIncludes.push({ name: value, directory });
    else systemDirs.push(resolve(directory, value));
  }
  return {
    includeDirs: [...includeDirs, ...systemDirs],
    quoteDirs,
    forcedIncludes,
    defines: [...macros.values()].filter((define) => define !== undefined),
    undefines: [...macros.keys()].filter((name) => macros.get(name) === undefined),
  };
}

function definedName(define: string): string {
  return define.replace(/[=(].*/s, "");
}

/** Undoes a shell's quoting, and expands nothing. A backslash before a letter stays, as in Windows paths. */
function splitCommand(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let index = 0; index < command.length; index++) {
    const character = command.charAt(index);
    const escapable = quote === '"' ? /["\\$`]/ : /\W/;
    if (character === "\\" && quote !== "'" && escapable.test(command.charAt(index + 1))) {
      word = (word ?? "") + command.charAt(++index);
    } else if (quote ? character === quote : character === '"' || character === "'") {
      quote = quote ? "" : character;
      word ??= "";
    } else if (quote || !/\s/.test(character)) {
      word = (word ?? "") + character;
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}
