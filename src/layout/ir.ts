/** The Datatype IR. Every node knows the address that it starts from, so a layout needs no separate origin. */
import type { Atom } from "../symbolic/atom.js";
import { atIndex, type Condition, sum } from "../symbolic/build.js";
import { add, multiply, ONE, type Poly, subtract, ZERO } from "../symbolic/poly.js";

/** One item of a predefined type. */
export interface Element {
  readonly name: string;
  /** In the unit that addresses are in. */
  readonly size: Poly;
  /** The datatype, where it is not the one that the call names. */
  readonly handle?: Poly;
  /** It stays in the packing buffer: padding, a header or an overflow. */
  readonly inBuffer?: boolean;
}

/** Counts and lengths are never negative. */
export type Layout = Item | Contiguous | Strided | List;

export interface Item {
  readonly kind: "element";
  readonly at: Poly;
  readonly element: Element;
}

export interface Contiguous {
  readonly kind: "contiguous";
  readonly at: Poly;
  readonly count: Poly;
  readonly of: Item;
}

/** The stride of a `vector` counts elements, and that of an `hvector` bytes. A block longer than 1 is of elements. */
export interface Strided {
  readonly kind: "vector" | "hvector";
  readonly at: Poly;
  readonly count: Poly;
  readonly blockLength: Poly;
  readonly stride: Poly;
  readonly of: Layout;
}

/** Blocks listed one by one. `at` is 0 if they are in several objects, so that their addresses are absolute. */
export interface List {
  readonly kind: "struct" | "hindexed" | "indexed" | "hindexed_block" | "indexed_block";
  readonly at: Poly;
  readonly entries: readonly Entry[];
}

export interface Block {
  readonly kind: "block";
  readonly length: Poly;
  readonly of: Layout;
}

export interface Repeat {
  readonly kind: "repeat";
  readonly index: Atom;
  readonly count: Poly;
  readonly entries: readonly Entry[];
}

export interface When {
  readonly kind: "when";
  readonly condition: Condition;
  readonly entries: readonly Entry[];
  readonly otherwise: readonly Entry[];
}

export type Entry = Block | Repeat | When;

/** A layout, repeated as a call's count argument says. */
export interface Message {
  readonly count: Poly;
  readonly layout: Layout;
}

export const isList = (layout: Layout): layout is List => "entries" in layout;
export const block = (of: Layout, length: Poly = ONE): Block => ({ kind: "block", length, of });

export function blocksOf(entries: readonly Entry[]): Block[] {
  return entries.flatMap((entry) =>
    entry.kind === "block"
      ? [entry]
      : blocksOf(entry.kind === "when" ? [...entry.entries, ...entry.otherwise] : entry.entries),
  );
}

export function itemsOf(layout: Layout): Item[] {
  if (layout.kind === "element") return [layout];
  return isList(layout) ? blocksOf(layout.entries).flatMap((each) => itemsOf(each.of)) : itemsOf(layout.of);
}

export function repeatIndices(entries: readonly Entry[]): Atom[] {
  return entries.flatMap((entry) => {
    if (entry.kind === "block") return [];
    return entry.kind === "repeat"
      ? [entry.index, ...repeatIndices(entry.entries)]
      : repeatIndices([...entry.entries, ...entry.otherwise]);
  });
}

/** Replaces each block, keeping the loops and conditions around it. */
export function mapBlocks(entries: readonly Entry[], replace: (each: Block) => readonly Entry[]): Entry[] {
  return entries.flatMap((entry) => {
    if (entry.kind === "block") return replace(entry);
    const inner = mapBlocks(entry.entries, replace);
    return entry.kind === "when"
      ? { ...entry, entries: inner, otherwise: mapBlocks(entry.otherwise, replace) }
      : { ...entry, entries: inner };
  });
}

export interface PolyMap {
  readonly address: (at: Poly) => Poly;
  readonly other: (poly: Poly) => Poly;
}

export function mapEntries(entries: readonly Entry[], map: PolyMap): Entry[] {
  return entries.map((entry) => {
    if (entry.kind === "block") return block(mapPolys(entry.of, map), map.other(entry.length));
    if (entry.kind === "repeat")
      return { ...entry, count: map.other(entry.count), entries: mapEntries(entry.entries, map) };
    return {
      ...entry,
      condition: map.other(entry.condition),
      entries: mapEntries(entry.entries, map),
      otherwise: mapEntries(entry.otherwise, map),
    };
  });
}

export function mapPolys<Node extends Layout>(layout: Node, map: PolyMap): Node;
export function mapPolys(layout: Layout, map: PolyMap): Layout {
  if (layout.kind === "element") return { ...layout, at: map.address(layout.at) };
  const origin = (at: Poly): Poly => (at.terms.length === 0 ? at : map.address(at));
  if (isList(layout)) return { ...layout, at: origin(layout.at), entries: mapEntries(layout.entries, map) };
  const [at, count] = [origin(layout.at), map.other(layout.count)];
  if (layout.kind === "contiguous") return { ...layout, at, count, of: mapPolys(layout.of, map) };
  return {
    ...layout,
    at,
    count,
    blockLength: map.other(layout.blockLength),
    stride: map.other(layout.stride),
    of: mapPolys(layout.of, map),
  };
}

/** The addresses in a layout, and its counts, strides and conditions. */
export function polysOf(layout: Layout): { addresses: Poly[]; others: Poly[] } {
  const found = { addresses: [] as Poly[], others: [] as Poly[] };
  const collect =
    (list: Poly[]) =>
    (poly: Poly): Poly => (list.push(poly), poly);
  mapPolys(layout, { address: collect(found.addresses), other: collect(found.others) });
  return found;
}

export function inIteration<Node extends Layout>(layout: Node, index: Atom, value: Poly): Node {
  const at = (poly: Poly): Poly => atIndex(poly, index, value);
  return mapPolys(layout, { address: at, other: at });
}

export const strideInBytes = (layout: Strided): Poly =>
  layout.kind === "vector" && layout.of.kind === "element"
    ? multiply(layout.stride, layout.of.element.size)
    : layout.stride;

/** The same blocks as seen from address 0. Equal shapes are one datatype, used at different addresses. */
export function shapeOf(layout: Layout): Layout {
  return mapPolys(layout, { address: (at) => subtract(at, layout.at), other: (poly) => poly });
}

/** The bytes that a layout moves. */
export function sizeOfLayout(layout: Layout): Poly {
  if (layout.kind === "element") return layout.element.size;
  if (isList(layout)) return sizeOfEntries(layout.entries);
  return multiply(
    layout.kind === "contiguous" ? layout.count : multiply(layout.count, layout.blockLength),
    sizeOfLayout(layout.of),
  );
}

/** Adds up what each block is worth, through the loops and conditions around it. */
export function total(entries: readonly Entry[], worth: (each: Block) => Poly): Poly {
  return add(
    ...entries.map((entry) => {
      if (entry.kind === "block") return worth(entry);
      if (entry.kind === "repeat") return sum(entry.index, total(entry.entries, worth), entry.count);
      const otherwise = total(entry.otherwise, worth);
      return add(otherwise, multiply(entry.condition, subtract(total(entry.entries, worth), otherwise)));
    }),
  );
}

export const sizeOfEntries = (entries: readonly Entry[]): Poly =>
  total(entries, (each) => multiply(each.length, sizeOfLayout(each.of)));

export const isAbsolute = (layout: Layout): boolean => layout.at.key === ZERO.key;
