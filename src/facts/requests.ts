/** Follows a nonblocking transfer to the call after which it is complete on every path. */
import { distinct } from "../collections.js";
import { addressedVariable } from "../ir/registers.js";
import { allStatements, expressionsIn } from "../ir/walk.js";
import { operand } from "../symbolic/atom.js";
import { and, atIndex, atLeast, atLeastZero, type Condition, equals, greater, or, stepIn } from "../symbolic/build.js";
import { Facts } from "../symbolic/facts.js";
import { plainValues, unclamped } from "../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  dependsOn,
  divide,
  equal,
  integer,
  isZero,
  ofAtom,
  type Poly,
  subtract,
  variesInLoops,
  ZERO,
} from "../symbolic/poly.js";
import { baseOf } from "./trace/bases.js";
import { argument, type Call, exclusive, factsAt, sharedLoops, type Transfer } from "./trace/events.js";
import type { Trace } from "./trace/trace.js";
import { coversRequest } from "./trace/transfers.js";

export const requestOf = (transfer: Transfer): Poly | undefined => argument(transfer.call, "request");

export const isBlocking = (transfer: Transfer): boolean => !requestOf(transfer) && !argument(transfer.call, "window");

/** The later calls that may be handed this transfer's request. */
export function completionCalls(trace: Trace, transfer: Transfer): Call[] {
  const [request, window] = [requestOf(transfer), argument(transfer.call, "window")];
  return trace.completions.filter((event) => {
    if (event.order < transfer.order || exclusive(transfer, event)) return false;
    const [theirRequest, theirWindow] = [argument(event, "request"), argument(event, "window")];
    if (window) return theirWindow !== undefined && factsAt(event).same(theirWindow, window);
    if (!request || !theirRequest) return false;
    if (trace.bases.relate(baseOf(request), baseOf(theirRequest)) === "different") return false;
    return !factsAt(transfer).refutes(coversRequest(event, request));
  });
}

/** Those of them that come no later than the transfer's completion. None if it has none. */
export const callsUpTo = (completion: Completion | undefined, trace: Trace, transfer: Transfer): Call[] =>
  completion ? completionCalls(trace, transfer).filter(({ order }) => order <= completion.order) : [];

/** A request counter that has passed this iteration has counted it. */
function counterFacts(transfer: Transfer, request: Poly): Condition[] {
  return allAtoms([request]).flatMap((atom) => {
    const loop =
      atom.kind === "sum" ? transfer.loops.find(({ index }) => equal(operand(atom, 1), ofAtom(index))) : undefined;
    if (!loop?.count || !loop.exact) return [];
    const step = stepIn(ofAtom(atom), loop.index);
    return Facts.none.atLeastZero(step)
      ? [atLeast(atIndex(ofAtom(atom), loop.index, loop.count), add(ofAtom(atom), step))]
      : [];
  });
}

/** `MPI_Waitall(sends + receives, …)` takes both numbers not to be negative, or it would leave requests pending for good. */
function postingCounts({ transfers, bases }: Trace, transfer: Transfer): Condition[] {
  const requests = baseOf(requestOf(transfer) ?? ZERO);
  const neighbours = transfers.filter((each) => {
    const theirs = requestOf(each) && baseOf(requestOf(each) ?? ZERO);
    return theirs !== undefined && bases.relate(theirs, requests) === "same";
  });
  return distinct(neighbours.flatMap(({ loops }) => loops.at(-1)?.count ?? [])).flatMap((count) =>
    asAtom(unclamped(count)) && !variesInLoops(count) ? atLeastZero(unclamped(count)) : [],
  );
}

/** The condition under which `call` completes the request, or nothing if that is not certain under any. */
function completesWhen(transfer: Transfer, call: Call, facts: Facts): Condition | undefined {
  const request = requestOf(transfer);
  const [loop, ...deeper] = call.loops.slice(sharedLoops(transfer, call).length);
  const mode = call.mpi?.completes;
  const runs = and(...call.guard);
  if (deeper.length > 0) return undefined;
  if (!request) {
    const peer = argument(call, "peer");
    return loop || (peer && !facts.same(peer, transfer.peer ?? ZERO)) ? undefined : runs;
  }
  const covers = coversRequest(call, request);
  if (!loop) return mode === "all" ? and(runs, covers) : undefined;
  if (mode === "flagged")
    return pollsUntilDone(call) && !dependsOn(covers, loop.index) ? and(...loop.visit.before.guard, covers) : undefined;
  if (!loop.exact || !loop.count) return undefined;
  const length = argument(call, "length");
  if (mode === "one")
    return length && !dependsOn(and(runs, covers), loop.index)
      ? and(runs, covers, atLeast(loop.count, length))
      : undefined;
  if (mode !== "all") return undefined;
  const theirs = argument(call, "request") ?? ZERO;
  const step = stepIn(theirs, loop.index);
  const distance = subtract(request, atIndex(theirs, loop.index, ZERO));
  const turn = isZero(step) ? ZERO : divide(distance, step).quotient;
  return and(atLeastZero(turn), greater(loop.count, turn), atIndex(and(runs, covers), loop.index, turn));
}

/** `while (!done) MPI_Test(&request, &done, ...)`, with nothing else that sets `done` or leaves the loop. */
function pollsUntilDone(call: Call): boolean {
  const loop = call.loops.at(-1)?.visit;
  const flagArgument = call.expr.arguments[call.mpi?.roles.indexOf("flag") ?? -1];
  const flag = flagArgument && addressedVariable(flagArgument);
  if (!loop || loop.statement.kind !== "loop" || !flag) return false;
  const { test, testsLast } = loop.statement;
  const tested = test?.kind === "unary" && test.operator === "!" ? test.operand : undefined;
  const uses = expressionsIn(loop.statement).filter((each) => each.kind === "variable" && each.variable === flag);
  const leaves = allStatements(loop.statement).some((each) => ["break", "return", "goto"].includes(each.kind));
  const before = loop.before.env.get(flag);
  const startsClear =
    testsLast === true || (before !== undefined && factsAt(loop.before).implies(equals(before, ZERO)));
  return tested?.kind === "variable" && tested.variable === flag && uses.length === 2 && !leaves && startsClear;
}

/** Whether the handle is lost before `until`, because something else is stored in its place. */
function isOverwritten(trace: Trace, transfer: Transfer, until: Call): boolean {
  const request = requestOf(transfer);
  if (!request) return false;
  const repeats = transfer.loops.slice(sharedLoops(transfer, until).length);
  if (repeats.some(({ index }) => !dependsOn(request, index))) return true;
  return trace.events.slice(transfer.order + 1, until.order).some((event) => {
    if (exclusive(transfer, event)) return false;
    if (event.kind === "call") {
      const theirs =
        event.mpi?.completes || event.mpi?.starts || event.mpi?.cancels ? undefined : argument(event, "request");
      return theirs !== undefined && factsAt(event).same(theirs, request);
    }
    return event.kind === "write" && event.inputs !== undefined && factsAt(event).same(event.address, request);
  });
}

function findCompletion(trace: Trace, transfer: Transfer): Completion | undefined {
  if (isBlocking(transfer)) {
    const last = trace.transfers.findLast((other) => other.call === transfer.call) ?? transfer;
    return { call: transfer.call, order: last.order };
  }
  const facts = factsAt(transfer).with(
    ...counterFacts(transfer, requestOf(transfer) ?? ZERO),
    ...(transfer.loops.length > 0 ? postingCounts(trace, transfer) : []),
  );
  const ways: Condition[] = [];
  let anyCalls = 0;
  for (const call of completionCalls(trace, transfer)) {
    const loop = call.loops[sharedLoops(transfer, call).length];
    const isLastOfAll =
      call.mpi?.completes === "one" &&
      !loop &&
      facts.implies(and(...call.guard)) &&
      facts.implies(atLeast(integer(++anyCalls), argument(call, "length") ?? ZERO));
    const way = isLastOfAll ? coversRequest(call, requestOf(transfer) ?? ZERO) : completesWhen(transfer, call, facts);
    if (way) ways.push(way);
    const known = facts.with(
      ...call.known.filter((each) => !loop || !dependsOn(each, loop.index)),
      ...plainValues([...ways, ...facts.conditions]),
    );
    if (!way || !(known.implies(way) || known.implies(or(...ways)))) continue;
    return isOverwritten(trace, transfer, call) ? undefined : { call, order: loop ? loop.end : call.order };
  }
  return undefined;
}

const found = new WeakMap<Transfer, Completion | undefined>();

export function completionOf(trace: Trace, transfer: Transfer): Completion | undefined {
  if (!found.has(transfer)) found.set(transfer, findCompletion(trace, transfer));
  return found.get(transfer);
}

export interface Completion {
  /** The transfer is complete after this call, or after the loop around it. */
  readonly call: Call;
  readonly order: number;
}
