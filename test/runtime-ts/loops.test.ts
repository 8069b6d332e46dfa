import { afterEach, describe, expect, test } from "vitest";
import { compilerStatus, copyBuffers, copyEach, copyLoop, listed, listedOnce } from "../../src/runtime/ts/index.js";
import { nextArray, packed, setCompileThreshold, strided, trips, viewed } from "../../src/runtime/ts/index.js";
import { kernelSource } from "../../src/runtime/ts/engine/generate.js";
import { forSeeds } from "./random.js";

const counting = (length: number): Uint8Array => Uint8Array.from({ length }, (_, index) => index + 1);

afterEach(() => setCompileThreshold());

describe("loop calls", () => {
  test("drop a channel, swizzle and interleave", () => {
    const out = new Uint8Array(6);
    copyLoop([2, 3], strided(counting(8), 0, [4, 1]), packed(out));
    expect([...out]).toEqual([1, 2, 3, 5, 6, 7]);
    copyLoop([2, 3], strided(counting(8), 0, [4, listed([2, 0, 3])]), packed(out));
    expect([...out]).toEqual([3, 1, 4, 7, 5, 8]);
    copyLoop([3, 2], strided([counting(3), [7, 8, 9]], 0, [1, nextArray]), packed(out));
    expect([...out]).toEqual([1, 7, 2, 8, 3, 9]);
    copyEach([2], [[2], packed(counting(4)), strided(out, 0, [3, 1])], [[], packed([8, 9]), strided(out, 2, [3])]);
    expect([...out]).toEqual([1, 2, 8, 3, 4, 9]);
  });

  test("smear an array that overlaps itself, also through two objects for one shared buffer", () => {
    const memory = new SharedArrayBuffer(3000);
    const source = new Uint8Array(memory);
    source[0] = 7;
    copyLoop([2999], packed(source), packed(new Uint8Array(structuredClone(memory), 1)));
    expect(new Set(source)).toEqual(new Set([7]));
  });

  test("clamp signed bytes, and keep the bytes between their targets", () => {
    setCompileThreshold(0);
    const out = new Uint8ClampedArray(4000).fill(9);
    copyLoop([1000, 3], packed(new Int8Array(3000).fill(-1)), strided(out, 0, [4, 1]));
    expect([...out.subarray(-4)]).toEqual([0, 0, 0, 9]);
  });

  test.each([2, 200])("tell a list that is read once from one that is read again, over %i turns", (turns) => {
    const run = (step: typeof listed): number[] => {
      const list = new Uint8Array(turns + 20);
      copyLoop([turns, 2], strided([9, 5], 0, [0, 1]), strided(list, 0, [step(list, 1), 1]));
      return [...list];
    };
    const once = new Uint8Array(turns + 20);
    const again = new Uint8Array(turns + 20);
    for (let i = 0; i < turns; i++) {
      once.set([9, 5], once[i]);
      for (let k = 0; k < 2; k++) again[again[i] + k] = [9, 5][k];
    }
    expect(once).not.toEqual(again);
    expect([run(listedOnce), run(listed)]).toEqual([[...once], [...again]]);
  });

  test("use a missing list entry as the subscript that it is", () => {
    const into: number[] = [];
    copyLoop([2], packed([5, 6]), strided(into, 0, [listed([1])]));
    expect({ ...into }).toEqual({ 1: 5, undefined: 6 });
  });

  test("do not take an undefined offset for 0", () => {
    const out = [0];
    copyLoop([1], packed([5], undefined), packed(out));
    expect(out).toEqual([undefined]);
  });

  test("touch no array if there is no turn", () => {
    const missing = null as unknown as number[];
    expect(() => copyLoop([3, NaN], strided(missing, 0, [listed(missing), 1]), packed(missing))).not.toThrow();
  });

  test("throw where a DataView does, after the same writes", () => {
    const out = new Uint16Array(4);
    const view = viewed(new DataView(counting(5).buffer), "Uint16");
    expect(() => copyLoop([4], packed(view), packed(out))).toThrow(RangeError);
    expect([...out]).toEqual([0x102, 0x304, 0, 0]);
  });

  test("keep the order of a transpose that writes elements twice", () => {
    const source = Float64Array.from({ length: 200 * 200 }, (_, index) => index);
    const [actual, expected] = [new Float64Array(4200), new Float64Array(4200)];
    copyLoop([200, 200], strided(source, 0, [1, 200]), strided(actual, 0, [20, 1]));
    for (let i = 0; i < 200; i++) for (let j = 0; j < 200; j++) expected[i * 20 + j] = source[i + j * 200];
    expect(actual).toEqual(expected);
  });

  test("walk a DataView backwards", () => {
    const source = Int32Array.from({ length: 500 }, (_, index) => index);
    const out = new Int32Array(500);
    copyLoop([500], strided(viewed(new DataView(source.buffer), "Int32", true), 1996, [-4]), packed(out));
    expect(out).toEqual(source.reverse());
  });

  test("reject a wrong number of steps", () => {
    expect(() => copyLoop([2, 2], strided([], 0, [1]), packed([]))).toThrow(/a step for each of the 2 loops/);
  });

  test("copyBuffers clamps and throws as Buffer.copy does", () => {
    forSeeds(300, (random) => {
      const [rows, length, from, to] = [
        random.integer(0, 6),
        random.pick([-1, 3, 2.5, 100]),
        random.integer(-1, 9),
        random.integer(-1, 9),
      ];
      const [pitch, aliased, bytes] = [random.integer(90, 110), random.oneIn(3), random.bytes(500)];
      const outcome = (run: (source: Buffer, target: Buffer) => void): unknown => {
        const source = Buffer.from(bytes);
        const target = aliased ? source : Buffer.alloc(450);
        try {
          run(source, target);
          return target.join();
        } catch (error) {
          return `${String(error)} after ${target.join()}`;
        }
      };
      expect(outcome((a, b) => copyBuffers([rows], length, packed(a, from), strided(b, to, [pitch])))).toBe(
        outcome((a, b) => {
          for (let r = 0; r < rows; r++) a.copy(b, to + r * pitch, from + r * length, from + (r + 1) * length);
        }),
      );
    });
  });

  test("trips counts the turns of a loop", () => {
    for (const start of [-2, 0, 0.5, 9, NaN])
      for (const end of [-3, 0, 1, 8, 8.5, NaN])
        for (const step of [1, 3, 0.1, NaN, Infinity]) {
          let turns = 0;
          for (let i = start; i < end; i += step) turns++;
          expect(trips(start, end, step)).toBe(turns);
        }
    expect([trips(5, 0, -1), trips(0, 5, 0)]).toEqual([0, Infinity]);
  });
});

describe("compilation", () => {
  test("waits until a layout has been used enough, and serves every count with one kernel", () => {
    setCompileThreshold(10_000);
    const before = compilerStatus().compiled;
    const run = (count: number): number => {
      copyLoop([count], strided(new Float32Array(3 * count), 0, [3]), packed(new Float32Array(count)));
      return compilerStatus().compiled - before;
    };
    expect([run(4000), run(4001), run(4002), run(20_000)]).toEqual([0, 0, 1, 1]);
  });

  test("lets only integers into generated code", () => {
    const recipe = (stride: unknown): number[] => [1, 1, -1, -1, 0, 1, 1, 1, 0, stride as number, 0, 1];
    expect(kernelSource(recipe(7))).toContain("* 7");
    for (const stride of ["7", 0.5, NaN, { toString: () => "7" }]) expect(kernelSource(recipe(stride))).toBeUndefined();
  });
});
