/** Random loop nests, run once through the runtime and once as the manual spells them out, on equal memory. */
import * as runtime from "../../src/runtime/ts/index.js";
import { assertSame, Random } from "./random.js";

type Indexable = { length: number; [index: number]: unknown };
type Kind = { BYTES_PER_ELEMENT: number; new (buffer: ArrayBuffer, offset: number, length: number): Indexable };

const KINDS: readonly Kind[] = [
  ...[Uint8Array, Uint8Array, Uint8ClampedArray, Int8Array, Int16Array, Uint16Array],
  ...[Int32Array, Uint32Array, Float32Array, Float64Array, BigInt64Array],
];
const VIEW_WIDTHS = { Uint8: 1, Int16: 2, Uint32: 4, Float32: 4, Float64: 8, BigInt64: 8 } as const;
const ODD_NUMBERS = [-3, 0, 0.5, 2.25, NaN];

/** One side of the assignment, for the runtime and spelled out. */
interface Operand {
  readonly side: runtime.Side;
  enter(depth: number, turn: number): void;
  /** The array and the subscript for these counters. */
  at(counters: readonly number[]): [Indexable, number];
  get(array: Indexable, index: number): unknown;
  set(array: Indexable, index: number, value: unknown): void;
}

/** Makes the arrays of one case, and remembers them for the comparison. */
class World {
  readonly buffers: Uint8Array<ArrayBuffer>[] = [];
  readonly arrays: Indexable[] = [];
  /** A tame case is one for the fast paths: whole numbers, in range, of one kind. */
  readonly tame: boolean;
  readonly #kind: Kind;

  constructor(readonly random: Random) {
    this.tame = random.oneIn(2);
    this.#kind = random.pick(KINDS);
  }

  rarely(odds: number): boolean {
    return this.random.oneIn(this.tame ? 12 * odds : odds);
  }

  number(value: number): number {
    return this.rarely(20) ? this.random.pick(ODD_NUMBERS) : value;
  }

  counts(depth: number): number[] {
    const { random } = this;
    const long = random.pick([
      [5],
      [5],
      [40],
      [260],
      [100],
      [100],
      [1100],
      [10, 100],
      ...(random.oneIn(2)
        ? [
            [135, 125],
            [5500, 3],
          ]
        : []),
    ]);
    const size = long.reduce((a, b) => a * b);
    const short = random.list(depth, (index) => random.integer(1, size < 500 ? 4 : index === 0 ? 3 : 1));
    return random
      .shuffled([...long.map((count) => (count > 3 ? count + random.integer(0, 5) : count)), ...short].slice(0, depth))
      .map((count) => this.number(count));
  }

  #memory(byteLength: number, alignment: number): [ArrayBuffer, number] {
    const skip = this.random.integer(0, 3) * alignment;
    const known = this.rarely(3) ? this.buffers.find((bytes) => bytes.length >= skip + byteLength) : undefined;
    if (known === undefined) this.buffers.push(this.random.bytes(skip + byteLength + 32));
    return [(known ?? (this.buffers.at(-1) as Uint8Array<ArrayBuffer>)).buffer, skip];
  }

  array(length: number): Indexable {
    const Kind = this.rarely(3) ? this.random.pick(KINDS) : this.#kind;
    const array = this.rarely(8)
      ? this.random.list(length, (index) => index * 1.5 - 40)
      : new Kind(...this.#memory(length * Kind.BYTES_PER_ELEMENT, Kind.BYTES_PER_ELEMENT), length);
    this.arrays.push(array);
    return array;
  }

  /** Strides that tile memory in some order of the loops, with gaps and reversals. */
  #strides(turns: readonly number[], unit: number, cell: number): number[] {
    const { random } = this;
    const strides: number[] = [];
    const natural = [...turns.keys()].reverse();
    let stride = cell * (random.oneIn(4) ? random.integer(1, 4) : 1);
    for (const depth of random.oneIn(2) ? natural : random.shuffled(natural)) {
      strides[depth] = unit * (random.oneIn(15) ? random.integer(0, 3) : random.oneIn(8) ? -stride : stride);
      stride = stride * (turns[depth] ?? 1) + random.pick([0, 0, 1, 3]);
    }
    return strides;
  }

  /** `rowLength` is given for the loops that copy rows. `into` is an array to use again. */
  operand(
    counts: readonly number[],
    rowLength?: number,
    into?: { array: Indexable; offset: number; strides: number[] },
  ): Operand {
    const { random } = this;
    const turns = counts.map((count) => (count > 1 ? Math.ceil(count) : 1));
    const viewType =
      rowLength === undefined && !into && random.oneIn(8)
        ? random.pick(Object.keys(VIEW_WIDTHS) as (keyof typeof VIEW_WIDTHS)[])
        : undefined;
    const unit = viewType === undefined ? 1 : VIEW_WIDTHS[viewType];
    const cell = rowLength !== undefined && rowLength > 1 ? Math.ceil(rowLength) : 1;
    const strides = into?.strides ?? this.#strides(turns, unit, cell);
    const reach = (sign: number): number =>
      strides.reduce((sum, stride, depth) => sum + Math.max(0, sign * stride) * ((turns[depth] ?? 1) - 1), 0);
    const running = !into && random.oneIn(4);
    const offset = into?.offset ?? this.number(running ? 0 : reach(-1));
    const needed = running ? turns.reduce((a, b) => a * b, unit * cell) : reach(-1) + reach(1) + unit * cell;
    const length = this.rarely(5) ? Math.floor(needed * 0.8) : needed;

    const little = !random.oneIn(3);
    const view = viewType && new DataView(...this.#memory(length, random.pick([1, 8, 8])), length);
    const methods = view as unknown as Record<string, (...values: unknown[]) => unknown>;
    const access: Pick<Operand, "get" | "set"> = view
      ? {
          get: (_, index) => methods[`get${viewType}`]?.(index, little),
          set: (_, index, value) => methods[`set${viewType}`]?.(index, value, little),
        }
      : { get: (array, index) => array[index], set: (array, index, value) => (array[index] = value) };
    const picking = view || running || into || !random.oneIn(5) ? -1 : turns.findIndex((count) => count <= 10);
    const arrays = into ? [into.array] : view ? [[]] : random.list(turns[picking] ?? 1, () => this.array(length));
    const first = arrays[0] as Indexable;
    const subject = view ? runtime.viewed(view, viewType, little) : picking < 0 ? first : arrays;

    if (running) {
      const advance = this.rarely(6) ? random.pick([0.1, 2, -1]) : undefined;
      let counter = offset;
      const side = advance === undefined ? runtime.packed(subject, offset) : runtime.packed(subject, offset, advance);
      const at = (): [Indexable, number] => {
        const index = counter;
        counter += advance ?? rowLength ?? unit;
        return [first, index];
      };
      return { side, enter: () => undefined, at, ...access };
    }

    const held: number[] = [];
    const loops = strides.map((exact, depth) => {
      const stride = into ? exact : this.number(exact);
      if (depth === picking) return { step: runtime.nextArray, term: () => 0 };
      if (into || !random.oneIn(6)) return { step: stride, term: (turn: number) => turn * stride };
      const list = this.#list(turns[depth] ?? 1, first);
      const skip = random.integer(0, 1);
      const term = (turn: number): number => (list[skip + turn] as number) * stride;
      if (random.oneIn(2)) return { step: runtime.listed(list, stride, skip), term };
      return { step: runtime.listedOnce(list, stride, skip), hoisted: term, term: () => held[depth] as number };
    });
    return {
      side: runtime.strided(
        subject,
        offset,
        loops.map(({ step }) => step as runtime.Step),
      ),
      enter: (depth, turn) => (held[depth] = loops[depth]?.hoisted?.(turn) ?? 0),
      at: (counters) => [
        arrays[counters[picking] ?? 0] as Indexable,
        loops.reduce((index, { term }, depth) => index + term(counters[depth] as number), offset),
      ],
      ...access,
    };
  }

  /** Entries repeat. Now and then the list is the array itself, and so may change as the loop runs. */
  #list(turns: number, array: Indexable): ArrayLike<number> {
    if (this.rarely(5) && array instanceof Uint8Array) return array;
    const entries = this.random.list(this.rarely(8) ? turns : turns + 1, () => this.random.integer(0, turns - 1));
    if (this.rarely(8)) entries[entries.length - 1] = this.random.pick(ODD_NUMBERS);
    return this.random.oneIn(2) ? entries : Int32Array.from(entries);
  }
}

function loop(
  counts: readonly number[],
  outer: number[],
  operands: readonly Operand[],
  body: (counters: number[]) => void,
): void {
  const [count, ...inner] = counts;
  if (counts.length === 0) return body(outer);
  for (let turn = 0; turn < (count as number); turn++) {
    for (const operand of operands) operand.enter(outer.length, turn);
    loop(inner, [...outer, turn], operands, body);
  }
}

const assignment = (from: Operand, to: Operand) => (counters: number[]) =>
  to.set(...to.at(counters), from.get(...from.at(counters)));

interface Case {
  rewritten(): void;
  original(): void;
}

function compare(random: Random, build: (world: World) => Case): void {
  const seed = random.integer(0, 2 ** 27);
  const [actual, expected] = (["rewritten", "original"] as const).map((version) => {
    const world = new World(new Random(seed));
    const run = build(world)[version];
    try {
      run();
      return { world, outcome: "returned" };
    } catch (error) {
      return { world, outcome: (error as Error).name };
    }
  });
  if (actual === undefined || expected === undefined) return;
  assertSame("outcome", [actual.outcome], [expected.outcome]);
  expected.world.arrays.forEach((array, index) => {
    const other = actual.world.arrays[index] ?? [];
    assertSame(`array ${index}`, other, array);
    if (Array.isArray(array))
      assertSame(`properties of array ${index}`, Object.entries(other).flat(), Object.entries(array).flat());
  });
  // A NaN has many spellings, so bytes may differ where the elements above do not.
  if (expected.world.tame && expected.world.arrays.every((array) => !Array.prototype.includes.call(array, NaN))) {
    expected.world.buffers.forEach((bytes, index) =>
      assertSame(`buffer ${index}`, actual.world.buffers[index] ?? [], bytes),
    );
  }
}

export function copyLoopMatchesLoop(random: Random, small = false): void {
  compare(random, (world) => {
    const counts = small
      ? world.random.list(world.random.integer(1, 3), () => world.number(world.random.integer(1, 6)))
      : world.counts(world.random.integer(1, 4));
    const [from, to] = [world.operand(counts), world.operand(counts)];
    return {
      rewritten: () => runtime.copyLoop(counts, from.side, to.side),
      original: () => loop(counts, [], [from, to], assignment(from, to)),
    };
  });
}

export function rowCopiesMatchLoop(random: Random): void {
  compare(random, (world) => {
    const counts = world.random.list(world.random.integer(1, 2), () => world.number(world.random.integer(1, 24)));
    const length = world.number(world.random.pick([1, 3, 12, 100]));
    const [from, to] = [world.operand(counts, length), world.operand(counts, length)];
    const method = world.random.pick(["subarray", "slice"] as const);
    return {
      rewritten: () =>
        (method === "slice" ? runtime.setSlices : runtime.setSubarrays)(counts, length, from.side, to.side),
      original: () =>
        loop(counts, [], [from, to], (counters) => {
          const [[source, start], [target, at]] = [from.at(counters), to.at(counters)];
          (target as Uint8Array).set((source as Uint8Array)[method](start, start + length), at);
        }),
    };
  });
}

export function copyEachMatchesLoop(random: Random): void {
  compare(random, (world) => {
    const counts = [world.number(world.random.pick([2, 30, 400]))];
    const recordLength = world.random.integer(4, 9);
    const records = world.random.oneIn(2) ? world.array(400 * recordLength) : undefined;
    const parts = world.random.list(world.random.integer(2, 3), (index) => {
      const own = world.random.oneIn(4) ? [] : [world.random.integer(1, 3)];
      const offset = world.number(index * world.random.integer(2, 3));
      const into = records && { array: records, offset, strides: [recordLength, ...own.map(() => 1)] };
      return { own, from: world.operand([...counts, ...own]), to: world.operand([...counts, ...own], undefined, into) };
    });
    return {
      rewritten: () =>
        runtime.copyEach(counts, ...parts.map(({ own, from, to }) => [own, from.side, to.side] as const)),
      original: () =>
        loop(
          counts,
          [],
          parts.flatMap(({ from, to }) => [from, to]),
          (outer) => {
            for (const { own, from, to } of parts) loop(own, outer, [from, to], assignment(from, to));
          },
        ),
    };
  });
}
