/** No other thread or device takes part between the loop and its transfer. A loop's own `parallel for` goes with it. */
import { involvesThreads, forksAndJoins, staysOnHost } from "../ir/pragmas.js";
import { unitsOf } from "../sites/site.js";
import { ancestors, type Visit } from "../facts/trace/events.js";
import { block, type Proof } from "./context.js";
import { exposure } from "./data-untouched.js";
import { refusal } from "./reasons.js";

export function proveSingleThread({ site }: Proof): void {
  const { from, to } = exposure(site);
  const around = new Set(ancestors(site.transfer.visit));
  const holdsAll = (visit: Visit): boolean => around.has(visit) && visit.before.order <= from && to < visit.after.order;
  const isInsideFork = (visit: Visit): boolean =>
    ancestors(visit).some((each) => !around.has(each) && each.statement.pragmas.some(forksAndJoins));
  const units = new Set(unitsOf(site.moves).flatMap(ancestors));
  for (const visit of site.trace.visits) {
    const pragma = visit.statement.pragmas.find(involvesThreads);
    if (!pragma || (!units.has(visit) && (visit.after.order <= from || visit.before.order > to))) continue;
    const offloads = !staysOnHost(pragma);
    if (isInsideFork(visit) || (holdsAll(visit) && !offloads)) continue;
    block(site, refusal("threads", pragma.span, pragma.text));
  }
}
