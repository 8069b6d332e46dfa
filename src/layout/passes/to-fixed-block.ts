/**
 * An indexed or hindexed type whose blocks have one length needs no list of lengths.
 *
 *     indexed(for i: 3 double at 3 * list[i])  ->  indexed_block(3, for i: double at 3 * list[i])
 */
import { dependsOn } from "../../symbolic/poly.js";
import { blocksOf, repeatIndices } from "../ir.js";
import type { Pass } from "./pass.js";

export const toFixedBlock: Pass = (layout, { facts }) => {
  if (layout.kind !== "indexed" && layout.kind !== "hindexed") return undefined;
  const [first, ...rest] = blocksOf(layout.entries);
  if (!first || repeatIndices(layout.entries).some((index) => dependsOn(first.length, index))) return undefined;
  return rest.every(({ length }) => facts.same(length, first.length))
    ? { ...layout, kind: `${layout.kind}_block` }
    : undefined;
};
