/**
 * A vector whose blocks touch is contiguous.
 *
 *     vector(n, 3, 3, double)  ->  contiguous(3 * n, double)
 */
import { multiply } from "../../symbolic/poly.js";
import { unlessEmpty } from "../arrange.js";
import { samePlace } from "../compare.js";
import type { Pass } from "./pass.js";

export const toContiguous: Pass = (layout, { facts }) => {
  if (layout.kind !== "vector" || layout.of.kind !== "element") return undefined;
  if (!samePlace(layout.stride, layout.blockLength, unlessEmpty(layout.blockLength, facts))) return undefined;
  return { kind: "contiguous", at: layout.at, count: multiply(layout.count, layout.blockLength), of: layout.of };
};
