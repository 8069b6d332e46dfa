/** Reads the JSON files that users keep in their projects: in any encoding, with comments and trailing commas. */
import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { causeOf, InputError } from "./errors.js";
import { Lines } from "./text.js";
import type { Problem } from "../types.js";

/** A fault in packlift.json or a baseline. No results are given, since they could not be trusted. */
export class SettingsError extends Error {
  override readonly name = "SettingsError";
  readonly problem: Problem;

  constructor(file: string, reason: string, line?: number) {
    super(`${file}${line === undefined ? "" : `:${line}`}: ${reason}`);
    this.problem = { severity: "error", file, line, message: reason };
  }
}

export type KeyPath = readonly (string | number)[];

export interface JsonFile {
  readonly value: unknown;
  /** An error that points at the line of a key. */
  errorAt(keys: KeyPath, reason: string): SettingsError;
}

export function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function repeatedKey(node: Node): Node | undefined {
  const seen = new Set<unknown>();
  for (const child of node.children ?? []) {
    const key = child.type === "property" ? child.children?.[0] : undefined;
    if (key && seen.has(key.value)) return key;
    seen.add(key?.value);
    const nested = repeatedKey(child);
    if (nested) return nested;
  }
  return undefined;
}

function parse(file: string, text: string): JsonFile {
  const lineAt = (offset: number): number => new Lines(text).positionOf(offset).line;
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0] || !root) {
    const words = errors[0] ? printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&") : "it is empty";
    throw new SettingsError(file, `not valid JSON: ${words.toLowerCase()}`, lineAt(errors[0]?.offset ?? 0));
  }
  const repeated = repeatedKey(root);
  if (repeated) throw new SettingsError(file, `"${String(repeated.value)}" is set twice`, lineAt(repeated.offset));
  return {
    value: getNodeValue(root),
    errorAt: (keys, reason) =>
      new SettingsError(file, reason, lineAt((findNodeAtLocation(root, [...keys]) ?? root).offset)),
  };
}

export function readJsonFile(file: string, read: (file: string) => string | undefined): JsonFile {
  try {
    const text = read(file);
    if (text === undefined) throw new InputError("no such file");
    return parse(file, text);
  } catch (error) {
    if (error instanceof SettingsError) throw error;
    // The parser is recursive.
    throw new SettingsError(file, error instanceof RangeError ? "it is nested too deeply" : causeOf(error));
  }
}
