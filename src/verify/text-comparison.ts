/**
 * Compares what a program prints, apart from what changes between runs of the original. Ranks print in any order, so
 * lines are taken as a set. Lines that differ only in their numbers are a table, and each column is compared by itself.
 */

import { groupBy } from "../collections.js";

const NUMBER = /[-+]?[\w.]*\d[\w.]*(?:(?<=e)[-+]\d+)?/gi;
/** A coarse timing can come out the same in every run of the original. */
const TIMING = /\b(elapsed|wall|runtime|took|seconds?|secs?|\w?flops?|\w?b\/s|rate|timers?|timings?|time(?! ?step))\b/i;
const UNIT = /^\W*(seconds?|secs?|[mun]?s|\w?flops?|\w?b\/s)\b/i;

/** By the words since the number before it, and the word after it. */
function isTiming(shape: string, column: number): boolean {
  const [before = "", after = ""] = shape.split("#").slice(column);
  return TIMING.test(before) || UNIT.test(after);
}

const tableOf = (text: string): Map<string, string[]> =>
  groupBy(
    text.split("\n").filter((line) => line.trim()),
    (line) => line.replaceAll("#", "").replace(NUMBER, " # ").replace(/\s+/g, " ").trim(),
  );

const fieldsOf = (line: string): string[] => line.match(NUMBER) ?? [];

const columnOf = (lines: readonly string[], column: number): string =>
  lines
    .map((line) => fieldsOf(line)[column])
    .sort()
    .join();

const quoted = (line: string): string => `"${Buffer.from(line.trim(), "latin1").toString().slice(0, 160)}"`;

export class SteadyText {
  private readonly tables: readonly Map<string, string[]>[];
  /** False if the original's runs differ in more than numbers. */
  readonly isComparable: boolean;

  /** With `spareTimings`, a number beside a word such as "seconds" is left out even if it is steady. */
  constructor(
    originals: readonly string[],
    private readonly spareTimings: boolean = false,
  ) {
    this.tables = originals.map(tableOf);
    const outlineOf = (table: Map<string, string[]>): string =>
      JSON.stringify([...table].map(([shape, lines]) => [shape, lines.length]).sort());
    this.isComparable = new Set(this.tables.map(outlineOf)).size === 1;
  }

  /** Describes the first line of a text that the original would not have printed, or one that is missing. */
  differenceIn(text: string): string | undefined {
    const [expected] = this.tables;
    if (!expected || !this.isComparable) return undefined;
    const actual = tableOf(text);
    for (const shape of new Set([...expected.keys(), ...actual.keys()])) {
      const [theirs = [], ours = []] = [expected.get(shape), actual.get(shape)];
      const isSteady = (column: number): boolean =>
        !(this.spareTimings && isTiming(shape, column)) &&
        new Set(this.tables.map((table) => columnOf(table.get(shape) ?? [], column))).size === 1;
      const columns = fieldsOf(theirs[0] ?? "")
        .map((_, column) => column)
        .filter(isSteady);
      const keyOf = (line: string): string =>
        fieldsOf(line)
          .filter((_, column) => columns.includes(column))
          .join();
      const unmatched = (lines: readonly string[], others: readonly string[]): string | undefined => {
        const left = groupBy(others, keyOf);
        return lines.find((line) => left.get(keyOf(line))?.pop() === undefined);
      };
      const [missing, added] = [unmatched(theirs, ours), unmatched(ours, theirs)];
      if (missing !== undefined && added !== undefined) return `has ${quoted(added)} for ${quoted(missing)}`;
      if (added !== undefined) return `has the new line ${quoted(added)}`;
      if (missing !== undefined) return `lacks the line ${quoted(missing)}`;
    }
    return undefined;
  }
}
