/** The values of registers at one point. Every event keeps one, so they share all but the pages in which they differ. */
import { cached } from "../../collections.js";
import type { Variable } from "../../ir/model.js";
import type { Poly } from "../../symbolic/poly.js";

const PAGE = 16;
type Entry = readonly [Variable, Poly];
type Page = readonly (Entry | undefined)[];

export class Env implements Iterable<Entry> {
  constructor(
    /** Shared by all that derive from one. */
    private readonly slots = new Map<Variable, number>(),
    private readonly pages: readonly (Page | undefined)[] = [],
  ) {}

  get(variable: Variable): Poly | undefined {
    const slot = this.slots.get(variable);
    return slot === undefined ? undefined : this.pages[Math.floor(slot / PAGE)]?.[slot % PAGE]?.[1];
  }

  with(entries: readonly Entry[]): Env {
    const pages = this.pages.slice();
    for (const entry of entries) {
      const slot = cached(this.slots, entry[0], () => this.slots.size);
      const number = Math.floor(slot / PAGE);
      const page = pages[number]?.slice() ?? [];
      page[slot % PAGE] = entry;
      pages[number] = page;
    }
    return new Env(this.slots, pages);
  }

  /** The entries that `other` lacks or may hold another value for. */
  changesFrom(other: Env): Entry[] {
    const found: Entry[] = [];
    this.pages.forEach((page, number) => {
      const theirs = other.pages[number];
      if (page !== theirs) page?.forEach((entry, at) => entry && entry !== theirs?.[at] && found.push(entry));
    });
    return found;
  }

  [Symbol.iterator](): Iterator<Entry> {
    return this.changesFrom(new Env()).values();
  }
}
