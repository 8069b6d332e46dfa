export interface IntegerLiteral {
  readonly value: bigint;
  readonly decimal: boolean;
  readonly unsigned: boolean;
  /** How many times the suffix says `l`. */
  readonly longs: number;
}

export function parseInteger(text: string): IntegerLiteral | undefined {
  const [, digits, suffix = ""] =
    /^(0x[\da-f]{1,64}|0b[01]{1,128}|0[0-7]{0,64}|[1-9]\d{0,64})(u?l{0,2}|l{1,2}u)$/.exec(text.toLowerCase()) ?? [];
  if (digits === undefined) return undefined;
  return {
    value: BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits),
    decimal: !digits.startsWith("0"),
    unsigned: suffix.includes("u"),
    longs: suffix.replace("u", "").length,
  };
}

const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

/** The value of a character constant, unless it depends on the encoding or on whether `char` is signed. */
export function parseCharacter(text: string): number | undefined {
  const [, plain, octal, hex, escape] = /^\w*'(?:([^\\])|\\([0-7]{1,3})|\\x([\da-fA-F]+)|\\(.))'$/.exec(text) ?? [];
  let value = plain?.charCodeAt(0);
  if (octal !== undefined) value = parseInt(octal, 8);
  if (hex !== undefined) value = parseInt(hex, 16);
  if (escape !== undefined) value = ESCAPES[escape] ?? escape.charCodeAt(0);
  return value !== undefined && value < 128 ? value : undefined;
}
