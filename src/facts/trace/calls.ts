/** Calls to the program's own functions, which are followed or summarised, and to unknown ones. */
import type { Expr, ExprOf, FunctionDef, Span, Type, Variable } from "../../ir/model.js";
import { assignedVariables } from "../../ir/registers.js";
import { mentionsTransfer, routine } from "../../ir/routines.js";
import { calleeName, holdsRecord, INT, isPlace, memberOf } from "../../ir/types.js";
import { allExpressions, expressionsIn, subexpressions } from "../../ir/walk.js";
import { operand } from "../../symbolic/atom.js";
import { type Condition, conjuncts, not, truthy } from "../../symbolic/build.js";
import { add, asAtom, atomic, equal, type Poly, ZERO } from "../../symbolic/poly.js";
import { allocatedArgument, allocates } from "../pointers/allocators.js";
import { escapesIn } from "../pointers/escapes.js";
import type { Flow } from "../pointers/flow.js";
import { neverReturns } from "../stopping.js";
import { type Effect, summaryOf } from "../summary.js";
import { possibleBases } from "./bases.js";
import { callChain, type Frame, type Opaque } from "./events.js";
import { type Assigned, assignedValue, branch, usesIn, valueOf } from "./expressions.js";
import { callLibrary } from "./library-calls.js";
import type { Place } from "./memory.js";
import { join } from "./merge.js";
import { addressOf, objectAddress, read, tracedSize, write } from "./places.js";
import { fixLengths, run } from "./statements.js";
import { applySummary, isFollowed, isWorthResolving } from "./summarised.js";
import type { Tracer } from "./tracer.js";

export function evaluateCall(tracer: Tracer, expr: ExprOf<"call">): Poly {
  const within = tracer.frame.definition;
  const pointer = calleeName(expr) === undefined ? asAtom(valueOf(tracer, expr.callee)) : undefined;
  if (
    pointer?.kind === "choice" &&
    !expr.arguments.some(hasEffects) &&
    !hasEffects(expr.callee) &&
    possibleBases(pointer).every(({ kind }) => kind === "function") &&
    isUndecided(tracer, operand(pointer, 0))
  ) {
    // Each side reads the pointer again, and finds the choice made.
    const again = (): Poly => evaluateCall(tracer, expr);
    return branch(tracer, operand(pointer, 0), again, again) ?? ZERO;
  }
  const name = calleeName(expr) ?? (pointer?.kind === "function" ? pointer.name : undefined);
  const own = name === undefined ? undefined : tracer.flow.program.resolve(name, within.unit);
  const row = own ? undefined : routine(name ?? "");
  if (name !== undefined && row) return callLibrary(tracer, name, row, expr);

  const isPutOff = name === undefined && !isWorthResolving(tracer, expr);
  tracer.hasUnresolvedCalls ||= isPutOff;
  const callees = name === undefined && !isPutOff ? tracer.flow.callees({ call: expr, within }) : own && [own];
  const macros = name === undefined && callees ? escapesIn(tracer.flow).redirecting({ call: expr, within }) : [];
  const [only] = callees?.length === 1 && macros.length === 0 ? callees : [];
  if (only && allocates(only, tracer.flow.program)) {
    const sizes = expr.arguments.map((each) => valueOf(tracer, each));
    tracer.sizes.push(...sizes);
    applySummary(tracer, only, expr, sizes);
    return allocate(tracer, expr);
  }
  const follows = (callee: FunctionDef): boolean => macros.length === 0 && isFollowed(tracer, callee, expr);
  if (only && follows(only)) return inline(tracer, only, expr);
  // Which of several functions runs is not known, so each runs under a condition of its own.
  if (callees && callees.length > 1 && callees.length <= 8 && callees.every(follows))
    if (!expr.arguments.some(hasEffects)) return inlineAny(tracer, callees, expr);

  const passed = expr.arguments.map((each) => valueOf(tracer, each));
  const stored = tracer.memory.stores.length;
  for (const callee of callees ?? []) applySummary(tracer, callee, expr, passed);
  if (only && neverReturns(only, tracer.flow.program)) {
    // No later read sees what it wrote.
    tracer.memory.stores.length = stored;
    tracer.alive = false;
  }
  if (!callees) runForeign(tracer, name === undefined ? "a call through a pointer" : `${name}()`, expr.span, passed);
  if (macros.length > 0) runForeign(tracer, "a call through a pointer", expr.span, passed, macros);
  return tracer.unknownOf(expr.type, expr);
}

export function runForeign(
  tracer: Tracer,
  name: string,
  span: Span,
  passed: readonly Poly[],
  macros?: readonly string[],
): void {
  for (const value of passed) tracer.memory.escape(value);
  tracer.record<Opaque>({ kind: "opaque", name, span, passed, macros });
  tracer.clobber();
}

const isUndecided = ({ state }: Tracer, test: Condition): boolean =>
  [test, not(test)].every((each) => conjuncts(each).length === 1) &&
  !state.guard.some((each) => equal(each, test) || equal(each, not(test)));

const hasEffects = (expr: Expr): boolean =>
  allExpressions(expr).some((each) => each.kind === "assign" || each.kind === "call");

function inlineAny(tracer: Tracer, [first, ...rest]: readonly FunctionDef[], expr: ExprOf<"call">): Poly {
  if (!first) return tracer.unknownOf(expr.type, expr);
  if (rest.length === 0) return inline(tracer, first, expr);
  const isFirst = truthy(tracer.unknownOf(INT));
  return (
    branch(
      tracer,
      isFirst,
      () => inline(tracer, first, expr),
      () => inlineAny(tracer, rest, expr),
    ) ?? ZERO
  );
}

export function allocate(tracer: Tracer, expr: ExprOf<"call">): Poly {
  const id = `${tracer.frame.id}/${tracer.nodeId(expr)}`;
  // The rest of the program knows the memory by the outermost call of an allocator.
  let origin = { expr, within: tracer.frame.definition };
  for (const { call, caller } of callChain(tracer.frame)) {
    if (!call || !caller || allocatedArgument(call, caller.frame.definition, tracer.flow.program) === undefined) break;
    origin = { expr: call, within: caller.frame.definition };
  }
  return atomic({ kind: "allocation", id, ...origin }, tracer.openIndices());
}

/** A record passed by value can stand for the caller's if the callee has no way to change either. */
function sharesRecord(callee: FunctionDef, position: number, flow: Flow): boolean {
  const parameter = callee.parameters[position];
  if (!parameter || assignedVariables(callee.body).has(parameter)) return false;
  const { effects, isPartial, runsUnknownCode } = summaryOf(callee, flow);
  const mayChangeOriginal = ({ writes, type, member, root }: Effect): boolean =>
    writes &&
    type?.kind !== "float" &&
    type?.kind !== "opaque" &&
    (!member || holdsRecord(parameter.type, member.record)) &&
    (root.kind !== "object" || holdsRecord(root.variable.type, parameter.type));
  const changesCopy = (expr: Expr): boolean =>
    expr.kind === "assign"
      ? isPartOf(expr.target, parameter)
      : expr.kind === "address"
        ? isPartOf(expr.operand, parameter)
        : expr.kind !== "element" &&
          subexpressions(expr).some((each) => each.type.kind === "array" && isPartOf(each, parameter));
  return (
    !isPartial && !runsUnknownCode && !effects.some(mayChangeOriginal) && !expressionsIn(callee.body).some(changesCopy)
  );
}

const isPartOf = (place: Expr, record: Variable): boolean =>
  (place.kind === "variable" && place.variable === record) ||
  (place.kind === "member" && isPartOf(place.object, record)) ||
  (place.kind === "element" && place.base.type.kind === "array" && isPartOf(place.base, record));

/** Member by member, so that the copy's pointers and sizes are known to be the original's. */
function copyRecord(tracer: Tracer, to: Place & { type: Type }, from: Poly, expr: Expr): void {
  read(tracer, { ...to, address: from }, expr);
  write(tracer, to, expr);
  for (const { name, type, overlaid } of to.type.kind === "record" ? to.type.fields : []) {
    const member = memberOf(to.type, name);
    const offset = atomic({ kind: "offset", ...member });
    const place = { address: add(to.address, offset), size: tracedSize(tracer, type), type, member };
    if (type.kind === "record") copyRecord(tracer, place, add(from, offset), expr);
    else if (!overlaid && (type.kind === "pointer" || type.kind === "integer"))
      write(tracer, place, expr, { value: read(tracer, { ...place, address: add(from, offset) }, expr).value });
  }
}

function inline(tracer: Tracer, callee: FunctionDef, expr: ExprOf<"call">): Poly {
  tracer.flow.include(callee);
  const shared = expr.arguments.map(
    (each, i) => each.type.kind === "record" && isPlace(each) && sharesRecord(callee, i, tracer.flow),
  );
  const given = expr.arguments.map((each, i): Assigned =>
    shared[i] || (each.type.kind === "record" && isPlace(each))
      ? { value: addressOf(tracer, each), inputs: [] }
      : assignedValue(tracer, each, callee.parameters[i]?.type ?? each.type),
  );
  const caller = tracer.frame;
  const id = `${caller.id}/${tracer.nodeId(expr)}.${tracer.nodeId(callee)}`;
  const frame: Frame = {
    id,
    definition: callee,
    call: expr,
    caller: tracer.visit,
    sharedRecords: new Map(),
    first: tracer.events.length,
    end: 0,
  };
  const { env, guard } = tracer.state;
  tracer.frame = frame;
  tracer.callees.add(callee);
  // A fix may be written in this function, where it must hold for other arguments too.
  const keepsNames = tracer.shared.has(callee) || (mentionsTransfer(callee.words) && tracer.flow.hasOneCaller(callee));
  for (const [i, variable] of callee.parameters.entries()) {
    const { value, source } = given[i] ?? { value: tracer.unknownOf(variable.type) };
    const { type } = variable;
    if (shared[i]) frame.sharedRecords.set(variable, value);
    else if (tracer.isRegister(variable) && keepsNames) tracer.define(variable, value);
    else if (tracer.isRegister(variable)) tracer.set(variable, value);
    else {
      const place = { address: objectAddress(tracer, variable), size: tracedSize(tracer, type), type };
      const target = { kind: "variable", variable, type, span: expr.span, exact: false } as const;
      if (type.kind === "record" && isPlace(expr.arguments[i] ?? expr)) copyRecord(tracer, place, value, target);
      else write(tracer, place, target, { value: type.kind === "record" ? undefined : value });
    }
    tracer.carriers.delete(variable);
    // A setter stores the element that it is given.
    if (source && tracer.isRegister(variable) && usesIn(callee.body, variable) === 1)
      tracer.carriers.set(variable, { read: source, value: tracer.get(variable) });
  }
  for (const variable of callee.parameters) fixLengths(tracer, variable);

  const outerExits = tracer.exits.splice(0);
  const wasInTest = tracer.inLoopTest;
  tracer.inLoopTest = false;
  run(tracer, callee.body);
  const returned = join([...tracer.arrivals("return", 0), ...tracer.current()]);
  tracer.exits.splice(0, Infinity, ...outerExits);
  tracer.inLoopTest = wasInTest;
  tracer.resume(returned && { state: { env, guard, known: returned.state.known } });
  tracer.frame = caller;
  frame.end = tracer.events.length;
  frame.result = returned?.value;
  tracer.returned =
    tracer.returned?.frame === frame && returned?.value && equal(tracer.returned.value, returned.value)
      ? tracer.returned
      : undefined;
  return returned?.value ?? tracer.unknownOf(expr.type, expr);
}
