/** A generator's random choices as a list of numbers. Smaller numbers make simpler programs, so the list can shrink. */

export class Choices {
  readonly made: number[] = [];

  constructor(private readonly next: (position: number) => number) {}

  static seeded(seed: number): Choices {
    let state = Math.imul(seed + 1, 0x9e3779b1);
    return new Choices(() => {
      state = (state + 0x6d2b79f5) | 0;
      const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
      const more = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
      return (more ^ (more >>> 16)) >>> 0;
    });
  }

  static replaying(numbers: readonly number[]): Choices {
    return new Choices((position) => numbers[position] ?? 0);
  }

  below(limit: number): number {
    const value = this.next(this.made.length) % limit;
    this.made.push(value);
    return value;
  }

  /** True one time in `odds`, and false when shrunk. */
  oneIn(odds: number): boolean {
    return this.below(odds) === odds - 1;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }
}

/** Simpler lists to try in place of one. */
export function simpler(numbers: readonly number[]): number[][] {
  return numbers.flatMap((value, at) => (value === 0 ? [] : [numbers.with(at, 0), numbers.toSpliced(at, 1)]));
}
