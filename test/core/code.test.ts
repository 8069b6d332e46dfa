import { expect, test } from "vitest";
import { comparand } from "../../src/lang/text/code.js";

test.each(["n > 0 ? n : 0", "n & 3", "a < b", "a || b"])("%s is parenthesised beside a comparison", (text) => {
  expect(comparand(text)).toBe(`(${text})`);
});

test.each(["2 * n + 1", "grid->n", "(n > 0 ? n : 0) * rows", "sizes[i ? 1 : 0]", "n << 1"])(
  "%s stays as it is beside a comparison",
  (text) => {
    expect(comparand(text)).toBe(text);
  },
);
