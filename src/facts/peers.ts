/** Whether a transfer's peer may be `MPI_PROC_NULL`, so that no message arrives. */
import { type Cell, pointeeCell, valueCells } from "./pointers/cells.js";
import { type Expr } from "../ir/model.js";
import { calleeName, withoutCasts } from "../ir/types.js";
import { allExpressions, expressionKey, expressionsIn } from "../ir/walk.js";
import { type Condition, equals, not, TRUE } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import { expand } from "../symbolic/forms.js";
import { asAtom, atomsOf, ofAtom, type Poly } from "../symbolic/poly.js";
import type { Transfer } from "./trace/events.js";
import type { Trace } from "./trace/trace.js";
import { isMpiConstant, mpiConstant } from "./trace/transfers.js";

const NO_PEER = "MPI_PROC_NULL";

export const hasPeer = ({ peer }: Transfer): Condition => (peer ? not(equals(peer, mpiConstant(NO_PEER))) : TRUE);

/** Whether every Cartesian grid in the program wraps round in every direction. */
function gridsArePeriodic({ flow }: Trace): boolean {
  const periods = flow.program.functionsMentioning("MPI_Cart_create").flatMap((within) => {
    flow.include(within);
    const calls = expressionsIn(within.body).filter((expr) => calleeName(expr) === "MPI_Cart_create");
    return calls.map((call) =>
      call.kind === "call" && call.arguments[3]
        ? flow.ends(valueCells(call.arguments[3], within).map(pointeeCell))
        : [],
    );
  });
  const isTrue = (end: Cell): boolean => end.kind === "computed" && end.expr.kind === "integer" && end.expr.value !== 0;
  return periods.length > 0 && periods.every((ends) => ends.length > 0 && ends.every(isTrue));
}

const computesWithNull = (expr: Expr): boolean =>
  allExpressions(expr).some(
    (each) =>
      each.kind === "binary" &&
      ["+", "-", "*"].includes(each.operator) &&
      [each.left, each.right].some((side) => expressionKey(withoutCasts(side)) === NO_PEER),
  );

/** `written` are the cells that the call's argument names, for a value whose origin the trace has lost. */
function mayHoldNull(trace: Trace, value: Poly, written: readonly Cell[]): boolean {
  const atom = asAtom(value);
  if (atom?.kind === "choice") return atom.operands.slice(1).some((each) => mayHoldNull(trace, each, written));
  if (!atom || atom.kind === "constant") return atomsOf(value).some((each) => isMpiConstant(ofAtom(each), NO_PEER));
  const cells = trace.bases.cellsOf(atom);
  const isNull = (cell: Cell): boolean => {
    if (cell.kind === "result") return calleeName(cell.call) === "MPI_Cart_shift" && !gridsArePeriodic(trace);
    if (cell.kind === "computed") return computesWithNull(cell.expr);
    if (cell.kind === "constant") return cell.name === NO_PEER;
    return trace.flow
      .inactiveMentions(cell)
      .some(({ text }) => text.words.has(NO_PEER) || text.words.has("MPI_Cart_shift"));
  };
  return trace.flow.origins(cells.length > 0 || atom.kind !== "unknown" ? cells : written).some(isNull);
}

function isComparedWithNull({ call, side }: Transfer): boolean {
  const peer = call.expr.arguments[side.peer ?? -1];
  if (!peer || !call.visit.frame.definition.words.has(NO_PEER)) return false;
  return expressionsIn(call.visit.frame.definition.body).some((expr) => {
    const keys = expr.kind === "binary" ? [expr.left, expr.right].map((each) => expressionKey(withoutCasts(each))) : [];
    return keys.includes(NO_PEER) && keys.includes(expressionKey(peer));
  });
}

/** `facts` are those under which the buffer is unpacked. */
export function mayLackPeer(trace: Trace, transfer: Transfer, facts: Facts): boolean {
  if (transfer.mpi.neighbours)
    return trace.flow.program.functionsMentioning("MPI_Cart_create").length > 0 && !gridsArePeriodic(trace);
  const { peer } = transfer;
  if (!peer || facts.implies(hasPeer(transfer)) || facts.atLeastZero(peer)) return false;
  const value = facts.simplify(expand(peer));
  const { expr, visit } = transfer.call;
  const argument = expr.arguments[transfer.side.peer ?? -1];
  return (
    mayHoldNull(trace, value, argument ? valueCells(argument, visit.frame.definition) : []) ||
    (asAtom(value) !== undefined && isComparedWithNull(transfer))
  );
}
