/** Fragments of emitted expressions. C and TypeScript agree on the operators used here. */
import { joined as concatenated, NONE } from "../../collections.js";
import type { Variable } from "../../ir/model.js";
import { type Atom } from "../../symbolic/atom.js";

/** Lower binds tighter. */
export const Level = {
  primary: 0,
  unary: 1,
  product: 2,
  sum: 3,
  bits: 4,
  comparison: 5,
  and: 6,
  or: 7,
  conditional: 8,
} as const;

export interface Code {
  readonly text: string;
  readonly level: number;
  /** The fragments that read a value at run time: variables and places in memory. */
  readonly reads: readonly Read[];
}

export interface Read {
  readonly text: string;
  readonly variable?: Variable;
  readonly isPointer: boolean;
  /** It depends on a loop of the emitted code. */
  readonly varies: boolean;
  /** A load or a division, which may fault. A division reads nothing itself, and has no text. */
  readonly partial?: Atom;
}

export const word = (text: string, reads: readonly Read[] = []): Code => ({ text, level: Level.primary, reads });

export const within = (code: Code, level: number): string => (code.level > level ? `(${code.text})` : code.text);

/** Joins fragments and plain text. Fragments that bind looser than `inner` get parentheses. */
export function compose(level: number, inner: number, ...parts: readonly (Code | string)[]): Code {
  let text = "";
  let reads: readonly Read[] = NONE;
  for (const part of parts) {
    text += typeof part === "string" ? part : within(part, inner);
    if (typeof part !== "string") reads = concatenated(reads, part.reads);
  }
  return { text, level, reads };
}

export function joined(level: number, inner: number, separator: string, parts: readonly Code[]): Code {
  const [only] = parts;
  return only && parts.length === 1
    ? only
    : compose(level, inner, ...parts.flatMap((part, i) => (i === 0 ? [part] : [separator, part])));
}

export const ternary = (test: Code, then: Code, otherwise: Code): Code =>
  compose(Level.conditional, Level.or, test, " ? ", then, " : ", otherwise);

/** A value that code at the chosen place has no way to compute. */
export class Unavailable extends Error {
  constructor(readonly what: string) {
    // It is thrown and caught as a matter of course, and a stack trace would be most of the cost.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(`${what} is not available`);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Code that cannot be changed, or added to, where it stands. `what` names it. */
export class Unplaceable extends Unavailable {}

/** A value that could be written, but that nobody would want to read. */
export class Unreadable extends Unavailable {}

export function attempt<Result>(compute: () => Result): Result | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof Unavailable) return undefined;
    throw error;
  }
}

export function shortest<Item extends { text: string }>(options: readonly (Item | undefined)[]): Item | undefined {
  return options.reduce(
    (best, each) => (each && (!best || each.text.length < best.text.length) ? each : best),
    undefined,
  );
}

/** Finished text as one side of a comparison: in parentheses if any of its outermost operators binds as loosely. */
export function comparand(text: string): string {
  let outermost = text.replaceAll("->", ".");
  for (let before = ""; before !== outermost;) {
    before = outermost;
    outermost = outermost.replace(/\([^()]*\)|\[[^[\]]*\]/g, "");
  }
  return / (\?|[<>]=?|[=!]=|&&?|\|\|?|\^) /.test(outermost) ? `(${text})` : text;
}
