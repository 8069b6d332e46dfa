/**
 * A vector of vectors that carries on at the same pace is one vector.
 *
 *     hvector(m, 1, 8 * n * s, vector(n, 1, s, double))  ->  vector(m * n, 1, s, double)
 */
import { multiply } from "../../symbolic/poly.js";
import { unlessEmpty } from "../arrange.js";
import { samePlace } from "../compare.js";
import { strideInBytes } from "../ir.js";
import type { Pass } from "./pass.js";

export const mergeVectors: Pass = (layout, { facts }) => {
  if (layout.kind !== "hvector") return undefined;
  const inner = layout.of;
  if (inner.kind !== "vector" && inner.kind !== "hvector") return undefined;
  if (!samePlace(layout.stride, multiply(inner.count, strideInBytes(inner)), unlessEmpty(inner.count, facts)))
    return undefined;
  return { ...inner, count: multiply(layout.count, inner.count) };
};
