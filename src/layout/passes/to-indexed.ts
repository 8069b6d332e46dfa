/**
 * An hindexed type whose displacements are whole elements is an indexed type.
 *
 *     hindexed(for i: double at 8 * list[i])  ->  indexed(for i: double at list[i])
 */
import { subtract } from "../../symbolic/poly.js";
import { blocksOf, isAbsolute } from "../ir.js";
import type { Pass } from "./pass.js";
import { inElements } from "./to-vector.js";

export const toIndexed: Pass = (layout) => {
  if (layout.kind !== "hindexed" || isAbsolute(layout)) return undefined;
  const whole = blocksOf(layout.entries).every(
    ({ of }) => of.kind === "element" && inElements(subtract(of.at, layout.at), of.element),
  );
  return whole ? { ...layout, kind: "indexed" } : undefined;
};
