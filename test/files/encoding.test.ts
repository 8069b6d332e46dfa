import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decode, encode } from "../../src/files/encoding.js";
import { InputError } from "../../src/files/errors.js";

const TEXT = "/* größe */\r\nint n;\n";
const utf16be = (text: string): Buffer => Buffer.from(text, "utf16le").swap16();

describe("decode", () => {
  it.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
    ["Latin-1", Buffer.from(TEXT, "latin1")],
    ["Latin-1 behind a UTF-8 mark", Buffer.concat([Buffer.from("\ufeff"), Buffer.from(TEXT, "latin1")])],
    ["UTF-16LE with a mark", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
    ["UTF-16BE with a mark", utf16be(`\ufeff${TEXT}`)],
    ["UTF-16LE without one", Buffer.from(TEXT, "utf16le")],
    ["UTF-16BE without one", utf16be(TEXT)],
  ])("reads %s, and writes the same bytes back", (_, bytes) => {
    const { text, encoding } = decode(bytes);
    expect(text).toBe(TEXT);
    expect(encode(text, encoding)).toEqual(bytes);
  });

  it("either refuses bytes or can restore them exactly", () => {
    const marks = fc.constantFrom<number[]>([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff]);
    fc.assert(
      fc.property(marks, fc.uint8Array({ maxLength: 40 }), (mark, body) => {
        const bytes = Buffer.from([...mark, ...body]);
        try {
          const { text, encoding } = decode(bytes);
          return encode(text, encoding).equals(bytes);
        } catch (error) {
          return error instanceof InputError;
        }
      }),
      { seed: 1, numRuns: 3000 },
    );
  });

  it.each([
    [[0x7f, 0x45, 0x4c, 0x46, 2, 1, 0, 0, 0, 0, 0, 0], "not a text file"],
    [[0xff, 0xfe, 0, 0, 0x41, 0, 0, 0], "UTF-32"],
    [[0xff, 0xfe, 0x41, 0, 0x42], "middle of a character"],
  ])("refuses %j", (bytes, cause) => {
    expect(() => decode(Buffer.from(bytes))).toThrow(cause);
  });
});

it("does not squeeze a character into an encoding that lacks it", () => {
  expect(() => encode("λ", { charset: "latin1", mark: [] })).toThrow('cannot hold "λ"');
});
