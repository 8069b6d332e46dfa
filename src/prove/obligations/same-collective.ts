/** A fix that turns a collective into its sibling with tables does so for every rank, since the two do not match. */

import { exclusive, argument } from "../../facts/trace/events.js";
import { and } from "../../symbolic/build.js";
import { equal } from "../../symbolic/poly.js";
import type { Obligation } from "../claim.js";
import { refusal, missingFact } from "../reasons.js";
import { PROVED, refuted, needs } from "../verdict.js";

export const sameCollective: Obligation = ({ site: { trace, transfer, shape } }) => {
  const { call, mpi } = transfer;
  if (!shape.parts || shape.parts.kind === "even") return PROVED;
  const rival = trace.events.find(
    (event) => event.kind === "call" && event.mpi === mpi && event.expr !== call.expr && exclusive(call, event),
  );
  if (rival) return refuted(refusal("other-collective", rival.span, mpi.name, "visibly"));
  // A root and its workers often have a function each.
  const { definition } = call.visit.frame;
  const elsewhere =
    argument(call, "root") &&
    trace.flow.program
      .functionsMentioning(mpi.name)
      .find((each) => each !== definition && !trace.flow.program.isRival(each.unit, definition.unit));
  const isConditional = trace.events.some(
    (event) => event.kind === "call" && event.mpi === mpi && !equal(and(...event.guard), and(...call.guard)),
  );
  return elsewhere || isConditional
    ? needs(missingFact("other-collective", (elsewhere || call).span, mpi.name))
    : PROVED;
};
