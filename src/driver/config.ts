/** Reads packlift.json. packlift.schema.json describes the same keys to editors. */
import { existsSync } from "node:fs";
import path from "node:path";
import { Patterns } from "../files/gitignore.js";
import { isObject, type JsonFile, type KeyPath, readJsonFile } from "../files/json-file.js";
import { foldersUpFrom } from "../files/paths.js";
import { LEVEL_SETTINGS, type RuleLevels, RULES } from "../report/rules.js";
import type { AnalysisOptions } from "../types.js";
import type { Workspace } from "../workspace.js";

export const CONFIG_NAME = "packlift.json";

/** Its paths are absolute. */
export interface Config {
  readonly file?: string;
  readonly paths?: readonly string[];
  readonly exclude?: Patterns;
  readonly rules: RuleLevels;
  readonly options: AnalysisOptions;
}

const DEFAULT_CONFIG: Config = { rules: {}, options: {} };

type Reader<T> = (value: unknown, keys: KeyPath, json: JsonFile) => T;

function mismatch(json: JsonFile, keys: KeyPath, value: unknown, expected: string): Error {
  const name = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("");
  const found = Array.isArray(value) ? "a list" : isObject(value) ? "an object" : JSON.stringify(value);
  return json.errorAt(keys, `${name ? `"${name.slice(1)}"` : "the file"} must be ${expected}, not ${found}`);
}

function matching(pattern: RegExp, expected: string): Reader<string> {
  return (value, keys, json) => {
    if (typeof value === "string" && pattern.test(value)) return value;
    throw mismatch(json, keys, value, expected);
  };
}

function oneOf<const T extends string | boolean>(choices: readonly T[]): Reader<T> {
  return (value, keys, json) => {
    const choice = choices.find((candidate) => candidate === value);
    if (choice !== undefined) return choice;
    throw mismatch(json, keys, value, `one of ${choices.map((each) => JSON.stringify(each)).join(", ")}`);
  };
}

function listOf<T>(item: Reader<T>): Reader<T[]> {
  return (value, keys, json) => {
    if (!Array.isArray(value)) throw mismatch(json, keys, value, "a list");
    return value.map((each: unknown, index) => item(each, [...keys, index], json));
  };
}

function objectOf<T>(fields: { readonly [Key in keyof T]: Reader<T[Key]> }): Reader<Partial<T>> {
  return (value, keys, json) => {
    if (!isObject(value)) throw mismatch(json, keys, value, "an object");
    const result: Partial<T> = {};
    for (const [key, field] of Object.entries(value)) {
      if (!Object.hasOwn(fields, key)) {
        const known = Object.keys(fields).join(", ");
        throw json.errorAt([...keys, key], `unknown key "${[...keys, key].join(".")}"; the keys are ${known}`);
      }
      result[key as keyof T] = fields[key as keyof T](field, [...keys, key], json);
    }
    return result;
  };
}

export const MACRO_DEFINITION = /^[A-Za-z_$][\w$]*($|[=(])/;
export const MACRO_NAME = /^[A-Za-z_$][\w$]*$/;

export function readConfig(file: string, workspace: Workspace): Config {
  const folder = path.dirname(file);
  const text = matching(/^[^\0]+$/, "a string that is not empty");
  const location: Reader<string> = (...found) => path.resolve(folder, text(...found));
  const readSettings = objectOf({
    $schema: text,
    paths: listOf(location),
    exclude: listOf(text),
    includeDirs: listOf(location),
    defines: listOf(matching(MACRO_DEFINITION, "NAME or NAME=VALUE")),
    undefines: listOf(matching(MACRO_NAME, "a macro's name")),
    compileCommandsDir: location,
    target: oneOf(["runtime", "mpi"]),
    cache: oneOf(["none", "once", "checked"]),
    staged: oneOf([true, false]),
    headerDir: location,
    rules: objectOf(Object.fromEntries(Object.keys(RULES).map((rule) => [rule, oneOf(LEVEL_SETTINGS)]))),
  });
  const json = readJsonFile(file, (name) => workspace.read(name));
  const { paths, exclude, rules = {}, ...options } = readSettings(json.value, [], json);
  delete options.$schema;
  return { file, paths, exclude: exclude && new Patterns(folder, exclude), rules, options };
}

/** Finds the settings for each folder: those of the nearest packlift.json in its repository. */
export class Configs {
  private readonly byFolder = new Map<string, Config>();

  constructor(private readonly workspace: Workspace) {}

  of(folder: string): Config {
    const known = this.byFolder.get(folder);
    if (known) return known;
    const file = path.join(folder, CONFIG_NAME);
    const parent = existsSync(path.join(folder, ".git")) ? undefined : foldersUpFrom(folder)[1];
    const config = existsSync(file) ? readConfig(file, this.workspace) : parent ? this.of(parent) : DEFAULT_CONFIG;
    this.byFolder.set(folder, config);
    return config;
  }

  excludes(file: string, isFolder: boolean): boolean {
    return this.of(path.dirname(file)).exclude?.verdict(file, isFolder) === true;
  }
}

/** Given options win. As on a compiler's command line, their `-I` folders come first and their macros last. */
export function mergeOptions(configured: AnalysisOptions, given: AnalysisOptions): AnalysisOptions {
  const definedAgain = new Set(given.defines?.map((definition) => definition.split(/[=(]/)[0]));
  return {
    target: given.target ?? configured.target,
    cache: given.cache ?? configured.cache,
    staged: given.staged ?? configured.staged,
    unsafeFixes: given.unsafeFixes,
    compileCommandsDir: given.compileCommandsDir ?? configured.compileCommandsDir,
    headerDir: given.headerDir ?? configured.headerDir,
    includeDirs: [...(given.includeDirs ?? []), ...(configured.includeDirs ?? [])],
    defines: [...(configured.defines ?? []), ...(given.defines ?? [])],
    undefines: [...(configured.undefines ?? []).filter((name) => !definedAgain.has(name)), ...(given.undefines ?? [])],
  };
}
