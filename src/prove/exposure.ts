/** For how long each form of fix needs the user's data to be left alone. */
import { callsUpTo, completionCalls, isBlocking } from "../facts/requests.js";
import { argument, type Call } from "../facts/trace/events.js";
import { mayCompleteUnseen } from "../facts/unseen-completions.js";
import { mpiNames } from "../ir/routines.js";
import type { Site } from "../layout/lift/site.js";
import { isInOwnFile } from "../sites/editable.js";
import { endsOf } from "../sites/pairing.js";
import { type Stretch, stretch } from "./footprint.js";
import type { Form } from "./verdict.js";

/** The runtime can copy the data of a send or a receive, but not of a collective or a one-sided call. */
export const isStageable = ({ transfer }: Site): boolean =>
  transfer.mpi.runtime === true && transfer.side.peer !== undefined && !argument(transfer.call, "window");

/** Between the loop and the moment at which the data would have left or reached the buffer for good. */
export function exposure(site: Site, form: Form): Stretch {
  const { first, last } = endsOf(site.moves);
  const { trace, transfer, completion } = site;
  if (site.sends && form === "buffered") return stretch(first, transfer);
  if (site.sends) {
    const whole = stretch(first, transfer, completion?.call ?? transfer);
    return { ...whole, to: Math.max(whole.to, completion?.order ?? 0) };
  }
  const whole = stretch(transfer, last);
  if (form !== "buffered" || !completion) return whole;
  // The first call that may complete a buffered receive delivers it as it returns.
  const [earliest] = isBlocking(transfer) ? [] : completionCalls(trace, transfer);
  const from = earliest ? (earliest.loops[whole.fixed.length]?.first ?? earliest.order + 1) : completion.order + 1;
  return transfer.loops.length > whole.fixed.length && !earliest ? whole : { ...whole, from };
}

/**
 * The runtime can only take a nonblocking transfer if it also sees every call that may complete it. Those may be in a
 * function with other callers, since the runtime completes plain requests too.
 */
export function completionsThroughRuntime({ trace, transfer, completion }: Site): readonly Call[] | undefined {
  if (!transfer.mpi.runtime) return undefined;
  if (isBlocking(transfer) || argument(transfer.call, "window")) return [];
  if (!completion) return undefined;
  const calls = callsUpTo(completion, trace, transfer);
  return !mayCompleteUnseen(trace, transfer, completion) &&
    calls.every(({ expr, visit }) => expr.callee.exact && isInOwnFile(visit.frame.definition))
    ? calls
    : undefined;
}

/** A standard send may return as soon as its data is copied, so the runtime can see to the rest by itself. */
export const canDetach = ({ trace, transfer }: Site): boolean =>
  transfer.mpi.name === "MPI_Isend" && !trace.flow.program.mentions(mpiNames(({ cancels }) => cancels));
