/** Packing loops as the pointers alone show them, for a function that is too large to trace. */
import { memoised } from "../collections.js";
import type { Flow } from "../facts/pointers/flow.js";
import { rootsIn } from "../facts/roots.js";
import { summaryOf } from "../facts/summary.js";
import type { Expr, ExprOf, FunctionDef, Span, Stmt } from "../ir/model.js";
import { routineOf, type Side } from "../ir/routines.js";
import { isPlace } from "../ir/types.js";
import { expressionsIn, substatements } from "../ir/walk.js";

export interface Suspect {
  readonly call: ExprOf<"call">;
  readonly side: Side;
  readonly loops: readonly Span[];
}

/** The outermost loops that copy an element to or from one of the named buffers. */
function copyLoops(within: FunctionDef, names: ReadonlySet<string>, sends: boolean, flow: Flow): Span[] {
  const roots = rootsIn(within, flow.program);
  const isBuffer = (place: Expr): boolean => roots.ofPlace(place).some(({ name }) => names.has(name));
  const isCopy = (expr: Expr): boolean =>
    expr.kind === "assign" &&
    [expr.target, expr.value].every((side) => isPlace(side) && side.kind !== "variable") &&
    isBuffer(sends ? expr.target : expr.value) &&
    !isBuffer(sends ? expr.value : expr.target);
  const inCallee = (expr: Expr): Span[] => {
    const callee = flow.program.calledBy(expr, within);
    if (!callee || expr.kind !== "call" || !summaryOf(callee, flow).copies) return [];
    const given = callee.parameters.filter(
      (_, at) => expr.arguments[at] && roots.of(expr.arguments[at]).some(({ name }) => names.has(name)),
    );
    return given.length > 0 && !names.has(given[0]?.id ?? "")
      ? copyLoops(callee, new Set([...names, ...given.map(({ id }) => id)]), sends, flow)
      : [];
  };
  const innermost = (statement: Stmt): Span[] => {
    const isNest = statement.kind === "loop" && expressionsIn(statement).every((expr) => expr.kind !== "call");
    return isNest
      ? expressionsIn(statement).some(isCopy)
        ? [statement.span]
        : []
      : substatements(statement).flatMap(innermost);
  };
  return [...innermost(within.body), ...expressionsIn(within.body).flatMap(inCallee)];
}

export function suspectsIn(within: FunctionDef, flow: Flow): Suspect[] {
  const roots = rootsIn(within, flow.program);
  const loopsFor = memoised((key: string) =>
    copyLoops(within, new Set(key.split("\n").slice(1)), key.startsWith("send"), flow),
  );
  return expressionsIn(within.body).flatMap((call) =>
    (routineOf(call)?.sides ?? []).flatMap((side) => {
      const buffer = call.kind === "call" ? call.arguments[side.buffer] : undefined;
      const loops = buffer ? loopsFor([side.direction, ...roots.of(buffer).map(({ name }) => name)].join("\n")) : [];
      return call.kind === "call" && loops.length > 0 ? [{ call, side, loops }] : [];
    }),
  );
}
