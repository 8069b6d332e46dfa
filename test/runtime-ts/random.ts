/** Seeded cases for the property tests. Nothing here needs Node, so the same properties also run in a browser. */

export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  /** From `low` to `high`, both included. */
  integer(low: number, high: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return low + ((Math.imul(this.#state, 0x2545f491) >>> 4) % (high - low + 1));
  }

  oneIn(odds: number): boolean {
    return this.integer(1, odds) === 1;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.integer(0, items.length - 1)] as Item;
  }

  list<Item>(length: number, make: (index: number) => Item): Item[] {
    return Array.from({ length }, (_, index) => make(index));
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.integer(0, left.length - 1), 1));
  }

  /** No eight of them make a NaN, whose payload an engine may change. */
  bytes(length: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(length);
    for (let index = 0; index < length; index++) bytes[index] = this.integer(0, 255) & 0xef;
    return bytes;
  }
}

export function forSeeds(count: number, property: (random: Random) => void): void {
  for (let seed = 0; seed < count; seed++) {
    try {
      property(new Random(seed));
    } catch (error) {
      throw new Error(`seed ${seed}: ${(error as Error).message}`, { cause: error });
    }
  }
}

export function assertSame(what: string, actual: ArrayLike<unknown>, expected: ArrayLike<unknown>): void {
  if (actual.length !== expected.length) throw new Error(`${what} has length ${actual.length}, not ${expected.length}`);
  for (let index = 0; index < expected.length; index++) {
    if (!Object.is(actual[index], expected[index])) {
      throw new Error(`${what}[${index}] is ${String(actual[index])}, not ${String(expected[index])}`);
    }
  }
}
