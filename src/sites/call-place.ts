/** Where a call's replacement goes. */
import { cached } from "../collections.js";
import {
  ancestors,
  type Call,
  type Frame,
  isAccess,
  type Point,
  type Transfer,
  type Visit,
} from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Expr, ExprOf, FunctionDef, Stmt, Variable } from "../ir/model.js";
import { assignedVariables } from "../ir/registers.js";
import { bufferArguments } from "../ir/routines.js";
import { calleeName, withoutCasts } from "../ir/types.js";
import { allStatements, contains, expressionsIn, mentionedVariables } from "../ir/walk.js";
import type { Atom } from "../symbolic/atom.js";
import { allAtoms } from "../symbolic/poly.js";
import { editableAround, isEditable } from "./editable.js";
import { pairingsIn } from "./moves.js";

/** For a call in a wrapper that is shared, or that cannot see the data, `visit` and `expr` are the call of the wrapper. */
export interface CallPlace {
  readonly visit: Visit;
  readonly expr: ExprOf<"call">;
  readonly throughWrapper: boolean;
  /** The wrapper does more than the call, so it stays, and is handed the layout in place of its buffer. */
  readonly helper?: Frame;
}

/** A larger helper is copied only if it cannot see the data. */
const MAX_COPIED_STATEMENTS = 12;

/** Whether a transfer has a buffer, a count and a datatype that parameters can stand for. */
export const canBeHanded = ({ side, mpi }: Transfer): boolean =>
  !mpi.persistent && !side.perPeer && side.count !== undefined && !/both|shared/.test(mpi.roles[side.buffer] ?? "");

/** The parameter that is a transfer's buffer, if its function does nothing with it but give it to MPI. */
export function bufferParameter({ call, side }: Transfer): Variable | undefined {
  const { body, parameters } = call.visit.frame.definition;
  const buffer = call.expr.arguments[side.buffer];
  const plain = buffer && withoutCasts(buffer);
  if (plain?.kind !== "variable" || !parameters.includes(plain.variable) || assignedVariables(body).has(plain.variable))
    return undefined;
  const buffers = expressionsIn(body).flatMap(bufferArguments).map(withoutCasts);
  return mentionsOf(plain.variable, body).every((each) => buffers.includes(each)) ? plain.variable : undefined;
}

export const mentionsOf = (variable: Variable, body: Stmt): Expr[] =>
  expressionsIn(body).filter((each) => each.kind === "variable" && each.variable === variable);

const canBeCopied = ({ adaptable, body, span, unit, exact }: FunctionDef): boolean =>
  exact &&
  adaptable === true &&
  span.file === unit.file &&
  !unit.inOtherBuilds.some((text) => contains(span, text.span)) &&
  allStatements(body).every(({ kind }) => kind !== "unknown");

function atHelper(trace: Trace, call: Call): CallPlace | undefined {
  const helper = call.visit.frame;
  const { caller: visit, call: expr, definition } = helper;
  if (!visit || !expr || calleeName(expr) !== definition.name || !isEditable(trace, visit.frame)) return undefined;
  const runsOnce = trace.visitsOf(visit.statement).length === 1 && call.loops.length === visit.before.loops.length;
  const isWorthIt = (each: Transfer): boolean =>
    bufferParameter(each) !== undefined ||
    allStatements(definition.body).length <= MAX_COPIED_STATEMENTS ||
    isBlind(trace, call);
  const takesLayout = trace.transfers.some((each) => each.call === call && canBeHanded(each) && isWorthIt(each));
  const isOnePlace = trace.shared.size === 0 || !visit.frame.caller;
  return runsOnce && isOnePlace && takesLayout && canBeCopied(definition)
    ? { visit, expr, throughWrapper: true, helper }
    : undefined;
}

/** Whether the copies rest on a variable of some caller, whose value the call's function is not given. */
function isBlind(trace: Trace, call: Call): boolean {
  const { statement, frame } = call.visit;
  const moves = frame.caller
    ? pairingsIn(trace).flatMap(({ transfer, moves }) => (transfer.call === call ? moves : []))
    : [];
  const own = [...call.env]
    .filter(([variable]) => statement.scope.variable(variable.name) === variable)
    .map(([, value]) => value);
  const given = new Set(allAtoms(own).map(({ key }) => key));
  const isCallers = (atom: Atom): boolean =>
    atom.kind === "allocation" ||
    ((atom.kind === "unknown" || atom.kind === "object") && /local|parameter/.test(atom.variable?.storage ?? ""));
  const used = allAtoms(
    moves.flatMap(({ write, data }) => (write.source ? data.address : [])),
    ({ key }) => !given.has(key),
  );
  return used.some((atom) => isCallers(atom) && !given.has(atom.key));
}

/** A wrapper that does nothing but the call gives way to the new call. */
function atWrapper(trace: Trace, call: Call, visit: Visit): CallPlace | undefined {
  const wrapper = ancestors(call.visit).find(({ parent }) => parent === visit)?.frame;
  if (!wrapper?.call) return undefined;
  const isArgument = (expr: Expr): boolean => call.expr.arguments.includes(expr);
  const doesOnlyThis = trace.events
    .slice(wrapper.first, wrapper.end)
    .every(
      (event) =>
        event === call ||
        event.kind === "read" ||
        (event.kind === "transfer" && event.call === call) ||
        (isAccess(event) && isArgument(event.expr)),
    );
  const isPrivate = ({ name, id, storage }: Variable): boolean =>
    /static|external/.test(storage) && visit.statement.scope.variable(name)?.id !== id;
  if (call.expr.arguments.flatMap(mentionedVariables).some(isPrivate)) return undefined;
  const isUnconditional =
    call.guard.length === visit.before.guard.length && call.loops.length === visit.before.loops.length;
  const isWholeStatement = visit.statement.kind === "expression" && visit.statement.expression === wrapper.call;
  return doesOnlyThis && isUnconditional && isWholeStatement
    ? { visit, expr: wrapper.call, throughWrapper: true }
    : undefined;
}

/** For a call in the argument of a macro such as `CHECK(…)`, the statement that the macro stands for. */
function asWritten(visit: Visit): Visit {
  const whole = ancestors(visit).find(({ statement }) => statement.exact);
  const isOneInvocation = whole?.frame === visit.frame && whole.statement.span.start === visit.statement.span.start;
  return isOneInvocation && whole.before.loops.length === visit.before.loops.length ? whole : visit;
}

const places = new WeakMap<Call, CallPlace | undefined>();

export const placeOfCall = (trace: Trace, call: Call): CallPlace | undefined =>
  cached(places, call, () => {
    const visit = editableAround(trace, call.visit);
    if (visit !== call.visit) return visit && (atWrapper(trace, call, visit) ?? atHelper(trace, call));
    const { caller } = visit.frame;
    const outside =
      caller && isBlind(trace, call)
        ? (atHelper(trace, call) ??
          (editableAround(trace, caller) === caller ? atWrapper(trace, call, caller) : undefined))
        : undefined;
    // A macro that stands for the call is a wrapper too.
    const throughWrapper = call.expr.exact && !call.expr.callee.exact;
    return outside ?? { visit: asWritten(visit), expr: call.expr, throughWrapper };
  });

/** The point at which the new arguments are worked out. A helper may do much before it gets to the call. */
export function writtenAt(trace: Trace, call: Call): Point {
  const place = placeOfCall(trace, call);
  return place?.helper ? place.visit.before : call;
}
