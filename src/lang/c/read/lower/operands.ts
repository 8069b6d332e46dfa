/** Lowers the operands that the parser takes whole: literals, names and special forms. */
import { wordSet } from "../../../../collections.js";
import type { Expr, Located, Type } from "../../../../ir/model.js";
import { type IntegerLiteral, parseCharacter, parseInteger } from "../preprocess/numbers.js";
import type { Range } from "../syntax/expanded-text.js";
import type { Context } from "./context.js";
import { lowerTypeName } from "./declarators.js";
import { basicType, CHAR, functionReturning, INT, pointerTo, SIZE_T, UNKNOWN, VOID } from "./types.js";

const STRING: Type = { kind: "array", of: CHAR, length: undefined };
const STRING_NAMES = wordSet("__func__ __FUNCTION__ __PRETTY_FUNCTION__ __DATE__ __TIME__ __TIMESTAMP__ __VERSION__");
const RETURN_MEMORY = wordSet(`
  malloc calloc realloc reallocarray aligned_alloc memalign valloc alloca _mm_malloc mmap memcpy memmove memset
  __builtin_alloca __builtin_assume_aligned __builtin_memcpy __builtin_memmove __builtin_memset`);

export function lowerOperand(context: Context, { first, last }: Range, called: boolean): Expr {
  const { text } = context;
  const place = text.locate(first, last);
  const word = text.at(first);
  const kind = text.tokens[first]?.kind;
  if (kind === "string" || (last > first && text.tokens[first + 1]?.kind === "string")) {
    return { kind: "literal", type: STRING, ...place };
  }
  if (last > first) {
    if (word === "sizeof")
      return { kind: "sizeof", of: lowerTypeName(context, first + 2, last - 1), type: SIZE_T, ...place };
    const comma = word.endsWith("offsetof") ? text.find(",", first + 2, last - 1) : last;
    const path = text.split(".", comma + 1, last - 1);
    if (comma < last - 1 && path.every((each) => each.first === each.last)) {
      const offsetOf = {
        record: lowerTypeName(context, first + 2, comma - 1),
        path: path.map((each) => text.at(each.first)),
      };
      return { kind: "literal", offsetOf, type: SIZE_T, ...place };
    }
    const constant = /^(__builtin_)?offsetof$|^_*alignof_*$/i.test(word) && !hasVariableIndex(context, first, last);
    return constant ? { kind: "literal", type: SIZE_T, ...place } : context.unknown(first, last);
  }
  const operand = kind === "word" ? lowerName(context, first, called, place) : lowerNumber(context, first, place);
  const fixed = operand.kind === "integer" || operand.kind === "constant";
  return (fixed || operand.kind === "variable") && context.unit.macroNames.isUnnamedSetting(first, fixed)
    ? context.unknown(first, last, operand.type)
    : operand;
}

/** As in `offsetof(struct s, items[i])`. */
function hasVariableIndex(context: Context, first: number, last: number): boolean {
  const bracket = context.text.find("[", first + 2, last - 1);
  return context.mentionsIn(bracket, last).length > 0;
}

function lowerName(context: Context, at: number, called: boolean, { span, exact }: Located): Expr {
  const name = context.text.at(at);
  const meaning = context.resolve(name, at)?.meaning;
  switch (meaning?.kind) {
    case "variable":
      return { kind: "variable", variable: meaning.variable, type: meaning.variable.type, span, exact };
    case "enumerator": {
      const { value: definition } = meaning;
      // A value that is counted on is written nowhere.
      const adjustable = context.unit.macroNames.isSize(name, definition, !definition.exact);
      return { kind: "constant", name, definition, adjustable, plain: adjustable, type: INT, span, exact };
    }
    case "function":
      return { kind: "function", name, type: meaning.type, span, exact };
    case "typedef":
    case "tag":
      throw context.text.unexpected(at, "a value");
  }
  if (called) {
    return {
      kind: "function",
      name,
      type: functionReturning(RETURN_MEMORY.has(name) ? pointerTo(VOID) : UNKNOWN),
      span,
      exact,
    };
  }
  if (name === "NULL" || name === "nullptr") return { kind: "integer", value: 0, type: pointerTo(VOID), span, exact };
  if (name === "true" || name === "false")
    return { kind: "integer", value: Number(name === "true"), type: INT, span, exact };
  if (STRING_NAMES.has(name)) return { kind: "literal", type: STRING, span, exact };
  const variable = context.undeclaredVariable(name);
  if (variable) return { kind: "variable", variable, type: variable.type, span, exact };
  return { kind: "constant", name, adjustable: true, type: undeclaredType(name), span, exact };
}

function undeclaredType(name: string): Type {
  if (name.startsWith("MPI_")) return UNKNOWN;
  return /^(M_(PI|E|SQRT|LN|LOG|[12]_)\w*|DBL_(MAX|MIN|EPSILON)|HUGE_VAL)$/.test(name) ? basicType(["double"]) : INT;
}

function lowerNumber({ text }: Context, at: number, { span, exact }: Located): Expr {
  const word = text.at(at);
  if (text.tokens[at]?.kind === "character") {
    const value = parseCharacter(word);
    return value === undefined
      ? { kind: "literal", type: INT, span, exact }
      : { kind: "integer", value, type: INT, span, exact };
  }
  if (/^[1-9]\d{0,8}$|^0$/.test(word)) return { kind: "integer", value: Number(word), type: INT, span, exact };
  const integer = parseInteger(word);
  if (integer) {
    const value = Number(integer.value);
    const type = integerType(integer);
    return Number.isSafeInteger(value)
      ? { kind: "integer", value, type, span, exact }
      : { kind: "literal", type, span, exact };
  }
  const keywords = /f[ij]?$/i.test(word) ? ["float"] : /l[ij]?$/i.test(word) ? ["long", "double"] : ["double"];
  return { kind: "literal", type: basicType(/[ij]/i.test(word) ? [...keywords, "_Complex"] : keywords), span, exact };
}

/** The first type that holds the value. Only a decimal literal stays signed when an unsigned type would do. */
function integerType({ value, decimal, unsigned, longs }: IntegerLiteral): Type {
  const narrow = longs === 0 && value < (unsigned || !decimal ? 2n ** 32n : 2n ** 31n);
  const sign = unsigned || value >= (narrow ? 2n ** 31n : 2n ** 63n) ? ["unsigned"] : [];
  return basicType([...sign, ...(narrow ? ["int"] : longs === 2 ? ["long", "long"] : ["long"])]);
}
