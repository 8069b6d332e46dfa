import { expect, it } from "vitest";
import { drawSample } from "../../src/explain/terminal.js";

function draw(shape: number[], indices: number[], width = 80): string {
  const sample = { sizes: {}, arrays: [{ name: "u", shape }], elements: indices.map((index) => ({ array: 0, index })) };
  return drawSample(sample, { rule: "manual-pack" }, { width, color: false }).join("\n");
}

it("numbers the elements in the order of the message, and marks one that is sent twice", () => {
  expect(draw([2, 3], [4, 1, 4])).toMatchInlineSnapshot(`
    "3 elements are sent. Numbers give the order; + marks an element that is taken more than once.

    u[2][3]
         0  1  2
      ┌─────────
    0 │  ·  1  ·
    1 │  · 0+  ·"
  `);
});

it("sets the planes of a volume side by side, and leaves out the empty ones", () => {
  expect(draw([3, 2, 2], [1, 3, 9, 11])).toMatchInlineSnapshot(`
    "4 elements are sent. Numbers give the order.

    u[3][2][2]
    u[0]         u[2]
         0  1         0  1
      ┌──────      ┌──────
    0 │  ·  0    0 │  ·  2
    1 │  ·  1    1 │  ·  3"
  `);
});

it("folds a flat array into rows", () => {
  expect(draw([20], [19, 0])).toMatchInlineSnapshot(`
    "2 elements are sent. Numbers give the order.

    u[20]
          0  1  2  3  4  5  6  7  8  9 10 11 12 13 14 15
       ┌────────────────────────────────────────────────
     0 │  1  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·  ·
    16 │  ·  ·  ·  0"
  `);
});

it("cuts a huge array down to the rows and columns that are used", () => {
  expect(draw([1e6, 1e6], [500, 7e9 + 500])).toMatchInlineSnapshot(`
    "2 elements are sent. Numbers give the order.

    u[1000000][1000000]
                   0       …     500       …  999999
           ┌────────────────────────────────────────
         0 │       ·               0               ·
         … │
      7000 │       ·               1               ·
         … │
    999999 │       ·               ·               ·"
  `);
});

it("keeps a dense picture within the terminal", () => {
  const lines = draw(
    [40, 40, 40],
    Array.from({ length: 64_000 }, (_, index) => index),
    72,
  ).split("\n");
  expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(72);
  expect(lines.at(-1)).toBe("… and 28 more planes");
});

it("has nothing to draw for an empty loop", () => {
  expect(draw([0, 4], [])).toBe("0 elements are sent.");
});
