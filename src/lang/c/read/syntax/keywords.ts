import { wordSet } from "../../../../collections.js";
import type { Token } from "../preprocess/token.js";

export const TYPE_KEYWORDS = wordSet(`
  void char short int long float double signed unsigned _Bool _Complex __complex__ __signed__ __signed __int128
  _Float16 _Float32 _Float64 _Float128 __float128 __auto_type`);
export const TAG_KEYWORDS = wordSet("struct union enum");
export const TYPEOF_KEYWORDS = wordSet("typeof __typeof__ __typeof typeof_unqual");
export const QUALIFIERS = wordSet(`
  const __const __const__ volatile __volatile __volatile__ _Atomic restrict __restrict __restrict__`);
export const STORAGE_KEYWORDS = wordSet(`
  typedef extern static auto register inline __inline __inline__ __forceinline _Noreturn _Thread_local __thread`);
/** Each is followed by a parenthesised operand. */
export const ATTRIBUTE_KEYWORDS = wordSet("__attribute__ __attribute __declspec _Alignas alignas");
export const ASM_KEYWORDS = wordSet("asm __asm __asm__");
export const ASSIGNMENT_OPERATORS = wordSet("= += -= *= /= %= <<= >>= &= |= ^=");

export const SPECIFIER_KEYWORDS: ReadonlySet<string> = new Set([
  ...TYPE_KEYWORDS,
  ...TAG_KEYWORDS,
  ...TYPEOF_KEYWORDS,
  ...QUALIFIERS,
  ...STORAGE_KEYWORDS,
  ...ATTRIBUTE_KEYWORDS,
]);

const KEYWORDS = new Set([
  ...SPECIFIER_KEYWORDS,
  ...ASM_KEYWORDS,
  ...wordSet("if else for while do switch case default break continue goto return sizeof __extension__"),
]);

export function isIdentifier(token: Token | undefined): boolean {
  return token?.kind === "word" && !KEYWORDS.has(token.text);
}
