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
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.starts.push(at + 1);
  }

  get count(): number {
    return this.starts.length;
  }

  startOf(line: number): number {
    return this.starts[line - 1] ?? this.text.length;
  }

  /** Without its line end. */
  at(line: number): string {
    return this.text.slice(this.startOf(line), this.startOf(line + 1)).replace(/\r?\n$/, "");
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
