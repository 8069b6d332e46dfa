/**
 * A contiguous type at the top folds into the call's count, so no type is made.
 *
 *     1 x contiguous(n, double)  ->  n x double
 */
import { multiply } from "../../symbolic/poly.js";
import type { Message } from "../ir.js";

export function contiguousIntoCount({ count, layout }: Message): Message {
  return layout.kind === "contiguous" ? { count: multiply(count, layout.count), layout: layout.of } : { count, layout };
}
