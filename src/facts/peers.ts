/** Whether a transfer's peer may be `MPI_PROC_NULL`, so that no message arrives. */
import type { Expr, FunctionDef } from "../ir/model.js";
import { routineOf } from "../ir/routines.js";
import { calleeName, withoutCasts } from "../ir/types.js";
import { allExpressions, allStatements, expressionKey, expressionsIn, mentionedVariables } from "../ir/walk.js";
import { type Condition, equals, not, TRUE } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import { expand } from "../symbolic/forms.js";
import { asAtom, atomsOf, ofAtom, type Poly } from "../symbolic/poly.js";
import { type Cell, pointeeCell, valueCells } from "./pointers/cells.js";
import { nameOf } from "./pointers/escapes.js";
import type { Transfer } from "./trace/events.js";
import type { Trace } from "./trace/trace.js";
import { isMpiConstant, mpiConstant } from "./trace/transfers.js";

const NO_PEER = "MPI_PROC_NULL";

export const hasPeer = ({ peer }: Transfer): Condition => (peer ? not(equals(peer, mpiConstant(NO_PEER))) : TRUE);

/** Whether each entry of a variable comes from its initialiser or from an assignment. Other memory may start as zeros. */
function startsWithoutZeros(table: Expr, { body, unit }: FunctionDef): boolean {
  const plain = withoutCasts(table.kind === "address" ? table.operand : table);
  if (plain.kind === "aggregate") return true;
  if (plain.kind !== "variable" || plain.type.kind === "pointer") return false;
  const clears = (expr: Expr): boolean =>
    routineOf(expr)?.fills !== undefined && mentionedVariables(expr).includes(plain.variable);
  const declarators = [...unit.globals, ...allStatements(body)].flatMap((each) =>
    each.kind === "declare" ? each.declarators : [],
  );
  return (
    !expressionsIn(body).some(clears) &&
    (plain.variable.storage === "local" ||
      declarators.some(({ variable, initial }) => variable === plain.variable && initial))
  );
}

/** Whether the function assigns every entry, whatever its tests say. */
function isSetThroughout(table: Expr, dimensions: Expr | undefined, { body }: FunctionDef): boolean {
  const subscripts = body.body
    .filter(({ kind }) => kind === "expression" || kind === "loop")
    .filter((statement) => allStatements(statement).every(({ kind }) => kind !== "if"))
    .flatMap(expressionsIn)
    .flatMap((each) =>
      each.kind === "assign" &&
      each.target.kind === "element" &&
      expressionKey(each.target.base) === expressionKey(table)
        ? each.target.index
        : [],
    );
  const count = dimensions?.kind === "constant" ? dimensions.definition : dimensions;
  return (
    subscripts.some(({ kind }) => kind === "variable") ||
    (count?.kind === "integer" && new Set(subscripts.map(expressionKey)).size >= count.value)
  );
}

/** Whether every Cartesian grid in the program wraps round in every direction. */
function gridsArePeriodic({ flow }: Trace): boolean {
  const periods = flow.program.functionsMentioning("MPI_Cart_create").flatMap((within) => {
    flow.include(within);
    const calls = expressionsIn(within.body).filter((expr) => calleeName(expr) === "MPI_Cart_create");
    return calls.map((call) => {
      const [, dimensions, , table] = call.kind === "call" ? call.arguments : [];
      const cells = table ? valueCells(table, within) : [];
      const isWhole = table && (startsWithoutZeros(table, within) || isSetThroughout(table, dimensions, within));
      const isSetElsewhere = cells.some((cell) =>
        flow.inactiveMentions(cell).some(({ text }) => text.assigned.has(nameOf(cell) ?? "")),
      );
      return isWhole && !isSetElsewhere ? flow.ends(cells.map(pointeeCell)) : [];
    });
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
