/** C's built-in types and conversions, for LP64. */
import type { FloatType, IntegerType, OtherType, PointerType, Type } from "../../../../ir/model.js";
import { cached, wordSet } from "../../../../collections.js";

export interface FunctionType extends OtherType {
  readonly kind: "function";
  readonly returns: Type;
}

function integer(name: string, bits: number, signed: boolean): IntegerType {
  return { kind: "integer", name, bits, signed, spelling: name };
}

function float(name: string, bits: number): FloatType {
  return { kind: "float", name, bits, spelling: name };
}

export function opaque(name: string): OtherType {
  return { kind: "opaque", name, spelling: name };
}

export function pointerTo(to: Type): PointerType {
  return { kind: "pointer", to };
}

export function functionReturning(returns: Type): FunctionType {
  return { kind: "function", name: "function", returns };
}

export const UNKNOWN: OtherType = { kind: "opaque", name: "?" };
export const VOID: OtherType = { kind: "void", name: "void", spelling: "void" };
export const CHAR = integer("char", 8, true);
export const INT = integer("int", 32, true);
export const SIZE_T = integer("size_t", 64, false);
export const PTRDIFF_T = integer("ptrdiff_t", 64, true);

const BUILT_IN_TYPEDEFS: ReadonlyMap<string, Type> = new Map(
  [
    SIZE_T,
    PTRDIFF_T,
    { ...integer("_Bool", 8, false), spelling: "bool" },
    integer("wchar_t", 32, true),
    ...[...wordSet("ssize_t off_t intptr_t intmax_t MPI_Aint MPI_Offset MPI_Count")].map((name) =>
      integer(name, 64, true),
    ),
    ...["uintptr_t", "uintmax_t"].map((name) => integer(name, 64, false)),
    ...[8, 16, 32, 64].flatMap((bits) =>
      ["", "_least", "_fast"].flatMap((family) => {
        const size = family === "_fast" && bits > 8 ? 64 : bits;
        return [integer(`int${family}${bits}_t`, size, true), integer(`uint${family}${bits}_t`, size, false)];
      }),
    ),
    ...["atomic_int", "atomic_uint", "atomic_long", "atomic_ulong", "atomic_bool", "atomic_size_t", "atomic_flag"].map(
      (name) => ({ ...opaque(name), volatile: true }),
    ),
    ...[
      ...wordSet(`
        FILE DIR va_list __builtin_va_list jmp_buf MPI_Comm MPI_Datatype MPI_Request MPI_Status MPI_Op MPI_Group
        MPI_Win MPI_Info MPI_File MPI_Errhandler MPI_Message MPI_Fint MPI_Session`),
    ].map(opaque),
  ].map((type) => [type.spelling ?? type.name, type]),
);

export function builtInTypedef(name: string): Type | undefined {
  return BUILT_IN_TYPEDEFS.get(name);
}

export function spelledAs(type: Type, spelling: string): Type {
  return type.spelling === spelling ? type : { ...type, spelling };
}

const basicTypes = new Map<string, Type>();

/** The type that keywords such as `long unsigned int` name. With none, it is `int`. */
export function basicType(keywords: readonly string[]): Type {
  return cached(basicTypes, keywords.join(" "), () => interpretKeywords(keywords));
}

function interpretKeywords(keywords: readonly string[]): Type {
  const has = (pattern: RegExp): boolean => keywords.some((word) => pattern.test(word));
  const longs = keywords.filter((word) => word === "long").length;
  if (has(/^void$/)) return VOID;
  if (has(/^__auto_type$/)) return UNKNOWN;
  if (has(/^_Bool$/)) return integer("_Bool", 8, false);
  if (has(/float|double|complex/i)) {
    const extended = keywords.find((word) => /\d$/.test(word));
    let real = has(/^float$/) ? float("float", 32) : longs > 0 ? float("long double", 128) : float("double", 64);
    if (extended) real = float(extended, Number(extended.replace(/\D/g, "")));
    return has(/complex/i) ? float(`${real.name} _Complex`, real.bits * 2) : real;
  }
  const unsigned = has(/^unsigned$/);
  const sized = (name: string, bits: number): Type => integer(unsigned ? `unsigned ${name}` : name, bits, !unsigned);
  if (has(/^char$/)) return sized(has(/^_*signed/) ? "signed char" : "char", 8);
  if (has(/^short$/)) return sized("short", 16);
  if (has(/^__int128$/)) return sized("__int128", 128);
  return longs > 0 ? sized(longs > 1 ? "long long" : "long", 64) : sized("int", 32);
}

export interface Qualifiers {
  readonly constant?: boolean;
  readonly volatile?: boolean;
}

export function qualifiersOf(words: readonly string[]): Qualifiers {
  return {
    constant: words.some((word) => word.includes("const")),
    volatile: words.some((word) => word.includes("volatile") || word === "_Atomic"),
  };
}

/** An array's qualifiers belong to its elements. */
export function qualify(type: Type, { constant, volatile }: Qualifiers): Type {
  if (!constant && !volatile) return type;
  if (type.kind === "array") return { ...type, of: qualify(type.of, { constant, volatile }) };
  return { ...type, ...(constant && { constant }), ...(volatile && { volatile }) };
}

/** The type of an expression's value: arrays and functions decay, and qualifiers go. */
export function valueType(type: Type): Type {
  if (type.kind === "array") return pointerTo(type.of);
  if (type.kind === "function") return pointerTo(type);
  return type.constant || type.volatile ? { ...type, constant: undefined, volatile: undefined } : type;
}

export function pointee(type: Type): Type | undefined {
  return type.kind === "pointer" ? type.to : type.kind === "array" ? type.of : undefined;
}

export function returnTypeOf(callee: Type): Type {
  const target = pointee(callee) ?? callee;
  return target.kind === "function" ? (target as FunctionType).returns : UNKNOWN;
}

export function promote(type: Type): Type {
  if (type.kind === "integer") return type.bits < INT.bits ? INT : valueType(type);
  return type.kind === "float" ? valueType(type) : UNKNOWN;
}

/** The usual arithmetic conversions. */
export function commonType(left: Type, right: Type): Type {
  const a = promote(left);
  const b = promote(right);
  if (a.kind === "float" && b.kind === "float") {
    const isComplex = (type: FloatType): boolean => type.name.endsWith("_Complex");
    const precision = (type: FloatType): number => (isComplex(type) ? type.bits / 2 : type.bits);
    const wider = precision(b) > precision(a) ? b : a;
    return isComplex(wider) || !(isComplex(a) || isComplex(b))
      ? wider
      : float(`${wider.name} _Complex`, wider.bits * 2);
  }
  if (a.kind === "integer" && b.kind === "integer") {
    if (a.bits !== b.bits) return a.bits > b.bits ? a : b;
    if (a.signed !== b.signed) return a.signed ? b : a;
    return b.name.endsWith("long long") ? b : a;
  }
  if (a === UNKNOWN || b === UNKNOWN) return UNKNOWN;
  return a.kind === "float" ? a : b;
}

export function binaryType(operator: string, left: Type, right: Type): Type {
  if (/^([<>]=?|[=!]=|&&|\|\|)$/.test(operator)) return INT;
  if (operator === "<<" || operator === ">>") return promote(left);
  if (operator === "-" && pointee(left) && pointee(right)) return PTRDIFF_T;
  if ((operator === "+" || operator === "-") && pointee(left)) return valueType(left);
  if (operator === "+" && pointee(right)) return valueType(right);
  // Whatever an undeclared function returns, as in `MPI_Wtime() - start`, it is no pointer if it meets a floating number.
  const floating = [left, right].includes(UNKNOWN) && [left, right].find(({ kind }) => kind === "float");
  return floating ? promote(floating) : commonType(left, right);
}

export function conditionalType(then: Type, otherwise: Type): Type {
  const a = valueType(then);
  const b = valueType(otherwise);
  if (a.kind === "pointer") return a.to.kind === "void" && b.kind === "pointer" ? b : a;
  if (b.kind === "pointer") return b;
  return (a.kind === "record" || a.kind === "opaque" || a.kind === "void") && a.kind === b.kind ? a : commonType(a, b);
}
