/** Each site belongs to the innermost function that sees all of it. */
import { completionOf } from "../facts/requests.js";
import { callChain, type Event, type Frame, type Transfer } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Move } from "./pairing.js";

/** Whether the copies, the call and the completion are not all inside one callee of the trace's root. */
export function needsRoot(trace: Trace, transfer: Transfer, moves: readonly Move[]): boolean {
  const around = (events: readonly Event[]): Frame[] =>
    callChain(transfer.call.visit.frame).filter(
      (frame) => frame.caller && events.every(({ visit }) => callChain(visit.frame).includes(frame)),
    );
  const events = [transfer, ...moves.map(({ write }) => write)];
  const completion = around(events).length > 0 ? completionOf(trace, transfer) : undefined;
  return around(completion ? [...events, completion.call] : events).length === 0;
}
