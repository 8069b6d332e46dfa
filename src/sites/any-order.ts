/**
 * A loop that waits for any of `n` requests `n` times meets each of them once. What it unpacks for one receive is what
 * its body does when the index is that of the receive's request.
 *
 *     for (k = 0; k < n; k++) { MPI_Waitany(n, requests, &p, ...); unpack(buffers[p]); }
 */

import { requestOf, completionOf } from "../facts/requests.js";
import { type Call, type Transfer, type Access, sharedLoops, argument, factsAt } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import { positionAmong } from "../facts/trace/transfers.js";
import { addressedVariable } from "../ir/registers.js";
import type { Atom } from "../symbolic/atom.js";
import { substitute, openNames, and, atLeastZero, equals, greater } from "../symbolic/build.js";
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
  if (!request || !waiting?.exact || !waiting.count || call?.mpi?.completes !== "one" || call.loops.at(-1) !== waiting)
    return undefined;
  const index = indexFrom(trace, call);
  const position = positionAmong(call, request);
  const isOnlyWait = trace.completions.every((each) => each === call || !each.loops.includes(waiting));
  if (!index || !position || !isOnlyWait || call.order > write.order) return undefined;
  if (!isOnlyForTransfer(transfer, call, write, index, position)) return undefined;
  const aligned = (poly: Poly): Poly => substitute(openNames(poly, [waiting.index]), new Map([[index.key, position]]));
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
