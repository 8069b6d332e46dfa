import { describe, expect, test } from "vitest";
import { committed } from "../../src/runtime/ts/datatypes/commit.js";
import {
  commit,
  contiguous,
  copy,
  float32,
  float64,
  hvector,
  indexed,
  indexedBlock,
} from "../../src/runtime/ts/index.js";
import { int32, pack, Packer, region, resized, struct, subarray, uint8 } from "../../src/runtime/ts/index.js";
import { type Datatype, unpack, Unpacker, vector } from "../../src/runtime/ts/index.js";

const counting = (length: number): Float64Array => Float64Array.from({ length }, (_, index) => index);

describe("measures", () => {
  test.each<[string, Datatype, number[]]>([
    ["a vector ends with its last block", vector(3, 2, 4, float64), [48, 0, 80, 0, 80]],
    ["a negative stride lowers the bound", vector(3, 1, -2, int32), [12, -16, 20, -16, 20]],
    ["a struct is padded", struct([1, 1], [0, 8], [float64, uint8]), [9, 0, 16, 0, 9]],
    ["a subarray spans its array", subarray([4, 5], [2, 2], [1, 1], int32), [16, 0, 80, 24, 28]],
    ["resized bounds carry over", contiguous(2, resized(int32, -4, 12)), [8, -4, 24, 0, 16]],
    ["an empty type has no extent", indexed([0], [9], int32), [0, 0, 0, 0, 0]],
  ])("%s", (_, type, expected) => {
    expect([type.size, type.lowerBound, type.extent, type.trueLowerBound, type.trueExtent]).toEqual(expected);
  });
});

describe("commit", () => {
  test("gives one shape to every spelling of a layout", () => {
    const { shape } = committed(vector(3, 2, 5, int32));
    for (const type of [
      hvector(3, 1, 20, contiguous(2, int32)),
      indexedBlock(1, [0, 1, 5, 6, 10, 11], int32),
      indexed([2, 1, 1, 2], [0, 5, 6, 10], int32),
      subarray([3, 5], [3, 2], [0, 0], int32),
    ]) {
      expect(committed(type).shape).toEqual(shape);
    }
  });

  test("is done once, on a copy of the lists", () => {
    const places = [4, 0, 1];
    const type = indexedBlock(1, places, float64);
    places[0] = 2;
    expect(committed(commit(type))).toBe(committed(type));
    expect(pack(region(counting(5), type))).toEqual(Float64Array.of(4, 0, 1));
  });
});

describe("copy", () => {
  test("reads all before it writes", () => {
    const grid = counting(4);
    copy(region(grid, vector(4, 1, -1, float64), 3), grid);
    expect([...grid]).toEqual([3, 2, 1, 0]);
  });

  test("moves more than one stage between two strided layouts", () => {
    const target = new Float64Array(30_000);
    copy(region(counting(20_000), vector(10_000, 1, 2, float64)), region(target, vector(10_000, 1, 3, float64)));
    expect(target.every((value, index) => value === (index % 3 === 0 ? (index / 3) * 2 : 0))).toBe(true);
  });

  test("a packer can be moved to any byte", () => {
    const packer = new Packer(region(Uint8Array.of(1, 2, 3, 4, 5, 6), vector(2, 2, 4, uint8)));
    const chunk = new Uint8Array(8);
    packer.position = 1;
    expect([packer.read(chunk), packer.remaining, ...chunk.subarray(0, 3)]).toEqual([3, 0, 2, 5, 6]);
  });
});

describe("errors name the argument and write nothing", () => {
  const grid = new Float64Array(8);
  const column = vector(4, 1, 2, float64);
  test.each<[() => unknown, RegExp]>([
    [() => vector(-1, 1, 1, uint8), /vector: count must be an integer of 0 or more, but is -1/],
    [() => vector(1, 1, 0.5, uint8), /vector: stride must be an integer/],
    [() => contiguous(1, "uint8" as never), /contiguous: type must be a datatype/],
    [() => contiguous(2 ** 40, contiguous(2 ** 40, uint8)), /too large/],
    [() => indexed([1, 1], [0], uint8), /indexed: displacements must have 2 entries/],
    [() => indexedBlock(1, [0, NaN], uint8), /displacements\[1\] must be an integer/],
    [() => struct([1], [0], []), /struct: types must have 1 entries/],
    [() => subarray([4], [3], [2], uint8), /starts\[0\] \+ subsizes\[0\] is 5/],
    [() => region([1] as never, uint8), /region: array must be a typed array/],
    [() => region(grid, column, 2), /covers bytes 16 to 72 of an array of 64/],
    [() => region(grid, float32), /type has the elements of a Float32Array/],
    [() => unpack(counting(5), region(grid, column)), /unpack: packed has 40 bytes, but data has 32/],
    [() => copy(new Float32Array(8).fill(1), region(grid, column)), /copy: from has the elements of a Float32Array/],
    [() => new Unpacker(grid).write(counting(9)), /chunk has 72 bytes, but only 64 remain/],
    [() => (new Packer(grid).position = 65), /position must be an integer from 0 to 64/],
  ])("case %#", (call, message) => {
    expect(call).toThrow(message);
    expect(grid).toEqual(new Float64Array(8));
  });

  test("a region whose array has been transferred", () => {
    const array = counting(8);
    const stale = region(array, column);
    structuredClone(array, { transfer: [array.buffer as ArrayBuffer] });
    expect(() => pack(stale)).toThrow(/pack: data covers bytes 0 to 56 of an array of 0 bytes/);
  });
});
