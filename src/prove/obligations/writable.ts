/** The call takes a datatype, and the language has words for this one where the call stands. */
import { requestOf } from "../../facts/requests.js";
import { baseOf } from "../../facts/trace/bases.js";
import { mpiNames } from "../../ir/routines.js";
import type { Site } from "../../layout/lift/site.js";
import { isEditable } from "../../sites/editable.js";
import { ZERO } from "../../symbolic/poly.js";
import type { Obligation } from "../claim.js";
import { missingFact, refusal } from "../reasons.js";
import { needs, PROVED, refuted } from "../verdict.js";

/** Whether a persistent request outlasts the trace, in a program that starts requests where the trace does not go. */
function mayBeStartedElsewhere({ trace, transfer }: Site): boolean {
  if (!transfer.startedBy || !trace.memory.isReachable(baseOf(requestOf(transfer) ?? ZERO))) return false;
  const followed = trace.visits.filter(({ frame }) => isEditable(trace, frame)).map(({ frame }) => frame.definition);
  return mpiNames(({ starts }) => starts)
    .flatMap((name) => trace.flow.program.functionsMentioning(name))
    .some((each) => !followed.includes(each));
}

export const takesDatatype: Obligation = ({ site }) => {
  const { trace, transfer } = site;
  if (transfer.mpi.reduces) return refuted(refusal("reduction", transfer.span, transfer.mpi.name));
  const starts = transfer.startedBy
    ? trace.transfers.filter(({ call, side }) => call === transfer.call && side === transfer.side)
    : [];
  return starts.length > 1 || mayBeStartedElsewhere(site)
    ? refuted(refusal("cannot-edit", transfer.span, "a request that is started in several places"))
    : PROVED;
};

export const writable: Obligation = ({ site, form, abilities }, grounds) => {
  const obstacle = abilities.whyNotWritable({ ...grounds, site, form, level: "safe", obstacles: [], blurred: [] });
  return obstacle ? refuted(obstacle) : PROVED;
};

/** Merging messages changes what the peer receives. */
export const peerAgrees: Obligation = ({ site }) =>
  needs(missingFact("changes-protocol", (site.counterpart ?? site.transfer).span));
