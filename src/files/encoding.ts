/** Decoding that can be undone: `encode(decode(bytes))` gives the same bytes, so edits leave the rest alone. */
import { isUtf8 } from "node:buffer";
import { InputError } from "./errors.js";

export interface Encoding {
  /** `latin1` stands for every 8-bit code page: it maps each byte to one character and back. */
  readonly charset: "utf8" | "latin1" | "utf16le" | "utf16be";
  /** The byte-order mark, which is not part of the text. */
  readonly mark: readonly number[];
}

export const PLAIN_UTF8: Encoding = { charset: "utf8", mark: [] };

const UTF32_MARKS = [
  [0xff, 0xfe, 0, 0],
  [0, 0, 0xfe, 0xff],
];
const MARKED: readonly Encoding[] = [
  { charset: "utf8", mark: [0xef, 0xbb, 0xbf] },
  { charset: "utf16le", mark: [0xff, 0xfe] },
  { charset: "utf16be", mark: [0xfe, 0xff] },
];
const SNIFFED_BYTES = 4096;

function startsWith(bytes: Buffer, mark: readonly number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte);
}

/** Source code is mostly ASCII, so in UTF-16 most of its high bytes are zero and few of its low ones. */
function unmarkedCharset(bytes: Buffer): Encoding["charset"] {
  const head = bytes.subarray(0, SNIFFED_BYTES);
  if (!head.includes(0)) return "utf8";
  const zeroShare = (parity: number): number =>
    head.filter((byte, index) => byte === 0 && index % 2 === parity).length / (head.length / 2);
  const [even, odd] = [zeroShare(0), zeroShare(1)];
  if (odd > 0.3 && even < odd / 8) return "utf16le";
  if (even > 0.3 && odd < even / 8) return "utf16be";
  // A stray NUL in a comment or a string is legal.
  if (even + odd < 0.02 && isUtf8(bytes)) return "utf8";
  throw new InputError("it is not a text file");
}

export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  if (UTF32_MARKS.some((mark) => startsWith(bytes, mark))) {
    throw new InputError("UTF-32 is not supported; save the file as UTF-8");
  }
  const { charset, mark } = MARKED.find((known) => startsWith(bytes, known.mark)) ?? {
    charset: unmarkedCharset(bytes),
    mark: [],
  };
  const body = bytes.subarray(mark.length);
  if (charset === "utf16le" || charset === "utf16be") {
    if (body.length % 2 !== 0) throw new InputError("it is UTF-16 but ends in the middle of a character");
    const littleEndian = charset === "utf16be" ? Buffer.from(body).swap16() : body;
    return { text: littleEndian.toString("utf16le"), encoding: { charset, mark } };
  }
  const narrow = isUtf8(body) ? "utf8" : "latin1";
  return { text: body.toString(narrow), encoding: { charset: narrow, mark } };
}

export function encode(text: string, { charset, mark }: Encoding): Buffer {
  const foreign = charset === "latin1" ? /[\u0100-\u{10ffff}]/u.exec(text) : null;
  if (foreign) throw new InputError(`its 8-bit encoding cannot hold "${foreign[0]}"; save the file as UTF-8`);
  const body = charset === "utf16be" ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, charset);
  return Buffer.concat([Buffer.from(mark), body]);
}
