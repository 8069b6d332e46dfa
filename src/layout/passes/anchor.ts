/**
 * Gives a list its origin: the part that all its addresses share, or 0 if they are in different objects. A list of one
 * block is that block.
 *
 *     struct(for i: double at x + 3 * list[i])  ->  the same, from x
 */
import { dependsOn, equal, filterTerms, ONE, ZERO } from "../../symbolic/poly.js";
import { blocksOf, isAbsolute, repeatIndices } from "../ir.js";
import type { Pass } from "./pass.js";

export const anchor: Pass = (layout, { objectOf }) => {
  if (layout.kind !== "struct") return undefined;
  const [only] = layout.entries;
  if (layout.entries.length === 1 && only?.kind === "block") {
    if (equal(only.length, ONE)) return only.of;
    if (only.of.kind === "element") return { kind: "contiguous", at: only.of.at, count: only.length, of: only.of };
  }
  const indices = repeatIndices(layout.entries);
  const starts = blocksOf(layout.entries).map(({ of }) => of);
  const [object, ...others] = starts.map((each) => (isAbsolute(each) ? undefined : objectOf(each.at)));
  const [first] = starts;
  const inOneObject = object && others.every((each) => each && equal(each, object));
  if (!first || !inOneObject || indices.some((index) => dependsOn(object, index))) return { ...layout, at: ZERO };
  const steady = (key: string, coefficient: number): boolean =>
    starts.every(({ at }) => at.terms.some((each) => each.key === key && each.coefficient === coefficient));
  const isGuarded = layout.entries.some((entry) => entry.kind !== "block");
  // Under a loop or a condition, what an address reads from memory may not be there to read otherwise.
  const at = filterTerms(
    first.at,
    (each) =>
      steady(each.key, each.coefficient) &&
      each.atoms.every((atom) => indices.every((index) => !atom.indices.has(index.key))) &&
      (!isGuarded ||
        layout.entries.length === 1 ||
        each.atoms.every((atom) => atom.kind !== "load") ||
        object.terms[0]?.key === each.key),
  );
  return { ...layout, at };
};
