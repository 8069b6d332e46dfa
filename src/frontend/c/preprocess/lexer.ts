import { enforce } from "../limits.js";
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

/** Splits text into preprocessing tokens. Anything that is not C becomes a punctuator, for the parser to reject. */
export function lex(written: string, file: string): Token[] {
  const { text, writtenOffset } = joinContinuedLines(written);
  const tokens: Token[] = [];
  let spaced = false;
  let startsLine = true;
  for (let at = 0; at < text.length;) {
    const code = text.charCodeAt(at);
    const next = text[at + 1];
    if (code <= 32 || code === 0xfeff) {
      if (code === 10 || code === 13) startsLine = true;
      spaced = true;
      at++;
    } else if (text[at] === "/" && (next === "/" || next === "*")) {
      at = commentEnd(text, at);
      spaced = true;
    } else {
      const [kind, stop] = scanToken(text, at);
      const slice = text.slice(at, stop);
      tokens.push({
        kind,
        text: stop - at === 2 ? (DIGRAPHS.get(slice) ?? slice) : slice,
        file,
        start: writtenOffset(at),
        end: writtenOffset(stop - 1) + 1,
        spaced,
        startsLine,
        origin: undefined,
        alias: undefined,
        painted: false,
      });
      enforce("tokens", tokens.length);
      spaced = startsLine = false;
      at = stop;
    }
  }
  return tokens;
}

/** `writtenOffset` must be asked in ascending order. */
function joinContinuedLines(written: string): { text: string; writtenOffset: (offset: number) => number } {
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
  return { text, writtenOffset };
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

function scanToken(text: string, at: number): [TokenKind, number] {
  const first = text.charAt(at);
  if ("(),;[]{}".includes(first)) return ["punctuator", at + 1];
  if (isQuote(first)) return scanQuoted(text, at);
  const number = first <= "9" ? matchEnd(NUMBER, text, at) : at;
  if (number > at) return ["number", number];
  const word = matchEnd(WORD, text, at);
  if (word === at) return ["punctuator", matchEnd(PUNCTUATOR, text, at)];
  return isQuote(text[word]) && LITERAL_PREFIX.test(text.slice(at, word)) ? scanQuoted(text, word) : ["word", word];
}

function isQuote(character: string | undefined): boolean {
  return character === '"' || character === "'";
}

/** A quote that is never closed, as in `#error don't`, takes the rest of its line. */
function scanQuoted(text: string, open: number): [TokenKind, number] {
  const quote = text[open];
  let at = open + 1;
  for (; at < text.length && text[at] !== "\n" && text[at] !== "\r"; at++) {
    if (text[at] === quote) return [quote === '"' ? "string" : "character", at + 1];
    if (text[at] === "\\") at++;
  }
  return ["punctuator", Math.min(at, text.length)];
}
