/** The ways in which a request can be completed, or looked at, other than by the calls that are handed its address. */
import { partitionPoint } from "../collections.js";
import type { Expr, Stmt, Type } from "../ir/model.js";
import { type Routine, routine } from "../ir/routines.js";
import { isPlace, typeName } from "../ir/types.js";
import { allExpressions, contains, ownExpressions, subexpressions } from "../ir/walk.js";
import type { Atom } from "../symbolic/atom.js";
import { type Poly, ZERO } from "../symbolic/poly.js";
import { type Completion, requestOf } from "./requests.js";
import { summaryOf } from "./summary.js";
import { baseOf } from "./trace/bases.js";
import type { Event, Opaque, Transfer, Visit } from "./trace/events.js";
import type { Trace } from "./trace/trace.js";

const interferes = (row: Routine | undefined): boolean => (row?.cancels ?? row?.releases ?? row?.inspects) === true;

const holdsRequest = (type: Type): boolean =>
  type.kind === "array"
    ? holdsRequest(type.of)
    : type.kind === "record"
      ? type.fields.some((field) => holdsRequest(field.type))
      : typeName(type) === "MPI_Request";

/** The values that a statement stores, passes on or returns. */
function copiedValues(statement: Stmt): Expr[] {
  const own = ownExpressions(statement);
  const nested = own.flatMap(allExpressions).flatMap((expr) => {
    if (expr.kind === "assign") return [expr.value];
    return expr.kind === "aggregate" || expr.kind === "conditional" || expr.kind === "call" ? subexpressions(expr) : [];
  });
  return statement.kind === "declare" || statement.kind === "return" ? [...own, ...nested] : nested;
}

const copiesHandle = ({ statement }: Visit): boolean =>
  copiedValues(statement).some((value) => isPlace(value) && value.type.kind !== "array" && holdsRequest(value.type));

/** Whether the text that other builds compile names the request, or can reach it and handles requests. */
function isHandledInOtherBuilds({ flow, memory }: Trace, event: Opaque, request: Atom | undefined): boolean {
  const within = event.via ?? event.visit.frame.definition;
  const texts = within.unit.inactive.filter(({ span, macros }) =>
    event.via ? macros.some((macro) => event.macros?.includes(macro)) : contains(event.span, span),
  );
  const words = texts.flatMap((text) => [...text.words]);
  const handlesRequests = (name: string): boolean => {
    const callee = flow.program.resolve(name, within.unit);
    const rows = callee ? [...summaryOf(callee, flow).routines] : [routine(name)];
    return rows.some((row) => row?.completes !== undefined || interferes(row));
  };
  const isNamed = !event.via && request?.kind === "object" && words.includes(request.variable.name);
  return isNamed || (memory.isReachable(request, event.order) && words.some(handlesRequests));
}

export function mayCompleteUnseen(trace: Trace, transfer: Transfer, { order }: Completion): boolean {
  const request = baseOf(requestOf(transfer) ?? ZERO);
  const isRequest = (address: Poly): boolean => baseOf(address)?.key === request?.key;
  const events = trace.events.slice(transfer.order, order);
  const isHidden = (event: Event): boolean => {
    if (event.kind === "summary") return [...event.routines].some(interferes);
    if (event.kind === "call") return interferes(event.mpi);
    if (event.kind === "write") return event.source !== undefined && !event.type && isRequest(event.source.address);
    if (event.kind === "read") return event.via !== undefined && isPlace(event.expr) && holdsRequest(event.expr.type);
    if (event.kind !== "opaque") return false;
    if (event.passed.some(isRequest)) return true;
    return event.macros
      ? isHandledInOtherBuilds(trace, event, request)
      : trace.memory.isReachable(request, event.order);
  };
  const [first, end] = [transfer.order, order].map((at) =>
    partitionPoint(trace.visits, ({ before }) => before.order <= at),
  );
  return events.some(isHidden) || trace.visits.slice(first, end).some(copiesHandle);
}
