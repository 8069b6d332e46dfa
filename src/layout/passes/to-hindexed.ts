/**
 * A struct whose blocks all have one subtype is an hindexed type.
 *
 *     struct(double at a, double at a + 5)  ->  hindexed(double, [0, 5])
 */
import { dependsOn } from "../../symbolic/poly.js";
import { sameShape } from "../compare.js";
import { blocksOf, polysOf, repeatIndices, shapeOf } from "../ir.js";
import type { Pass } from "./pass.js";

export const toHindexed: Pass = (layout, { facts }) => {
  if (layout.kind !== "struct") return undefined;
  const [first, ...rest] = blocksOf(layout.entries);
  if (!first || !rest.every(({ of }) => sameShape(first.of, of, facts))) return undefined;
  const { addresses, others } = polysOf(shapeOf(first.of));
  const varies = repeatIndices(layout.entries).some((index) =>
    [...addresses, ...others].some((poly) => dependsOn(poly, index)),
  );
  return varies ? undefined : { ...layout, kind: "hindexed" };
};
