/**
 * A contiguous subtype folds into its parent's block length, and blocks that touch become one.
 *
 *     struct(contiguous(3, double) at a, double at a + 3)  ->  struct(4 double at a)
 */
import { add, multiply } from "../../symbolic/poly.js";
import { samePlace } from "../compare.js";
import { block, type Entry, mapBlocks } from "../ir.js";
import type { Pass, PassContext } from "./pass.js";

function joined(entries: readonly Entry[], context: PassContext): Entry[] {
  const result: Entry[] = [];
  for (const entry of entries) {
    const last = result.at(-1);
    if (last?.kind === "block" && entry.kind === "block" && last.of.kind === "element" && entry.of.kind === "element") {
      const { element } = last.of;
      const alike = element.name === entry.of.element.name && element.inBuffer === entry.of.element.inBuffer;
      if (alike && samePlace(add(last.of.at, multiply(last.length, element.size)), entry.of.at, context.facts)) {
        result[result.length - 1] = block(last.of, add(last.length, entry.length));
        continue;
      }
    }
    result.push(entry);
  }
  return result;
}

export const contiguousIntoBlockLength: Pass = (layout, context) => {
  if (layout.kind !== "struct") return undefined;
  const folded = mapBlocks(layout.entries, (each) => [
    each.of.kind === "contiguous" ? block(each.of.of, multiply(each.length, each.of.count)) : each,
  ]);
  return { ...layout, entries: joined(folded, context) };
};
