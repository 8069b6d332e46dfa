/** Builds the skeletons of expressions and declarators. A bracketed part with its own grammar is one piece. */
import { wordSet } from "../../../../collections.js";
import type { ExpandedText } from "./expanded-text.js";
import { ASM_KEYWORDS, ASSIGNMENT_OPERATORS, ATTRIBUTE_KEYWORDS, QUALIFIERS } from "./keywords.js";
import { parse, type Piece, type Syntax, type Wrapper } from "./parser.js";
import { enclosesType, startsType, type Names } from "./type-names.js";

const EXPRESSION: Wrapper = { before: ["return"], after: [";"], path: [0, 1] };
const INITIALISER: Wrapper = { before: ["int", "x", "="], after: [";"], path: [0, 1, 2] };
const DECLARATOR: Wrapper = { before: ["int"], after: [";"], path: [0, 1] };
const ABSTRACT_DECLARATOR: Wrapper = { before: ["return", "(", "int"], after: [")", "0", ";"], path: [0, 1, 1, 1] };

const OPERATORS = new Set([
  ...ASSIGNMENT_OPERATORS,
  ...wordSet("( ) [ ] { } , ? : . -> ... ++ -- + - * / % << >> & | ^ ~ ! && || < <= > >= == != sizeof"),
]);
/** They look like calls, but take types or members. */
const SPECIAL_FORMS = wordSet(`
  offsetof __builtin_offsetof _Alignof alignof __alignof__ __alignof va_arg __builtin_va_arg _Generic
  __builtin_choose_expr __builtin_types_compatible_p`);

/** An operand that the grammar need not look into, which lowering reads from its tokens, is a `number_literal`. */
export function parseExpression(names: Names, first: number, last: number): Syntax {
  const { text } = names;
  const pieces: Piece[] = [];
  const sequenceEnds: number[] = [];
  let afterOperand = false;
  for (let at = first; at <= last; at++) {
    const word = text.at(at);
    const atom = afterOperand ? undefined : atomEnd(names, at, last);
    if (word === "__extension__") continue;
    if (word === "." || word === "->") {
      if (!text.isIdentifier(at + 1)) throw text.unexpected(at + 1, "a member");
      pieces.push({ text: word, first: at, last: at }, { text: "x", first: ++at, last: at });
      afterOperand = true;
    } else if (atom !== undefined) {
      pieces.push({ text: ASSIGNMENT_OPERATORS.has(text.at(atom + 1)) ? "x" : "0", first: at, last: atom });
      at = atom;
      afterOperand = true;
    } else if (afterOperand && (word === "++" || word === "--")) {
      // The grammar reads `-i++` as `(-i)++`. A member access binds as a postfix operator should.
      pieces.push({ text: ".", first: at, last: at }, { text: "x", first: at, last: at });
    } else if (word === "(" && !afterOperand && enclosesType(names, at)) {
      const close = text.closer(at);
      pieces.push({ text: "(", first: at, last: at }, { text: "int", first: at + 1, last: close - 1 });
      pieces.push({ text: ")", first: close, last: close });
      at = close;
    } else if (word === "[" && text.find(",", at + 1, text.closer(at)) < text.closer(at)) {
      // The grammar has no comma operator in a subscript, other than in parentheses.
      pieces.push({ text: "[", first: at, last: at }, { text: "(", first: at + 1, last: at + 1 });
      sequenceEnds.push(text.closer(at));
      afterOperand = false;
    } else if (OPERATORS.has(word)) {
      if (at === sequenceEnds.at(-1)) {
        pieces.push({ text: ")", first: at - 1, last: at - 1 });
        sequenceEnds.pop();
      }
      pieces.push({ text: word, first: at, last: at });
      afterOperand = word === ")" || word === "]" || word === "}";
    } else {
      throw text.unexpected(at);
    }
  }
  const [only] = pieces;
  if (pieces.length === 1 && only && afterOperand && !OPERATORS.has(only.text)) {
    return { type: "number_literal", first: only.first, last: only.last, children: [] };
  }
  return parse(pieces, only?.text === "{" ? INITIALISER : EXPRESSION, text, first);
}

/** The last token of the indivisible operand that starts at `at`, if one does. */
function atomEnd(names: Names, at: number, last: number): number | undefined {
  const { text } = names;
  const kind = text.tokens[at]?.kind;
  const word = text.at(at);
  if (kind === "number" || kind === "character") return at;
  if (kind === "punctuator") return word === "(" && text.at(at + 1) === "{" ? text.closer(at) : undefined;
  if (kind === "string" || (text.isIdentifier(at) && text.tokens[at + 1]?.kind === "string")) {
    // Among strings, an identifier is a macro such as `PRIu64`.
    let end = at;
    while (end < last && (text.tokens[end + 1]?.kind === "string" || text.isIdentifier(end + 1))) end++;
    return end;
  }
  if (at === last || text.at(at + 1) !== "(") return text.isIdentifier(at) ? at : undefined;
  const close = text.closer(at + 1);
  if (word === "sizeof") return enclosesType(names, at + 1) && text.at(close + 1) !== "{" ? close : undefined;
  if (!text.isIdentifier(at)) return undefined;
  if (names.kindAt(at) === "value") return at;
  const takesType = text.split(",", at + 2, close - 1).some((argument) => startsType(names, argument.first));
  return takesType || SPECIAL_FORMS.has(word) ? close : at;
}

/** The index after the attribute or `asm` label at `at`, or `at` if there is none. */
export function skipAttribute(text: ExpandedText, at: number): number {
  const word = text.at(at);
  if (word === "[" && text.at(at + 1) === "[") return text.after(at);
  const decorates = ATTRIBUTE_KEYWORDS.has(word) || ASM_KEYWORDS.has(word);
  return decorates && text.at(at + 1) === "(" ? text.after(at + 1) : at;
}

/** A `*` covers its qualifiers; array sizes and parameter lists are left empty. Undefined if there is nothing. */
export function parseDeclarator(names: Names, first: number, last: number): Syntax | undefined {
  const { text } = names;
  const pieces: Piece[] = [];
  let named = false;
  for (let at = first; at <= last;) {
    const word = text.at(at);
    const start = at;
    at = skipAttribute(text, at);
    if (at > start) continue;
    if (word === "*") {
      at++;
      while (at <= last && QUALIFIERS.has(text.at(at))) at++;
      pieces.push({ text: "*", first: start, last: at - 1 });
    } else if (word === "[" || (word === "(" && (named || !opensGroup(names, at)))) {
      const close = text.closer(at);
      pieces.push({ text: word, first: at, last: at }, { text: text.at(close), first: close, last: close });
      at = close + 1;
    } else if (word === "(" || word === ")" || (text.isIdentifier(at) && !named)) {
      named ||= text.isIdentifier(at);
      pieces.push({ text: text.isIdentifier(at) ? "x" : word, first: at, last: at++ });
    } else {
      throw text.unexpected(at);
    }
  }
  const [only] = pieces;
  if (!only) return undefined;
  if (pieces.length === 1 && named) return { type: "identifier", first: only.first, last: only.last, children: [] };
  return parse(pieces, named ? DECLARATOR : ABSTRACT_DECLARATOR, text, first);
}

/** Before the name, a parenthesis groups unless it holds the parameters of an abstract declarator. */
function opensGroup(names: Names, open: number): boolean {
  const next = skipAttribute(names.text, open + 1);
  return names.text.at(next) !== ")" && !startsType(names, next);
}
