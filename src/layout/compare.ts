/** Compares layouts. */
import type { Facts } from "../symbolic/facts.js";
import { byName } from "../symbolic/forms.js";
import { ofAtom, type Poly } from "../symbolic/poly.js";
import { type Entry, inIteration, isAbsolute, isList, type Layout, shapeOf } from "./ir.js";

/** Whether two addresses or distances are equal whatever values the labels in them have. */
export const samePlace = (a: Poly, b: Poly, facts: Facts): boolean => facts.same(byName(a), byName(b));

function sameEntries(a: readonly Entry[], b: readonly Entry[], facts: Facts): boolean {
  return (
    a.length === b.length &&
    a.every((x, i) => {
      const y = b[i];
      if (x.kind === "block")
        return y?.kind === "block" && facts.same(x.length, y.length) && sameLayout(x.of, y.of, facts);
      if (x.kind === "when")
        return (
          y?.kind === "when" &&
          x.condition.key === y.condition.key &&
          sameEntries(x.entries, y.entries, facts) &&
          sameEntries(x.otherwise, y.otherwise, facts)
        );
      if (y?.kind !== "repeat" || !facts.same(x.count, y.count)) return false;
      const renamed = inIteration({ kind: "struct", at: x.count, entries: y.entries }, y.index, ofAtom(x.index));
      return sameEntries(x.entries, renamed.entries, facts);
    })
  );
}

/** Whether two layouts name the same memory in the same way. */
export function sameLayout(a: Layout, b: Layout, facts: Facts): boolean {
  if (a.kind !== b.kind || !samePlace(a.at, b.at, facts)) return false;
  if (a.kind === "element" || b.kind === "element") {
    const [x, y] = [a, b].map((each) => each.kind === "element" && `${each.element.name}:${each.element.inBuffer}`);
    return x === y;
  }
  if (isList(a) || isList(b)) return isList(a) && isList(b) && sameEntries(a.entries, b.entries, facts);
  if (!facts.same(a.count, b.count) || !sameLayout(a.of, b.of, facts)) return false;
  if (a.kind === "contiguous" || b.kind === "contiguous") return true;
  return facts.same(a.blockLength, b.blockLength) && samePlace(a.stride, b.stride, facts);
}

/** Whether one datatype serves both. */
export function sameShape(a: Layout, b: Layout, facts: Facts): boolean {
  return isAbsolute(a) === isAbsolute(b) && sameLayout(shapeOf(a), shapeOf(b), facts);
}
