/** The transfer is seen to its end, and a send's source lasts until then. */
import { completionCalls, isBlocking } from "../../facts/requests.js";
import { baseOf, isNew, possibleBases } from "../../facts/trace/bases.js";
import { ancestors, type Visit } from "../../facts/trace/events.js";
import type { Variable } from "../../ir/model.js";
import { endsOf } from "../../sites/pairing.js";
import type { Obligation } from "../claim.js";
import { canDetach } from "../exposure.js";
import { refusal } from "../reasons.js";
import { PROVED, refuted } from "../verdict.js";

/** The run of the block that declares a local, from a statement inside it. */
function lifetimeOf(variable: Variable, from: Visit): Visit | undefined {
  const outermost = ancestors(from).findLast(({ statement }) => statement.scope.variable(variable.name) === variable);
  return outermost?.parent?.frame === outermost?.frame ? outermost?.parent : outermost;
}

export const completed: Obligation = ({ site, form, words, canStage }) => {
  const { trace, transfer, completion, moves } = site;
  const neverWaited = refuted(refusal("never-waited", transfer.span));
  if (form === "buffered") return canStage || canDetach(site) ? PROVED : neverWaited;
  if (!site.sends) {
    const isWaitedFor =
      isBlocking(transfer) || completionCalls(trace, transfer).some(({ order }) => order < endsOf(moves).last.order);
    return isWaitedFor ? PROVED : neverWaited;
  }
  if (!completion) return neverWaited;
  // A local array goes with its block, which the buffer may outlast.
  const around = ancestors(completion.call.visit);
  for (const { data, write } of moves) {
    const base = baseOf(data.address);
    for (const object of base ? possibleBases(base) : []) {
      const lifetime = object.kind === "object" && isNew(object) ? lifetimeOf(object.variable, write.visit) : undefined;
      if (lifetime?.parent && !around.includes(lifetime))
        return refuted(refusal("source-ends", write.span, words.array(data.address)));
    }
  }
  return PROVED;
};
