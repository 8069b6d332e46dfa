/** A loop that steps over its bound, or stands still, has no result to keep, unless it throws. */
import { type Call, sidesOf } from "./call.js";
import { polysOfSide } from "./side.js";
import type { Traced } from "./traced.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";

export function boundsMet(traced: Traced, call: Call): Obstacle[] {
  const { nest, numbers, uncounted, canThrow } = traced;
  if (!canThrow) return [];
  // An endless count is Infinity, and a step that is computed from it spoils even the first turn.
  const isInStep = sidesOf(call)
    .flatMap(polysOfSide)
    .some((poly) => numbers.mayBeEndless(poly));
  const fact = "the loop's counter meets its bound exactly";
  return [
    ...uncounted.map((loop) => missingFact("number-range", nest.script.spanOf(loop), fact)),
    ...(isInStep
      ? [missingFact("number-range", nest.script.spanOf(nest.node), "each inner loop meets its bound")]
      : []),
  ];
}
