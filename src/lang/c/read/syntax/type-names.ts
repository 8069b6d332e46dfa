/** Tells types from values: by the symbol table, and for a name with no visible declaration, by its use. */
import type { ExpandedText } from "./expanded-text.js";
import { QUALIFIERS, SPECIFIER_KEYWORDS } from "./keywords.js";

export type NameKind = "type" | "value" | "undeclared";

export interface Names {
  readonly text: ExpandedText;
  /** What the identifier at an index means there. */
  kindAt(index: number): NameKind;
}

function afterStars(text: ExpandedText, index: number): number {
  let at = index;
  while (text.at(at) === "*" || QUALIFIERS.has(text.at(at))) at++;
  return at;
}

export function startsType({ text, kindAt }: Names, index: number): boolean {
  return SPECIFIER_KEYWORDS.has(text.at(index)) || (text.isIdentifier(index) && kindAt(index) === "type");
}

/** As an expression, `T * p` with an undeclared `T` would compute nothing. */
export function startsDeclaration(names: Names, index: number): boolean {
  const { text } = names;
  if (startsType(names, index)) return true;
  if (!text.isIdentifier(index) || names.kindAt(index) !== "undeclared") return false;
  const next = afterStars(text, index + 1);
  if (text.isIdentifier(next) || SPECIFIER_KEYWORDS.has(text.at(next))) return true;
  return text.at(next) === "(" && text.at(next + 1) === "*" && (next > index + 1 || isArrayPointer(text, next));
}

/** `(*name)[`, which is far more often a declarator than a call whose result is subscripted. */
function isArrayPointer(text: ExpandedText, open: number): boolean {
  return text.isIdentifier(open + 2) && text.at(open + 3) === ")" && text.at(open + 4) === "[";
}

/** Whether the parenthesis at `open`, where an operand is due, holds a type. */
export function enclosesType(names: Names, open: number): boolean {
  const { text } = names;
  if (startsType(names, open + 1)) return true;
  if (!text.isIdentifier(open + 1) || names.kindAt(open + 1) !== "undeclared") return false;
  const next = afterStars(text, open + 2);
  if (text.at(next) === "(") return text.at(next + 1) === "*" && text.at(afterStars(text, next + 1)) === ")";
  if (text.at(next) !== ")") return false;
  if (next > open + 2 || text.at(open - 1) === "sizeof") return true;
  // `(f)(x)` is left as a call: to read it as a cast would hide its effects.
  const follower = text.tokens[next + 1];
  return follower !== undefined && (follower.kind !== "punctuator" || /^[~!{]$/.test(follower.text));
}

/** Whether `(name)` before the operator at an index could as well be a cast, as in `(index)-1`. */
export function mayBeCast({ text, kindAt }: Names, operator: number): boolean {
  const name = operator - 2;
  if (!/^[-+*&]$/.test(text.at(operator)) || text.at(name + 1) !== ")" || text.at(name - 1) !== "(") return false;
  if (!text.isIdentifier(name) || text.isIdentifier(name - 2) || text.at(name - 2) === "sizeof") return false;
  // A macro's body parenthesises its arguments, which says nothing about them.
  const wrapped = text.tokens[name - 1]?.origin?.argument !== text.tokens[name]?.origin?.argument;
  const capitals = /^[A-Z][A-Z\d_]*$/.test(text.at(name));
  return kindAt(name) === "undeclared" && !(capitals && (wrapped || /^MPI_|_(MAX|MIN)$/.test(text.at(name))));
}
