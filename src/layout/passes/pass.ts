import type { Facts } from "../../symbolic/facts.js";
import type { Poly } from "../../symbolic/poly.js";
import type { Layout } from "../ir.js";

export interface PassContext {
  /** What holds wherever the layout is used. */
  readonly facts: Facts;
  /** The start of the object that an address is in, as a polynomial. */
  objectOf(address: Poly): Poly | undefined;
}

/** Rewrites one node, whose children are done. Returns nothing if its rule does not apply. */
export type Pass = (layout: Layout, context: PassContext) => Layout | undefined;
