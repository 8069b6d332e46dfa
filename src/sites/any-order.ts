/**
 * A loop that waits for any of `n` requests `n` times meets each of them once. What it unpacks for one receive is what
 * its body does when the index is that of the receive's request.
 *
 *     for (k = 0; k < n; k++) { MPI_Waitany(n, requests, &p, ...); unpack(buffers[p]); }
 */

import { requestOf, completionOf, type Completion, completionCalls } from "../facts/requests.js";
import { baseOf } from "../facts/trace/bases.js";
import {
  type Call,
  type Transfer,
  type Access,
  type Event,
  sharedLoops,
  argument,
  factsAt,
  exclusive,
  type Loop,
} from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import { mpiConstant, positionAmong } from "../facts/trace/transfers.js";
import { mayCompleteUnseen } from "../facts/unseen-completions.js";
import { addressedVariable } from "../ir/registers.js";
import type { Atom } from "../symbolic/atom.js";
import { substitute, openNames, and, atLeastZero, equals, greater, FALSE } from "../symbolic/build.js";
import { expand } from "../symbolic/forms.js";
import { asAtom, type Poly, ZERO, dependsOn, ofAtom, subtract } from "../symbolic/poly.js";
import type { Move } from "./pairing.js";

/** The value that a call stored as the index of the request that it completed. */
function indexFrom(trace: Trace, call: Call): Atom | undefined {
  const variable = call.expr.arguments
    .flatMap((each) => addressedVariable(each) ?? [])
    .find(({ type }) => type.kind === "integer");
  const held = variable && call.visit.after.env.get(variable);
  const atom = held && asAtom(expand(held));
  return atom?.kind === "unknown" && trace.visitsOf(call.visit.statement).length === 1 ? atom : undefined;
}

/** Whether nothing but the loop's one wait completes the request, takes it away or puts another in its place. */
function isLeftToLoop(trace: Trace, transfer: Transfer, completion: Completion, waiting: Loop): boolean {
  const requests = baseOf(requestOf(transfer) ?? ZERO);
  const isAmong = (address: Poly | undefined): boolean =>
    address !== undefined && trace.bases.relate(baseOf(address), requests) !== "different";
  const interferes = (event: Event): boolean =>
    event.kind === "call"
      ? event !== completion.call && event.loops.includes(waiting) && isAmong(argument(event, "request"))
      : event.kind === "write" &&
        (event.inputs !== undefined || event.via !== undefined || !event.type) &&
        isAmong(event.address) &&
        !exclusive(transfer, event);
  return (
    completionCalls(trace, transfer).every((each) => each === completion.call || each.order >= waiting.end) &&
    !mayCompleteUnseen(trace, transfer, completion) &&
    !trace.events.slice(transfer.order, waiting.end).some(interferes)
  );
}

/** Whether each index for which the write runs is that of a request which the transfer made. */
function isOnlyForTransfer(transfer: Transfer, call: Call, write: Access, index: Atom, position: Poly): boolean {
  const [posting, ...deeper] = transfer.loops.slice(sharedLoops(transfer, call).length);
  const returned = ofAtom(index);
  const known = factsAt(write).with(atLeastZero(returned), greater(argument(call, "length") ?? ZERO, returned));
  if (!posting) return known.implies(equals(returned, position));
  const turn = subtract(returned, subtract(position, ofAtom(posting.index)));
  return (
    deeper.length === 0 &&
    posting.exact &&
    !dependsOn(turn, posting.index) &&
    known.implies(and(atLeastZero(turn), greater(posting.count ?? ZERO, turn)))
  );
}

/** Undefined unless the write is in such a loop, and the order of its turns does not show in what it copies. */
export function inAnyOrder(
  trace: Trace,
  transfer: Transfer,
  write: Access,
): Pick<Move, "loops" | "aligned"> | undefined {
  const [waiting, ...loops] = write.loops.slice(sharedLoops(transfer, write).length);
  const [request, completion] = [requestOf(transfer), waiting && completionOf(trace, transfer)];
  const call = completion?.call;
  if (
    !request ||
    !completion ||
    !waiting?.exact ||
    !waiting.count ||
    call?.mpi?.completes !== "one" ||
    call.loops.at(-1) !== waiting
  )
    return undefined;
  const index = indexFrom(trace, call);
  const position = positionAmong(call, request);
  if (!index || !position || call.order > write.order || !isLeftToLoop(trace, transfer, completion, waiting))
    return undefined;
  if (!isOnlyForTransfer(transfer, call, write, index, position)) return undefined;
  const isDefined = new Map([[asAtom(equals(ofAtom(index), mpiConstant("MPI_UNDEFINED")))?.key ?? "", FALSE]]);
  const aligned = (poly: Poly): Poly =>
    substitute(substitute(openNames(poly, [waiting.index]), isDefined), new Map([[index.key, position]]));
  const values = [
    write.address,
    write.source?.address ?? ZERO,
    write.size ?? ZERO,
    ...write.guard,
    ...loops.map(({ count }) => count ?? ZERO),
  ];
  if (values.some((each) => dependsOn(aligned(each), waiting.index))) return undefined;
  return { loops, aligned };
}
