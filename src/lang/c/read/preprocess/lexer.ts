import { limitError, limitOf } from "../limits.js";
import type { Token, TokenKind } from "./token.js";

const CONTINUATION = /\\[ \t]*(?:\r\n?|\n)/g;
const WORD = /[\w$\u0080-\ufefe]+/y;
const NUMBER = /\.?\d[\w.]*(?:(?<=[eEpP])[+-][\w.]*){0,8}/y;
const PUNCTUATOR = /\.\.\.|<<=?|>>=?|\+\+|--|->|&&|\|\||##|[-+*/%&|^<>=!]=|<%|%>|<:|:>|[^]/y;
const LINE_REST = /[^\r\n]*/y;
const LITERAL_PREFIX = /^(?:L|u8?|U)$/;
const DIGRAPHS: ReadonlyMap<string, string> = new Map([
  ["<%", "{"],
  ["%>", "}"],
  ["<:", "["],
  [":>", "]"],
]);

const MOST_TOKENS = limitOf("tokens");
/** By character code. These are half of all tokens, and need no scanning. */
const STANDS_ALONE = Array.from({ length: 128 }, (_, code) => "(),;[]{}".includes(String.fromCharCode(code)));
const [LINE_FEED, RETURN, SPACE, SLASH, BYTE_ORDER_MARK] = [10, 13, 32, 47, 0xfeff];

/** Splits text into preprocessing tokens. Anything that is not C becomes a punctuator, for the parser to reject. */
export function lex(written: string, file: string): Token[] {
  const { text, writtenOffset } = joinContinuedLines(written);
  const tokens: Token[] = [];
  let spaced = false;
  let startsLine = true;
  for (let at = 0; at < text.length;) {
    const code = text.charCodeAt(at);
    if (code <= SPACE || code === BYTE_ORDER_MARK) {
      if (code === LINE_FEED || code === RETURN) startsLine = true;
      spaced = true;
      at++;
    } else if (code === SLASH && (text[at + 1] === "/" || text[at + 1] === "*")) {
      at = commentEnd(text, at);
      spaced = true;
    } else {
      let kind: TokenKind = "punctuator";
      let stop = at + 1;
      if (!STANDS_ALONE[code]) ({ kind, stop } = scanToken(text, at));
      const slice = text.slice(at, stop);
      tokens.push({
        kind,
        text: kind === "punctuator" && stop - at === 2 ? (DIGRAPHS.get(slice) ?? slice) : slice,
        file,
        start: writtenOffset ? writtenOffset(at) : at,
        end: writtenOffset ? writtenOffset(stop - 1) + 1 : stop,
        spaced,
        startsLine,
        origin: undefined,
        alias: undefined,
        painted: false,
      });
      if (tokens.length > MOST_TOKENS) throw limitError("tokens");
      spaced = startsLine = false;
      at = stop;
    }
  }
  return tokens;
}

/** `writtenOffset` must be asked in ascending order. It is unset if no line is continued. */
function joinContinuedLines(written: string): { text: string; writtenOffset?: (offset: number) => number } {
  const joins: number[] = [];
  const shifts: number[] = [0];
  let removed = 0;
  const text = written.replace(CONTINUATION, (match: string, offset: number) => {
    joins.push(offset - removed);
    shifts.push((removed += match.length));
    return "";
  });
  let passed = 0;
  const writtenOffset = (offset: number): number => {
    while (passed < joins.length && (joins[passed] ?? 0) <= offset) passed++;
    return offset + (shifts[passed] ?? 0);
  };
  return { text, writtenOffset: removed > 0 ? writtenOffset : undefined };
}

interface Scanned {
  readonly kind: TokenKind;
  readonly stop: number;
}

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function commentEnd(text: string, at: number): number {
  if (text[at + 1] === "/") return matchEnd(LINE_REST, text, at);
  const close = text.indexOf("*/", at + 2);
  return close < 0 ? text.length : close + 2;
}

function scanToken(text: string, at: number): Scanned {
  const first = text.charAt(at);
  if (isQuote(first)) return scanQuoted(text, at);
  const number = first >= "." && first <= "9" ? matchEnd(NUMBER, text, at) : at;
  if (number > at) return { kind: "number", stop: number };
  const word = matchEnd(WORD, text, at);
  if (word === at) return { kind: "punctuator", stop: matchEnd(PUNCTUATOR, text, at) };
  return isQuote(text[word]) && LITERAL_PREFIX.test(text.slice(at, word))
    ? scanQuoted(text, word)
    : { kind: "word", stop: word };
}

function isQuote(character: string | undefined): boolean {
  return character === '"' || character === "'";
}

/** A quote that is never closed, as in `#error don't`, takes the rest of its line. */
function scanQuoted(text: string, open: number): Scanned {
  const quote = text[open];
  let at = open + 1;
  for (; at < text.length && text[at] !== "\n" && text[at] !== "\r"; at++) {
    if (text[at] === quote) return { kind: quote === '"' ? "string" : "character", stop: at + 1 };
    if (text[at] === "\\") at++;
  }
  return { kind: "punctuator", stop: Math.min(at, text.length) };
}
