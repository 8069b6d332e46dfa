import { describe, expect, test } from "vitest";
import { block, type Entry, type Layout, type Strided } from "../../src/layout/ir.js";
import { optimise } from "../../src/layout/optimise.js";
import { anchor } from "../../src/layout/passes/anchor.js";
import { contiguousIntoBlockLength } from "../../src/layout/passes/contiguous-into-block-length.js";
import { contiguousIntoCount } from "../../src/layout/passes/contiguous-into-count.js";
import { mergeLists } from "../../src/layout/passes/merge-lists.js";
import { mergeVectors } from "../../src/layout/passes/merge-vectors.js";
import type { Pass } from "../../src/layout/passes/pass.js";
import { toContiguous } from "../../src/layout/passes/to-contiguous.js";
import { toFixedBlock } from "../../src/layout/passes/to-fixed-block.js";
import { toHindexed } from "../../src/layout/passes/to-hindexed.js";
import { toHvector } from "../../src/layout/passes/to-hvector.js";
import { toIndexed } from "../../src/layout/passes/to-indexed.js";
import { toVector } from "../../src/layout/passes/to-vector.js";
import { clamp, greater } from "../../src/symbolic/build.js";
import { add, integer, multiply, ONE, plus, type Poly, ZERO } from "../../src/symbolic/poly.js";
import { Choices } from "../fuzz/ts/choices.js";
import { allValues, sampleOf, unknown } from "./expressions.js";
import { ADDRESSES, CONTEXT, double, elementsOf, item, list, repeat, struct, U, V, written } from "./layouts.js";

describe("each pass", () => {
  const first = item("double", U, 0);
  const three: Layout = { kind: "contiguous", at: U, count: integer(3), of: first };
  const strided = (
    kind: Strided["kind"],
    count: number,
    length: number,
    stride: number,
    of: Layout = first,
  ): Strided => ({ kind, at: U, count: integer(count), blockLength: integer(length), stride: integer(stride), of });
  const column = strided("vector", 4, 1, 5);
  const odd = block({ ...first, at: plus(U, 12) });

  test.for<[name: string, pass: Pass, from: Layout, to: string, nearMiss: Layout]>([
    [
      "contiguous into block length",
      contiguousIntoBlockLength,
      struct(block(three), double(3)),
      "struct(4 × double at 0)",
      column,
    ],
    ["anchor", anchor, struct(double(0, 3)), "contiguous(3, double)", column],
    [
      "to hindexed",
      toHindexed,
      struct(double(0), double(5)),
      "hindexed(double at 0, double at 40)",
      struct(double(0), block(item("int", U, 9))),
    ],
    [
      "to hvector",
      toHvector,
      list("hindexed", U, double(0), double(5), double(10)),
      "hvector(3, 1, 40, double)",
      list("hindexed", U, double(0), double(5), double(11)),
    ],
    [
      "to vector",
      toVector,
      strided("hvector", 3, 1, 40),
      "vector(3, 1, 5, double)",
      strided("hvector", 3, 1, 40, column),
    ],
    ["to contiguous", toContiguous, strided("vector", 4, 3, 3), "contiguous(12, double)", strided("vector", 4, 3, 4)],
    [
      "merge vectors",
      mergeVectors,
      strided("hvector", 2, 1, 160, column),
      "vector(8, 1, 5, double)",
      strided("hvector", 2, 1, 128, column),
    ],
    [
      "merge lists",
      mergeLists,
      struct(block(struct(double(0), double(5))), double(7)),
      "struct(double at 0, double at 40, double at 56)",
      struct(double(0), block(column)),
    ],
    [
      "to indexed",
      toIndexed,
      list("hindexed", U, double(0), double(5, 2)),
      "indexed(double at 0, 2 × double at 40)",
      list("hindexed", U, double(0), odd),
    ],
    [
      "to fixed block",
      toFixedBlock,
      list("indexed", U, double(0, 2), double(5, 2)),
      "indexed_block(2 × double at 0, 2 × double at 40)",
      list("indexed", U, double(0), double(5, 2)),
    ],
  ])("%s", ([, pass, from, to, nearMiss]) => {
    const result = pass(from, CONTEXT);
    expect(result && written(result)).toBe(to);
    expect(pass(nearMiss, CONTEXT)).toBeUndefined();
  });

  test("contiguous into count", () => {
    const { count, layout } = contiguousIntoCount({ count: integer(2), layout: three });
    expect([count.key, layout]).toEqual([integer(6).key, first]);
  });
});

const [A, B, C] = [unknown("a"), unknown("b"), unknown("c")];

/** A nest as the analysis builds it. Strides and counts come from small sets, so that blocks often touch. */
function randomEntries(choices: Choices, depth: number, at: Poly, counters: readonly Poly[]): Entry[] {
  const count = (): Poly => choices.pick([integer(2), integer(3), clamp(A), clamp(B), ONE, ...counters]);
  const one = (position: number): Entry => {
    const start = add(at, multiply(integer(position), choices.pick([ONE, ONE, integer(4), C])));
    if (depth === 0 || choices.oneIn(4)) {
      const element = choices.oneIn(6) ? item(choices.pick(["int", "double"]), V, start) : item("double", U, start);
      return block(element, choices.oneIn(4) ? count() : ONE);
    }
    const inner = (from: Poly, known: readonly Poly[]): Entry[] => randomEntries(choices, depth - 1, from, known);
    if (choices.oneIn(6)) {
      const condition = greater(choices.pick([A, ...counters]), choices.pick([ZERO, B]));
      return {
        kind: "when",
        condition,
        entries: inner(start, counters),
        otherwise: choices.oneIn(2) ? inner(at, counters) : [],
      };
    }
    const loop = repeat(`loop ${choices.made.length}`, count(), (counter) => {
      const stride = choices.pick([
        ONE,
        integer(2),
        integer(3),
        integer(6),
        integer(-1),
        ZERO,
        A,
        C,
        multiply(A, C),
        counter,
      ]);
      return [block(struct(...inner(add(start, multiply(counter, stride)), [...counters, counter])))];
    });
    return block(struct(loop));
  };
  return Array.from({ length: choices.pick([1, 1, 1, 2, 3]) }, (_, position) => one(position));
}

test("optimise never changes the type map", () => {
  const samples = allValues(-1, 3)
    .filter((_, i) => i % 11 === 3 || i === 124)
    .map((values) => sampleOf({ ...values, ...ADDRESSES }));
  const kinds = new Set<string>();
  for (let seed = 0; seed < 500; seed++) {
    const layout = struct(...randomEntries(Choices.seeded(seed), 1 + (seed % 3), ZERO, []));
    const expected = samples.map((sample) => elementsOf({ count: ONE, layout }, sample).join());
    const result = optimise(layout, CONTEXT);
    expect(
      samples.map((sample) => elementsOf(result, sample).join()),
      `seed ${seed}`,
    ).toEqual(expected);
    kinds.add(result.layout.kind);
  }
  expect([...kinds].sort()).toEqual([
    "element",
    "hindexed",
    "hindexed_block",
    "hvector",
    "indexed",
    "indexed_block",
    "struct",
    "vector",
  ]);
});
