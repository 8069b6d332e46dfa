/** Lifts the copies that are paired with a transfer to a layout. */
import { hasPeer } from "../../facts/peers.js";
import { completionOf } from "../../facts/requests.js";
import { factsAt } from "../../facts/trace/events.js";
import { LimitError, withBudget } from "../../ir/limit.js";
import { isPacking, isWorkingArray } from "../../sites/moves.js";
import type { Move, Pairing } from "../../sites/pairing.js";
import { and, atLeastZero, type Condition, TRUE } from "../../symbolic/build.js";
import { equal } from "../../symbolic/poly.js";
import type { Lifting } from "./lifting.js";
import { Names } from "./names.js";
import { partsShape } from "./parts.js";
import type { Misfit, Site } from "./site.js";
import { requireSlices } from "./slices.js";
import { messageElement, wholeShape } from "./whole.js";

/** An array that the program computes in can only be reported, so it is not worth a long search. */
const MAX_MOVES_IN_WORKING_ARRAY = 4;
const MAX_MOVES = 400;
/** Among more copies than this, one that changes its value settles it without a search for their order. */
const MAX_MOVES_WITH_ARITHMETIC = 24;
const BUDGET = 20_000;

function testsLeftOut({ transfer, facts }: Lifting, moves: readonly Move[]): Condition {
  const [first = [], ...others] = moves.map(({ write, aligned }) => write.guard.map(aligned));
  const shared = first.filter((test) => others.every((guard) => guard.some((each) => equal(each, test))));
  const given = facts.with(hasPeer(transfer));
  return and(...shared.filter((test) => !factsAt(transfer.call).implies(test) && given.implies(test)));
}

function whyNoShape({ moves, transfer }: Pairing): Misfit {
  const altered = moves.find(({ write }) => !write.source);
  const irregular = moves.flatMap(({ loops }) => loops).find(({ exact }) => !exact);
  if (irregular && moves.some(({ write }) => write.source))
    return { kind: "irregular-loop", span: irregular.visit.statement.span };
  return altered
    ? { kind: "not-a-copy", move: altered }
    : { kind: "irregular-buffer", span: (moves[0]?.write ?? transfer).span };
}

function isTractable(moves: readonly Move[]): boolean {
  const altered = moves.filter(({ write }) => !write.source);
  const most = altered.some(({ loops }) => loops.length > 0) ? MAX_MOVES_WITH_ARITHMETIC : MAX_MOVES;
  return altered.length < moves.length && moves.length <= most;
}

const isFinal = ({ kind }: Misfit): boolean => !kind.endsWith("-assumed");

/** Undefined if the copies turn out not to be packing code. */
export function liftPairing(pairing: Pairing): Site | undefined {
  const { trace, transfer, moves } = pairing;
  const [first] = moves;
  if (!first || !isPacking(moves)) return undefined;
  const isWorking = isWorkingArray(trace, transfer, moves);
  if (isWorking && moves.length > MAX_MOVES_IN_WORKING_ARRAY) return undefined;
  // A negative count was an error before the rewrite too.
  const hasCount = transfer.count && transfer.side.activeAt === "all" ? [atLeastZero(transfer.count)] : [];
  const lifting: Lifting = {
    trace,
    transfer,
    names: new Names(pairing),
    facts: factsAt(transfer).with(...hasCount),
    misfits: [],
    needs: [],
  };
  const element = messageElement(lifting, moves.find(({ write }) => write.source) ?? first);
  const lifted = withBudget("finding the layout", BUDGET, () => {
    if (!element || !isTractable(moves)) return undefined;
    return transfer.parts ? partsShape(lifting, moves, element, transfer.parts) : wholeShape(lifting, moves, element);
  });
  const found = lifted instanceof LimitError ? undefined : lifted;
  if (found ? !isPacking(found.used) : isWorking) return undefined;

  if (found && !transfer.parts) requireSlices(lifting, found.used);
  const { misfits, facts, needs, activeWhen, rootCheck, unprovedTail } = lifting;
  if (lifted instanceof LimitError) misfits.push({ kind: "over-budget", message: lifted.message });
  if (found && needs.some((each) => facts.refutes(each)))
    misfits.push({ kind: "irregular-buffer", span: transfer.span });
  const isOpen = (need: Condition): boolean =>
    !factsAt(transfer.call)
      .with(...hasCount)
      .implies(need);
  return {
    ...pairing,
    moves: (found?.used ?? moves).toSorted((a, b) => a.write.order - b.write.order),
    strays: found ? moves.filter((move) => move.loops.length > 0 && !found.used.includes(move)) : [],
    shape: found?.shape,
    misfits: found || misfits.some(isFinal) ? misfits : [whyNoShape(pairing)],
    needs: found ? needs.filter(isOpen) : [],
    facts,
    completion: found && completionOf(trace, transfer),
    activeWhen,
    rootCheck: rootCheck && isOpen(rootCheck) ? rootCheck : undefined,
    unprovedTail,
    usedWhen: found ? testsLeftOut(lifting, found.used) : TRUE,
  };
}
