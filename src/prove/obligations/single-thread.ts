/** No other thread or device takes part between the loop and its transfer. A loop's own `parallel for` goes with it. */
import { ancestors, type Visit } from "../../facts/trace/events.js";
import { forksAndJoins, involvesThreads, staysOnHost } from "../../ir/pragmas.js";
import { unitsOf } from "../../sites/pairing.js";
import type { Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { refusal } from "../reasons.js";
import { PROVED, refuted } from "../verdict.js";
import { holding } from "./buffer-kept.js";

export const singleThread: Obligation = ({ site, form }) => {
  const windows = [exposure(site, form), holding(site)];
  const [from, to] = [Math.min(...windows.map((each) => each.from)), Math.max(...windows.map((each) => each.to))];
  const around = new Set(ancestors(site.transfer.visit));
  const holdsAll = (visit: Visit): boolean => around.has(visit) && visit.before.order <= from && to < visit.after.order;
  const isInsideFork = (visit: Visit): boolean =>
    ancestors(visit).some((each) => !around.has(each) && each.statement.pragmas.some(forksAndJoins));
  const units = new Set(unitsOf(site.moves).flatMap(ancestors));
  for (const visit of site.trace.annotated) {
    const pragma = visit.statement.pragmas.find(involvesThreads);
    if (!pragma || (!units.has(visit) && (visit.after.order <= from || visit.before.order > to))) continue;
    const offloads = !staysOnHost(pragma);
    if (isInsideFork(visit) || (holdsAll(visit) && !offloads)) continue;
    return refuted(refusal("threads", pragma.span, pragma.text));
  }
  return PROVED;
};
