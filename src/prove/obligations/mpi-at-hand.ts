/** A datatype is made through MPI, so a loop that stays apart from its call must run where MPI may be called. */
import { firstOf } from "../../collections.js";
import type { Flow } from "../../facts/pointers/flow.js";
import { summaryOf } from "../../facts/summary.js";
import type { Expr, FunctionDef, Span } from "../../ir/model.js";
import { involvesThreads, joinsLoops } from "../../ir/pragmas.js";
import { routineOf } from "../../ir/routines.js";
import { allStatements, contains, expressionsIn, spanKey } from "../../ir/walk.js";
import type { Obligation } from "../claim.js";
import { type Obstacle, refusal } from "../reasons.js";
import { PROVED, refuted } from "../verdict.js";

const MAX_CALLER_DEPTH = 3;

/** Whether a function starts MPI only after a place, or has ended it there. Code that is not seen may do either. */
function mayBeOutsideMpi(span: Span, within: FunctionDef, flow: Flow): boolean {
  const runs = (pattern: RegExp, expr: Expr): boolean | undefined => {
    const [row, callee] = [routineOf(expr), flow.program.calledBy(expr, within)];
    if (expr.kind !== "call" || row) return pattern.test(row?.name ?? "");
    const summary = callee && summaryOf(callee, flow);
    if (summary && [...summary.routines].some(({ name }) => pattern.test(name))) return true;
    return summary && !summary.runsUnknownCode && !summary.isPartial ? false : undefined;
  };
  const [starts, ends] = [/^MPI_Init(_thread)?$/, /^MPI_Finalize$/];
  const before = expressionsIn(within.body).filter((each) => each.span.end <= span.start);
  const after = expressionsIn(within.body).filter((each) => each.span.start >= span.end);
  // An early exit ends MPI too, but only under a test.
  const always = within.body.body.flatMap((each) => (each.kind === "expression" ? each.expression : []));
  if (after.some((each) => runs(starts, each)) || before.some((each) => always.includes(each) && runs(ends, each)))
    return true;
  return (
    within.name === "main" &&
    (before.every((each) => runs(starts, each) === false) ||
      (after.every((each) => runs(ends, each) === false) && before.some((each) => runs(ends, each) !== false)))
  );
}

/** `communicates` if a function on the way down does, so that callers which are not seen must have MPI at hand too. */
function whyNotAt(
  span: Span,
  within: FunctionDef,
  flow: Flow,
  depth: number,
  communicates = false,
): Obstacle | undefined {
  const around = allStatements(within.body).filter(
    (each) => contains(each.span, span) && spanKey(each.span) !== spanKey(span),
  );
  const pragma = around.flatMap(({ pragmas }) => pragmas).find((each) => involvesThreads(each) || joinsLoops(each));
  if (pragma) return refusal("threads", pragma.span, pragma.text);
  const unknown = refusal("cannot-edit", span, "a loop that may run without MPI");
  if (mayBeOutsideMpi(span, within, flow)) return unknown;
  const usesMpi =
    communicates ||
    within.name === "main" ||
    [...summaryOf(within, flow).routines].some(({ sides, completes }) => sides.length > 0 || completes);
  const callers = depth < MAX_CALLER_DEPTH ? flow.callSites(within) : [];
  if (!usesMpi && (callers.length === 0 || flow.handOuts(within).length > 0)) return unknown;
  return firstOf(callers, (each) => whyNotAt(each.call.span, each.within, flow, depth + 1, usesMpi));
}

export const mpiAtHand: Obligation = ({ site: { trace, transfer } }) => {
  const obstacle = whyNotAt(transfer.span, trace.root, trace.flow, 0);
  return obstacle ? refuted(obstacle) : PROVED;
};
