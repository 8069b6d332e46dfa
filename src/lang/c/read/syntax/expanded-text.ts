/** A unit's tokens after preprocessing, and the way back from a range of them to the source. */
import type { Located } from "../../../../ir/model.js";
import { between, partitionPoint } from "../../../../collections.js";
import { enforce } from "../limits.js";
import type { Macro } from "../preprocess/macro.js";
import type { Preprocessed } from "../preprocess/preprocessor.js";
import type { Origin, Token } from "../preprocess/token.js";
import { isIdentifier } from "./keywords.js";

/** Indexes of tokens; both ends are included. */
export interface Range {
  readonly first: number;
  readonly last: number;
}

/** Text that is not C, or not C that the front end can read. It costs one function or declaration. */
export class ParseError extends Error {
  constructor(
    message: string,
    readonly at: number,
  ) {
    super(message);
  }
}

export class ExpandedText {
  readonly tokens: readonly Token[];
  /** For each opening bracket, the index of its partner, or 0. */
  private readonly closers: Int32Array;
  /** Where GNU attributes stand. Few units have any, and every declaration is searched for them. */
  readonly attributes: { readonly at: number }[] = [];

  constructor(readonly preprocessed: Preprocessed) {
    this.tokens = preprocessed.tokens;
    this.closers = matchBrackets(this.tokens);
    this.tokens.forEach(({ text }, at) => {
      if (text.length > 10 && text.startsWith("__attribute")) this.attributes.push({ at });
    });
  }

  at(index: number): string {
    return this.tokens[index]?.text ?? "";
  }

  isIdentifier(index: number): boolean {
    return isIdentifier(this.tokens[index]);
  }

  isClosed(open: number): boolean {
    return (this.closers[open] ?? 0) > 0;
  }

  closer(open: number): number {
    const close = this.closers[open];
    if (!close) throw new ParseError(`"${this.at(open)}" is not closed`, open);
    return close;
  }

  /** The index after a token, or after all that a bracket encloses. */
  after(index: number): number {
    return (this.closers[index] || index) + 1;
  }

  /** The first `text` outside brackets from `first` on, or `last + 1`. */
  find(text: string, first: number, last: number): number {
    let index = first;
    while (index <= last && this.at(index) !== text) index = this.after(index);
    return Math.min(index, last + 1);
  }

  split(separator: string, first: number, last: number): Range[] {
    const parts: Range[] = [];
    for (let start = first; start <= last;) {
      const end = this.find(separator, start, last);
      parts.push({ first: start, last: end - 1 });
      start = end + 1;
    }
    return parts;
  }

  unexpected(index: number, wanted?: string): ParseError {
    const found = index < this.tokens.length ? `"${this.at(index).slice(0, 40)}"` : "the end of the file";
    return new ParseError(wanted ? `expected ${wanted} before ${found}` : `cannot parse the code at ${found}`, index);
  }

  wordsIn(first: number, last: number): Set<string> {
    const words = new Set<string>();
    for (let index = first; index <= last; index++) if (this.isIdentifier(index)) words.add(this.at(index));
    return words;
  }

  macrosExpandedIn(first: number, last: number): Macro[] {
    // An argument is expanded before any of its invocation is emitted.
    const invocation = this.tokens[first]?.origin?.invocation;
    let start = first;
    while (invocation && this.tokens[start - 1]?.origin?.invocation === invocation) start--;
    return between(this.preprocessed.expansions, start, last).map(({ macro }) => macro);
  }

  /** For an expression or a simple statement, which is not exact if any directive stands inside it. */
  locate(first: number, last: number): Located {
    const located = this.locateTokens(first, last);
    if (first === last || !located.exact) return located;
    const { marks } = this.preprocessed;
    const next = marks[partitionPoint(marks, (mark) => mark.at <= first)];
    return next && next.at <= last ? { span: located.span, exact: false } : located;
  }

  /** For what holds statements, and so may hold pragmas and whole `#if` groups. */
  locateCompound(first: number, last: number, mayDefine: boolean = false): Located {
    const { span, exact } = this.locateTokens(first, last);
    let depth = 0;
    for (const mark of between(this.preprocessed.marks, first + 1, last)) {
      if (mark.kind === "if") depth++;
      if ((mark.kind === "endif" && --depth < 0) || (mark.kind === "definition" && !mayDefine)) {
        return { span, exact: false };
      }
    }
    return { span, exact: exact && depth === 0 };
  }

  /** Descends through invocations for as long as the whole range lies in one argument. */
  private locateTokens(first: number, last: number): Located {
    const head = this.tokens[first] ?? this.tokens.at(-1);
    const tail = this.tokens[last] ?? head;
    if (!head || !tail) return { span: { file: this.preprocessed.file, start: 0, end: 0 }, exact: false };
    let start = head.origin;
    let end = tail.origin;
    let before = start && this.tokens[first - 1]?.origin;
    let after = end && this.tokens[last + 1]?.origin;
    let once = !this.preprocessed.repeatedFiles.has((start?.invocation ?? head).file);
    let outer: Located | undefined;
    for (;;) {
      const from = start?.invocation ?? head;
      const to = end?.invocation ?? tail;
      const ordered = from.file === to.file && from.start < to.end;
      const span = { file: from.file, start: from.start, end: ordered ? to.end : from.end };
      const located = { span, exact: once && ordered && isEdge(start, before) && isEdge(end, after) };
      const argument = start?.argument;
      if (!start || !end || !argument || end.argument !== argument || end.index - start.index !== last - first) {
        return located.exact ? located : (outer ?? located);
      }
      if (located.exact) outer = located;
      once &&= !argument.distorted && !start.invocation.interrupted;
      before = before?.argument === argument ? before.inner : undefined;
      after = after?.argument === argument ? after.inner : undefined;
      start = start.inner;
      end = end.inner;
    }
  }
}

/** Whether a token is at the edge of what its invocation produces, given its neighbour on that side. */
function isEdge(origin: Origin | undefined, neighbour: Origin | undefined): boolean {
  return !origin || (origin.invocation !== neighbour?.invocation && !origin.invocation.interrupted);
}

/** Braces outrank other brackets, so a missing parenthesis spoils no more than its block. */
function matchBrackets(tokens: readonly Token[]): Int32Array {
  const closers = new Int32Array(tokens.length);
  const open: number[] = [];
  const top = (): string | undefined => (open.length > 0 ? tokens[open[open.length - 1] as number]?.text : undefined);
  for (let index = 0; index < tokens.length; index++) {
    const { kind, text } = tokens[index] as Token;
    if (kind !== "punctuator") continue;
    if (text === "(" || text === "[" || text === "{") {
      enforce("nesting", open.push(index));
    } else if (text === ")" || text === "]" || text === "}") {
      while (text === "}" && open.length > 0 && top() !== "{") open.pop();
      if (top() === (text === ")" ? "(" : text === "]" ? "[" : "{")) closers[open.pop() ?? 0] = index;
    }
  }
  return closers;
}
