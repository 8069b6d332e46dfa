/** Short ways to write layouts over two arrays, and to read them back. */
import { describe } from "../../src/layout/describe.js";
import { block, type Entry, type Item, type Layout, type List, type Message } from "../../src/layout/ir.js";
import type { PassContext } from "../../src/layout/passes/pass.js";
import { typeMap } from "../../src/layout/regions.js";
import { indexAtom } from "../../src/symbolic/build.js";
import type { Sample } from "../../src/symbolic/evaluate.js";
import { Facts } from "../../src/symbolic/facts.js";
import { add, integer, mentions, ofAtom, type Poly, scale, ZERO } from "../../src/symbolic/poly.js";
import { sampleOf, unknown } from "./expressions.js";

export const [U, V] = [unknown("u"), unknown("v")];
export const ADDRESSES = { u: 1 << 20, v: 1 << 24 };

export const CONTEXT: PassContext = {
  facts: Facts.none,
  objectOf: (address) => [U, V].find(({ terms }) => terms[0]?.atoms.some((atom) => mentions(address, atom))),
};

const poly = (value: Poly | number): Poly => (typeof value === "number" ? integer(value) : value);

export function item(name: "double" | "int", array: Poly, subscript: Poly | number): Item {
  const size = name === "double" ? 8 : 4;
  return { kind: "element", at: add(array, scale(poly(subscript), size)), element: { name, size: integer(size) } };
}

export const double = (subscript: Poly | number, length: Poly | number = 1): Entry =>
  block(item("double", U, subscript), poly(length));
export const list = (kind: List["kind"], at: Poly, ...entries: Entry[]): List => ({ kind, at, entries });
export const struct = (...entries: Entry[]): List => list("struct", ZERO, ...entries);

export function repeat(name: string, count: Poly | number, body: (counter: Poly) => Entry[]): Entry {
  const index = indexAtom(name);
  return { kind: "repeat", index, count: poly(count), entries: body(ofAtom(index)) };
}

/** Each element's type and address, in message order. */
export function elementsOf(message: Message, sample: Sample): string[] {
  return typeMap(message, sample).flatMap(({ address, count, size, element }) =>
    Array.from({ length: count }, (_, i) => `${element.name} ${address + i * size}`),
  );
}

/** With addresses as bytes from the start of `u`, and loop counters at 0. */
export function written(layout: Layout): string {
  const counters = new Map<string, number>();
  const number = (value: Poly): string => String(sampleOf({ u: 0 }).value(value, counters));
  const words = {
    number,
    condition: number,
    address: number,
    bind: ({ key }: { key: string }) => void counters.set(key, 0),
  };
  return describe({ count: integer(1), layout }, words);
}
