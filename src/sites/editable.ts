/** Which code an edit for one trace may touch. */
import type { Expr, ExprOf } from "../ir/model.js";
import { ancestors, type Call, type Frame, isAccess, type Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";

/** The root, or a callee that nothing else can call, so that what holds in this trace holds whenever it runs. */
export function isEditable(trace: Trace, { definition, caller }: Frame): boolean {
  if (definition.span.file !== definition.unit.file) return false;
  return !caller || (isEditable(trace, caller.frame) && trace.flow.hasOneCaller(definition));
}

/** The innermost statement at or around a visit that can be edited. */
export function editableAround(trace: Trace, visit: Visit): Visit | undefined {
  return ancestors(visit).find(({ frame }) => isEditable(trace, frame));
}

/** Where a call's replacement goes. For a call in a shared wrapper, that is the call of the wrapper. */
export interface CallPlace {
  readonly visit: Visit;
  readonly expr: ExprOf<"call">;
  readonly throughWrapper: boolean;
}

export function placeOfCall(trace: Trace, call: Call): CallPlace | undefined {
  const visit = editableAround(trace, call.visit);
  if (!visit || visit === call.visit) return visit && { visit, expr: call.expr, throughWrapper: false };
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
  const isUnconditional =
    call.guard.length === visit.before.guard.length && call.loops.length === visit.before.loops.length;
  const isWholeStatement = visit.statement.kind === "expression" && visit.statement.expression === wrapper.call;
  return doesOnlyThis && isUnconditional && isWholeStatement
    ? { visit, expr: wrapper.call, throughWrapper: true }
    : undefined;
}
