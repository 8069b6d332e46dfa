/**
 * An hvector whose stride is a whole number of elements is a vector. A derived subtype keeps its stride in bytes, since
 * its extent is not its size, and depends on its counts not being zero.
 *
 *     hvector(n, 1, 8 * nx, double)  ->  vector(n, 1, nx, double)
 */
import { expand, unfoldSizes } from "../../symbolic/forms.js";
import { asNumber, divideExactly, type Poly } from "../../symbolic/poly.js";
import type { Element } from "../ir.js";
import type { Pass } from "./pass.js";

/** A distance as a number of elements, if it is one in every build. */
export function inElements(bytes: Poly, { size }: Element): Poly | undefined {
  const distance = unfoldSizes(bytes);
  return divideExactly(distance, size) ?? (asNumber(expand(size)) === 1 ? distance : undefined);
}

export const toVector: Pass = (layout) => {
  if (layout.kind !== "hvector" || layout.of.kind !== "element") return undefined;
  const stride = inElements(layout.stride, layout.of.element);
  return stride && { ...layout, kind: "vector", stride };
};
