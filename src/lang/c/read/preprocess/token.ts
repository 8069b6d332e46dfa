import type { Span } from "../../../../ir/model.js";
import type { Macro } from "./macro.js";

export type TokenKind = "word" | "number" | "string" | "character" | "punctuator";

/** The span is where the token is written, which only matters outside macro bodies. */
export interface Token extends Span {
  readonly kind: TokenKind;
  readonly text: string;
  readonly spaced: boolean;
  readonly startsLine: boolean;
  /** Unset for a token that comes straight from a file. */
  readonly origin: Origin | undefined;
  readonly alias: Alias | undefined;
  /** It named a macro inside that macro's own expansion, and is never expanded. */
  readonly painted: boolean;
}

/** A macro invocation that is written in a file, as opposed to in a macro's body. */
export interface Invocation {
  readonly file: string;
  readonly start: number;
  end: number;
  /** A directive stands among its arguments. */
  interrupted: boolean;
}

/** An argument that is written in a file. */
export interface Argument {
  /** In tokens, once expanded. */
  length: number;
  /** How many of its tokens have reached the output. */
  emitted: number;
  /** It is repeated, split or pasted. */
  distorted: boolean;
}

/** How a token came out of an invocation: from a macro's body, or as token `index` of an argument. */
export interface Origin {
  readonly invocation: Invocation;
  readonly argument: Argument | undefined;
  readonly index: number;
  /** The token's origin within the argument, when that holds invocations of its own. */
  readonly inner: Origin | undefined;
}

/** One expansion of an object-like macro or of a function-like one that a build may replace, and the one whose body named it. */
export interface Alias {
  readonly macro: Macro;
  readonly outer: Alias | undefined;
  readonly depth: number;
  /** Its tokens do not reach the output as one run. */
  scattered: boolean;
}

/** Spelled out, since tokens of one shape keep the hot loops fast. */
export function copyToken(
  token: Token,
  origin: Origin | undefined,
  alias: Alias | undefined,
  spaced: boolean = token.spaced,
  painted: boolean = token.painted,
): Token {
  const { kind, text, file, start, end } = token;
  return { kind, text, file, start, end, spaced, startsLine: false, origin, alias, painted };
}

/** The tokens as one line, with a single space wherever the source has any. */
export function spell(tokens: readonly Token[]): string {
  return tokens.map((token, index) => (index > 0 && token.spaced ? ` ${token.text}` : token.text)).join("");
}

/** The index of the bracket that closes the one at `open`, or the length if none does. */
export function closingBracket(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let index = open; index < tokens.length; index++) {
    depth += bracketStep(tokens[index]?.text);
    if (depth <= 0) return index;
  }
  return tokens.length;
}

export function bracketStep(text: string | undefined): number {
  if (text === "(" || text === "[" || text === "{") return 1;
  return text === ")" || text === "]" || text === "}" ? -1 : 0;
}
