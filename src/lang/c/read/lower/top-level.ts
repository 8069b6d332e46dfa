/** Splits a unit into declarations and function definitions by brackets alone, so an error in one stays there. */
import type { ExpandedText, Range } from "../syntax/expanded-text.js";
import { skipAttribute } from "../syntax/fragments.js";
import { TAG_KEYWORDS } from "../syntax/keywords.js";

export interface FunctionRange extends Range {
  readonly kind: "function";
  /** The index after the declarator, where K&R declarations or the body start. */
  readonly declaratorEnd: number;
  /** The body's opening brace. */
  readonly open: number;
}

/** A declaration's range includes its semicolon. */
export type TopLevel = FunctionRange | (Range & { readonly kind: "declaration" });

/** A library's header declares thousands of functions, and each unit names a few. The others are only `unnamed`. */
export function topLevelOf(text: ExpandedText): { needed: TopLevel[]; unnamed: string[] } {
  const items: TopLevel[] = [];
  for (let at = 0; at < text.tokens.length; at = (items.at(-1) as TopLevel).last + 1) items.push(topLevelAt(text, at));
  const names = items.map((item) => headerPrototype(text, item));
  const used = new Set<string>();
  for (const [position, { first, last }] of items.entries())
    for (let at = first; names[position] === undefined && at <= last; at++) used.add(text.at(at));
  const isNeeded = (name: string | undefined): boolean => name === undefined || used.has(name);
  return {
    needed: items.filter((_, position) => isNeeded(names[position])),
    unnamed: names.filter((name): name is string => !isNeeded(name)),
  };
}

/** The name in `type name(…);`, if that is all that a header's declaration says. */
function headerPrototype(text: ExpandedText, { kind, first, last }: TopLevel): string | undefined {
  const open = text.find("(", first, last);
  if (kind !== "declaration" || text.after(open) !== last || open < first + 2) return undefined;
  if (!text.isIdentifier(open - 1) || text.at(open + 1) === "*" || text.tokens[last]?.file.endsWith(".c"))
    return undefined;
  for (let at = first; at < open; at++) {
    const word = text.at(at);
    if (word === "typedef" || (word !== "*" && text.tokens[at]?.kind !== "word")) return undefined;
  }
  return text.at(open - 1);
}

function topLevelAt(text: ExpandedText, first: number): TopLevel {
  let initialised = false;
  for (let at = first; at < text.tokens.length; at = text.after(at)) {
    const word = text.at(at);
    if (word === ";" || word === "}") return { kind: "declaration", first, last: at };
    if (word === "=") initialised = true;
    if (initialised) continue;
    if (TAG_KEYWORDS.has(word)) at = tagEnd(text, at);
    const open = word === "{" ? at : word === "(" ? oldStyleBody(text, at) : undefined;
    if (open !== undefined) {
      return {
        kind: "function",
        first,
        declaratorEnd: word === "{" ? at : text.after(at),
        open,
        last: bodyEnd(text, open),
      };
    }
  }
  return { kind: "declaration", first, last: text.tokens.length };
}

/** The brace that opens the body of `struct tag { … }`, or else its last token. */
function tagEnd(text: ExpandedText, keyword: number): number {
  let at = keyword + 1;
  while (skipAttribute(text, at) > at) at = skipAttribute(text, at);
  if (text.isIdentifier(at)) at++;
  return text.at(at) === "{" ? at : at - 1;
}

/** If the parenthesis at `open` lists the parameter names of a K&R definition with declarations, its body's brace. */
function oldStyleBody(text: ExpandedText, open: number): number | undefined {
  const end = text.after(open);
  if (!text.isIdentifier(open - 1) || text.tokens[end]?.kind !== "word") return undefined;
  const names = text.split(",", open + 1, end - 2);
  if (!names.every(({ first, last }) => first === last && text.isIdentifier(first))) return undefined;
  let at = end;
  for (let count = 0; count < names.length; count++) {
    while (at < text.tokens.length && text.at(at) !== ";" && text.at(at) !== "{") at = text.after(at);
    if (text.at(at++) !== ";") return undefined;
    if (text.at(at) === "{") return at;
  }
  return undefined;
}

/** A body that is never closed is taken to end at the first brace in the first column. */
function bodyEnd(text: ExpandedText, open: number): number {
  if (text.isClosed(open)) return text.closer(open);
  for (let at = open; at < text.tokens.length; at++) {
    const token = text.tokens[at];
    const before =
      token?.text === "}" && token.startsLine && text.preprocessed.sources.read(token.file)?.text[token.start - 1];
    if (before === "\n" || before === "\r") return at;
  }
  return text.tokens.length - 1;
}
