import { describe, expect, test } from "vitest";
import { copyLoop, countdown, exactly, gathered, listed, nextArray, pack, packed } from "../../src/runtime/ts/index.js";
import { running, setCompileThreshold, stepped, strided } from "../../src/runtime/ts/index.js";
import { Choices } from "../fuzz/ts/choices.js";

const counting = (length: number): Float64Array => Float64Array.from({ length }, (_, index) => index + 1);

describe("running", () => {
  test.each([3, 0.5, NaN, -1])("follows a counter that moves by %d", (step) => {
    for (const [rows, columns] of [
      [3, 2],
      [40, 20],
    ] as const) {
      const [source, expected, actual] = [counting(200), new Float64Array(800), new Float64Array(800)];
      for (let row = 0, at = 4, k = 0; row < rows; row++, at += step)
        for (let column = 0; column < columns; column++) expected[k++] = source[at + column] as number;
      copyLoop([rows, columns], strided(source, 4, [running(step), 1]), packed(actual));
      expect(actual).toEqual(expected);
    }
  });
});

describe("stepped", () => {
  test.each([Infinity, 0])("walks a list or a table as a loop does, with code generated after %d elements", (limit) => {
    setCompileThreshold(limit);
    for (let seed = 0; seed < 400; seed++) {
      const choose = Choices.seeded(seed);
      const [rows, columns] = [choose.pick([3, 90, 400]), choose.pick([1, 3, 20])];
      const gap = choose.pick([2, -1, 1, 3, -2, 0, 0.5, NaN]);
      const first = (gap < 0 ? -gap * rows : 0) + choose.pick([0, 1, 1, 2, -2, 900]);
      const list = Int32Array.from({ length: 1205 }, (_, i) => (i * 7) % 50);
      const table = Array.from(list, (start) => counting(70).subarray(start));
      const source = counting(200);
      const isTable = choose.oneIn(2);
      const filledBy = (fill: (out: Float64Array) => void): unknown => {
        const out = new Float64Array(rows * columns);
        try {
          fill(out);
        } catch (error) {
          return [(error as Error).name, out.join()];
        }
        return out.join();
      };
      const expected = filledBy((out) => {
        for (let i = 0, k = 0; i < rows; i++)
          for (let j = 0; j < columns; j++)
            out[k++] = (isTable ? table[first + i * gap]![j] : source[list[first + i * gap]! * 3 + j]) as number;
      });
      const from = isTable
        ? strided(stepped(table, first, gap), 0, [nextArray, 1])
        : strided(source, 0, [listed(stepped(list, first, gap), 3), 1]);
      expect(
        filledBy((out) => copyLoop([rows, columns], from, packed(out))),
        `seed ${seed}`,
      ).toEqual(expected);
    }
  });
});

test.each([0, 3, -1, 2.5, NaN])("exactly and countdown give the turns of a loop to or from %d", (count) => {
  const LIMIT = 50;
  let [up, down] = [0, 0];
  while (up !== count && up < LIMIT) up++;
  for (let left = count; left-- && down < LIMIT;) down++;
  expect([exactly(count), countdown(count)]).toEqual([up, down].map((turns) => (turns < LIMIT ? turns : Infinity)));
});

describe("gathered", () => {
  test("makes no buffer for a column that is in range", () => {
    const grid = counting(12);
    const data = gathered(Float64Array, 3, [3], strided(grid, 1, [4]));
    grid[5] = -1;
    expect(pack(data)).toEqual(Float64Array.of(2, -1, 10));
  });

  test("holds what the buffer would, whatever its arguments are", () => {
    for (let seed = 0; seed < 3000; seed++) {
      const choose = Choices.seeded(seed);
      const number = (): number => (choose.oneIn(8) ? choose.pick([0, -1, 1.5, NaN, 50]) : 1 + choose.below(4));
      const [Kind, rows, columns] = [choose.oneIn(5) ? Int8Array : Float64Array, number(), number()];
      const length = Math.max(0, choose.oneIn(5) ? number() : rows * columns);
      const from = strided(counting(60), 5 * number(), [
        choose.oneIn(9) ? listed([3, 0, 9, 1]) : 3 * number() - 6,
        number(),
      ]);
      const steps = choose.oneIn(2) ? undefined : [choose.oneIn(4) ? number() : columns, 1];
      const buffer = new Kind(length);
      copyLoop([rows, columns], from, steps ? strided(buffer, 0, steps) : packed(buffer));
      expect(pack(gathered(Kind, length, [rows, columns], from, steps)), `seed ${seed}`).toEqual(buffer);
    }
  });
});
