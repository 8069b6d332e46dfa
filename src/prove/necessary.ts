import type { Facts } from "../symbolic/facts.js";
import type { Check } from "./verdict.js";

/** The checks that the others do not make needless. */
export function necessary(checks: readonly Check[], facts: Facts): Check[] {
  let kept = checks;
  for (const check of checks.toReversed()) {
    const others = kept.filter((each) => each !== check);
    if (facts.with(...others.map(({ condition }) => condition), ...(check.given ?? [])).implies(check.condition))
      kept = others;
  }
  return [...kept];
}
