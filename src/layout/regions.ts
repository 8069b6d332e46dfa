/** A layout as the sets of addresses that it names, symbolically or for one sample. */
import type { Atom } from "../symbolic/atom.js";
import { type Condition, indexAtom, not } from "../symbolic/build.js";
import { type Indices, iterations, NoValue, type Sample } from "../symbolic/evaluate.js";
import { add, multiply, ofAtom, type Poly, ZERO } from "../symbolic/poly.js";
import { type Element, type Entry, isList, type Layout, type Message, strideInBytes } from "./ir.js";

/** `size` bytes at `address`, for every value of the loops' indices for which the conditions hold. */
export interface Region {
  readonly address: Poly;
  /** Undefined for anywhere in the object. */
  readonly size: Poly | undefined;
  /** Outermost first. */
  readonly loops: readonly { readonly index: Atom; readonly count: Poly | undefined }[];
  readonly conditions: readonly Condition[];
}

export interface Part extends Region {
  readonly size: Poly;
  readonly element: Element;
}

type Around = Pick<Region, "loops" | "conditions"> & { readonly shift: Poly };

function partsOf(layout: Layout, length: Poly, around: Around): Part[] {
  const { loops, conditions, shift } = around;
  if (layout.kind === "element") {
    const { element } = layout;
    return [{ address: add(layout.at, shift), size: multiply(length, element.size), element, loops, conditions }];
  }
  if (layout.kind === "contiguous") return partsOf(layout.of, layout.count, around);
  if (isList(layout)) return entryParts(layout.entries, around);
  const index = indexAtom(`block ${loops.length}`);
  const inside = {
    conditions,
    loops: [...loops, { index, count: layout.count }],
    shift: add(shift, multiply(ofAtom(index), strideInBytes(layout))),
  };
  return partsOf(layout.of, layout.blockLength, inside);
}

function entryParts(entries: readonly Entry[], around: Around): Part[] {
  return entries.flatMap((entry) => {
    if (entry.kind === "block") return partsOf(entry.of, entry.length, around);
    if (entry.kind === "repeat") return entryParts(entry.entries, { ...around, loops: [...around.loops, entry] });
    const given = (condition: Condition): Around => ({ ...around, conditions: [...around.conditions, condition] });
    return [
      ...entryParts(entry.entries, given(entry.condition)),
      ...entryParts(entry.otherwise, given(not(entry.condition))),
    ];
  });
}

export const regionsOf = ({ count, layout }: Message): Part[] =>
  partsOf(layout, count, { loops: [], conditions: [], shift: ZERO });

export interface Run {
  readonly address: number;
  readonly count: number;
  readonly size: number;
  readonly element: Element;
  /** The element's symbolic address, and the loop indices for which it is in the same object as this run. */
  readonly at: Poly;
  readonly indices: Indices;
}

const MAX_RUNS = 200_000;

/** The type map for one sample, in message order, as runs of elements. */
export function typeMap(message: Message, sample: Sample): Run[] {
  const runs: Run[] = [];
  const visit = (layout: Layout, length: Poly, shift: number, indices: Indices): void => {
    const value = (poly: Poly): number => sample.value(poly, indices);
    if (runs.length > MAX_RUNS) throw new NoValue();
    if (layout.kind === "element") {
      const { element } = layout;
      if (value(length) > 0)
        runs.push({
          address: value(layout.at) + shift,
          count: value(length),
          size: value(element.size),
          element,
          at: layout.at,
          indices: new Map(indices),
        });
    } else if (layout.kind === "contiguous") visit(layout.of, layout.count, shift, indices);
    else if (isList(layout)) visitEntries(layout.entries, shift, indices);
    else {
      const count = value(layout.count);
      if (count > MAX_RUNS) throw new NoValue();
      for (let i = 0; i < count; i++)
        visit(layout.of, layout.blockLength, shift + i * value(strideInBytes(layout)), indices);
    }
  };
  const visitEntries = (entries: readonly Entry[], shift: number, indices: Indices): void => {
    for (const entry of entries) {
      if (entry.kind === "block") visit(entry.of, entry.length, shift, indices);
      else if (entry.kind === "when")
        visitEntries(sample.value(entry.condition, indices) ? entry.entries : entry.otherwise, shift, indices);
      else
        for (const each of iterations(entry.index, sample.value(entry.count, indices), indices))
          visitEntries(entry.entries, shift, each);
    }
  };
  visit(message.layout, message.count, 0, new Map());
  return runs;
}
