/** A fix that turns a collective into its sibling with tables does so for every rank, since the two do not match. */

import { exclusive, argument, callChain } from "../../facts/trace/events.js";
import type { Span, FunctionDef } from "../../ir/model.js";
import type { Site } from "../../layout/lift/site.js";
import { placeOfCall } from "../../sites/call-place.js";
import { and } from "../../symbolic/build.js";
import { equal } from "../../symbolic/poly.js";
import type { Obligation } from "../claim.js";
import { refusal, missingFact } from "../reasons.js";
import { PROVED, refuted, needs } from "../verdict.js";

/** The first other place that may make the collective: a root and its workers often have a function each. */
function madeElsewhere({ trace, transfer: { call, mpi } }: Site): Span | undefined {
  const { flow } = trace;
  const { definition } = call.visit.frame;
  const isLinked = ({ unit }: FunctionDef): boolean => !flow.program.isRival(unit, definition.unit);
  // A wrapper stays as it is for its other callers.
  const place = placeOfCall(trace, call);
  const wrappers = place?.throughWrapper
    ? callChain(call.visit.frame).slice(0, -callChain(place.visit.frame).length)
    : [];
  const others = wrappers.flatMap((frame) =>
    flow.callSites(frame.definition).filter((each) => each.call !== frame.call && isLinked(each.within)),
  );
  const names = [mpi.name, `${mpi.name}_c`, `P${mpi.name}`];
  const mentions = (name: string): Span[] =>
    flow.program
      .functionsMentioning(name)
      .filter((each) => (each !== definition || name !== mpi.name) && isLinked(each))
      .map(({ span }) => span);
  const inOtherBuilds = [...names, ...wrappers.map((frame) => frame.definition.name)].flatMap((name) =>
    flow.program
      .unitsMentioning(name)
      .flatMap(({ inactive }) => inactive)
      .filter(({ words }) => words.has(name)),
  );
  return others[0]?.call.span ?? names.flatMap(mentions)[0] ?? inOtherBuilds[0]?.span;
}

export const sameCollective: Obligation = ({ site }) => {
  const { trace, transfer, shape } = site;
  const { call, mpi } = transfer;
  if (!shape.parts || shape.parts.kind === "even" || shape.parts.kind === "turns") return PROVED;
  const others = trace.events.filter((event) => event.kind === "call" && event.mpi === mpi);
  const rival = others.find((event) => event.kind === "call" && event.expr !== call.expr && exclusive(call, event));
  if (rival) return refuted(refusal("other-collective", rival.span, mpi.name, "visibly"));
  const elsewhere = argument(call, "root") && madeElsewhere(site);
  const isConditional = others.some(({ guard }) => !equal(and(...guard), and(...call.guard)));
  return elsewhere || isConditional ? needs(missingFact("other-collective", elsewhere || call.span, mpi.name)) : PROVED;
};
