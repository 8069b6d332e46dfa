import type { TextEdit } from "../types.js";

export function applyEdits(text: string, edits: readonly TextEdit[]): string {
  let result = "";
  let copiedUpTo = 0;
  for (const edit of edits) {
    if (edit.start < copiedUpTo || edit.end < edit.start || edit.end > text.length) {
      throw new RangeError(`the edit at ${edit.start}..${edit.end} overlaps another or leaves the text`);
    }
    result += text.slice(copiedUpTo, edit.start) + edit.text;
    copiedUpTo = edit.end;
  }
  return result + text.slice(copiedUpTo);
}

/** Looks up lines and positions in a text. Both count from 1. */
export class Lines {
  private readonly starts = [0];

  constructor(readonly text: string) {
    for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text);) this.starts.push(lineEnd.lastIndex);
  }

  get count(): number {
    return this.starts.length;
  }

  /** The line end that the text uses around a line. */
  lineEndNear(line: number): string {
    return /\r\n?|\n/.exec(this.text.slice(this.startOf(Math.max(1, line - 1))))?.[0] ?? "\n";
  }

  indentationOf(line: number): string {
    return /^[ \t]*/.exec(this.at(line))?.[0] ?? "";
  }

  startOf(line: number): number {
    return this.starts[line - 1] ?? this.text.length;
  }

  /** Without its line end. */
  at(line: number): string {
    return this.text.slice(this.startOf(line), this.startOf(line + 1)).replace(/\r?\n?$/, "");
  }

  positionOf(offset: number): { line: number; column: number } {
    let [low, high] = [1, this.count];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.startOf(middle) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low, column: offset - this.startOf(low) + 1 };
  }
}
