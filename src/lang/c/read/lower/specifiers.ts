/** Lowers the specifiers that a declaration starts with: `static const unsigned long`, `struct cell { … }`. */
import { between, NONE } from "../../../../collections.js";
import type { Type } from "../../../../ir/model.js";
import { ParseError, type Range } from "../syntax/expanded-text.js";
import { skipAttribute } from "../syntax/fragments.js";
import { QUALIFIERS, STORAGE_KEYWORDS, TAG_KEYWORDS, TYPE_KEYWORDS, TYPEOF_KEYWORDS } from "../syntax/keywords.js";
import { enclosesType, startsDeclaration } from "../syntax/type-names.js";
import type { Context } from "./context.js";
import { lowerTypeName } from "./declarators.js";
import { lowerExpression } from "./expressions.js";
import type { Definition } from "./symbols.js";
import { lowerTagged } from "./tagged-types.js";
import { basicType, builtInTypedef, opaque, qualifiersOf, qualify, spelledAs, UNKNOWN } from "./types.js";

export interface Specifiers {
  readonly type: Type;
  readonly storage: readonly string[];
  readonly definesType: boolean;
  /** The index of the first declarator. */
  readonly end: number;
  /** Their tokens, without the members of a record. */
  readonly ranges: readonly Range[];
  readonly uses: readonly Definition[];
}

/** With `typeRequired`, a leading identifier is the type, however it is used. */
export function lowerSpecifiers(context: Context, first: number, last: number, typeRequired = false): Specifiers {
  const earlier = context.uses.length;
  const { type, storage, definesType, end, ranges } = context.nested(() => scan(context, first, last, typeRequired));
  return {
    type,
    storage,
    definesType,
    end,
    ranges,
    uses: context.uses.length > earlier ? context.uses.slice(earlier) : NONE,
  };
}

function scan(context: Context, first: number, last: number, typeRequired: boolean): Omit<Specifiers, "uses"> {
  const { text } = context;
  const storage: string[] = [];
  const qualifiers: string[] = [];
  const keywords: number[] = [];
  let named: Type | undefined;
  let nameAt = -1;
  let body: Range | undefined;
  let at = first;
  while (at <= last) {
    const word = text.at(at);
    if (skipAttribute(text, at) > at) {
      at = skipAttribute(text, at);
    } else if ((TYPEOF_KEYWORDS.has(word) || word === "_Atomic") && text.at(at + 1) === "(") {
      named = lowerTypeof(context, at + 1);
      if (word === "_Atomic") qualifiers.push(word);
      at = text.after(at + 1);
    } else if (TAG_KEYWORDS.has(word)) {
      ({ type: named, body, end: at } = lowerTagged(context, at, last, storage.includes("typedef")));
    } else if (TYPE_KEYWORDS.has(word) || isComplexMacro(context, at, keywords.length > 0)) {
      keywords.push(at++);
    } else if (QUALIFIERS.has(word) || STORAGE_KEYWORDS.has(word) || word === "__extension__") {
      (QUALIFIERS.has(word) ? qualifiers : storage).push(word);
      at++;
    } else if (!named && keywords.length === 0 && text.isIdentifier(at) && namesType(context, at, typeRequired)) {
      named = lowerTypedefName(context, (nameAt = at++));
    } else {
      break;
    }
  }
  if (named && keywords.length > 0) throw text.unexpected(keywords[0] ?? first);

  let type = named ?? basicType(keywords.map((index) => text.at(index)));
  if (keywords.length > 0 && type !== UNKNOWN) type = spelledAs(type, context.unit.macroNames.spell(keywords));
  const setBy = context.unit.macroNames.defaultAt(keywords[0] ?? nameAt);
  if (setBy !== undefined) type = { ...type, setBy };
  const ranges = body
    ? [
        { first, last: body.first },
        { first: body.last, last: at - 1 },
      ]
    : [{ first, last: at - 1 }];
  for (const range of ranges) type = applyAttributes(context, type, range);
  if (qualifiers.length > 0) type = qualify(type, qualifiersOf(qualifiers));
  return { type, storage, definesType: body !== undefined, end: at, ranges };
}

/** `<complex.h>` defines `complex`, but a program without it may use the name for something else. */
function isComplexMacro(context: Context, at: number, afterKeyword: boolean): boolean {
  const { text } = context;
  if (text.at(at) !== "complex" || context.symbols.lookup("complex", at)) return false;
  return afterKeyword
    ? /^(float|double)$/.test(text.at(at - 1)) && !/^[=;[]$/.test(text.at(at + 1))
    : TYPE_KEYWORDS.has(text.at(at + 1));
}

/** Otherwise the identifier is what is declared, with an implicit `int`. */
function namesType(context: Context, at: number, typeRequired: boolean): boolean {
  const beforeDeclarator = context.text.at(at + 1) === "(" && context.text.at(at + 2) === "*";
  return startsDeclaration(context, at) || ((typeRequired || beforeDeclarator) && context.kindAt(at) === "undeclared");
}

function lowerTypedefName(context: Context, at: number): Type {
  const name = context.text.at(at);
  const meaning = context.resolve(name, at)?.meaning;
  const type =
    meaning?.kind === "typedef"
      ? meaning.type
      : (builtInTypedef(name) ?? context.unit.inferredType(name) ?? opaque(name));
  return spelledAs(type, context.unit.macroNames.spell([at]));
}

function lowerTypeof(context: Context, open: number): Type {
  const close = context.text.closer(open);
  return enclosesType(context, open)
    ? lowerTypeName(context, open + 1, close - 1)
    : lowerExpression(context, open + 1, close - 1).type;
}

/** Most attributes change nothing that the model shows. These change a type's size, or add a hidden call. */
export function applyAttributes(context: Context, type: Type, { first, last }: Range): Type {
  const { text } = context;
  for (const { at } of between(text.attributes, first, last)) {
    for (const word of text.wordsIn(at, skipAttribute(text, at) - 1)) {
      if (/^_*(vector_size|ext_vector_type|mode)_*$/.test(word)) return UNKNOWN;
      if (/^_*cleanup_*$/.test(word)) throw new ParseError("the cleanup attribute is not supported", at);
    }
  }
  return type;
}
