/** Remembers sets whose definitions depend on each other. No answer that rests on an unfinished one is kept. */

import { spend } from "../../ir/limit.js";

/** In a program whose pointers all seem to meet, one question could take minutes. */
const MAX_STEPS = 1_000_000;

export class Fixpoint {
  private steps = 0;
  private readonly settled = new Map<string, readonly unknown[]>();
  /** The answers of this round, and of the one before. */
  private current = new Map<string, readonly unknown[]>();
  private earlier = new Map<string, readonly unknown[]>();
  /** For each unfinished question that was asked again, the size of what it was given. */
  private readonly guessed = new Map<string, number>();
  private readonly open = new Set<string>();

  /** Counts work on the open question. Too much of it ends whatever has a budget and asked. */
  charge(steps: number): void {
    if (this.open.size > 0 && (this.steps += steps) > MAX_STEPS) spend(Number.MAX_SAFE_INTEGER);
  }

  /** `compute` must only grow as the sets that it asks for do. */
  solve<Item>(key: string, least: readonly Item[], compute: () => readonly Item[]): readonly Item[] {
    const known = this.settled.get(key) ?? this.current.get(key);
    if (known) return known as readonly Item[];
    if (this.open.has(key)) {
      const guess = (this.earlier.get(key) ?? least) as readonly Item[];
      this.guessed.set(key, guess.length);
      return guess;
    }
    if (this.open.size > 0) return this.round(key, compute);
    this.steps = 0;
    try {
      for (;;) {
        const answer = this.round(key, compute);
        if ([...this.guessed].every(([each, size]) => (this.current.get(each)?.length ?? 0) <= size)) {
          for (const [each, items] of this.current) this.settled.set(each, items);
          return answer;
        }
        this.restart(this.current);
      }
    } finally {
      this.restart(new Map());
    }
  }

  private round<Item>(key: string, compute: () => readonly Item[]): readonly Item[] {
    this.open.add(key);
    const answer = compute();
    this.open.delete(key);
    // With no guess in play it is final, and need not be worked out again in another round.
    (this.guessed.size === 0 ? this.settled : this.current).set(key, answer);
    return answer;
  }

  private restart(earlier: Map<string, readonly unknown[]>): void {
    [this.earlier, this.current] = [earlier, new Map()];
    this.guessed.clear();
    this.open.clear();
  }
}
