/** Validates every fix of some plans against the text that they became. */
import { memoised } from "../collections.js";
import type { Unit } from "../ir/model.js";
import type { FileEdit, Language } from "../plan/language.js";
import type { Plan } from "../plan/plan.js";
import { Unplannable } from "../plan/steps.js";
import { never } from "../prove/claim.js";
import { refusal } from "../prove/reasons.js";
import { or } from "../symbolic/build.js";
import { validate } from "./validate.js";

export function validatePlans(
  plans: readonly Plan[],
  edits: readonly FileEdit[],
  language: Pick<Language, "reread">,
): void {
  const reread = memoised((unit: Unit) => language.reread(unit, edits));
  const steps = plans.flatMap(({ calls, loops }) => [
    ...calls.map(({ fixes, place, isConverted }) => ({
      fixes,
      isConverted,
      visit: place.visit,
      helper: place.helper,
      replaces: "call" as const,
    })),
    ...loops.map(({ fix, visit }) => ({
      fixes: [fix],
      isConverted: never,
      visit,
      helper: undefined,
      replaces: "loop" as const,
    })),
  ]);
  const failures = steps.flatMap(({ fixes, isConverted, ...where }) => {
    const checks = fixes
      .flatMap((fix) => fix.checks)
      .filter(({ against }) => !against || isConverted(against))
      .map(({ condition, excuses }) => or(condition, ...excuses));
    return fixes.flatMap(({ site }): Unplannable["failures"] => {
      const verdict = validate({ site, checks, ...where }, edits, reread);
      return verdict.kind === "agrees"
        ? []
        : [
            [
              site,
              refusal(verdict.kind === "differs" ? "internal-error" : "untested", site.transfer.span, verdict.detail),
            ],
          ];
    });
  });
  if (failures.length > 0) throw new Unplannable(failures);
}
