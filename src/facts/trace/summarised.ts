/** A call stands for its callee's summary, unless the callee takes part in an exchange or is small. */
import { cached } from "../../collections.js";
import { unstructuredJump } from "../../ir/jumps.js";
import type { Expr, ExprOf, FunctionDef } from "../../ir/model.js";
import { bufferArguments, isNonblocking } from "../../ir/routines.js";
import { pointee, UNTYPED } from "../../ir/types.js";
import { allStatements, expressionsIn, subexpressions } from "../../ir/walk.js";
import { atomic, isZero, type Poly, ZERO } from "../../symbolic/poly.js";
import { allocates, isAllocator } from "../pointers/allocators.js";
import type { Flow } from "../pointers/flow.js";
import { perProgram } from "../program.js";
import { type Root, rootsIn } from "../roots.js";
import { type Effect, summaryOf } from "../summary.js";
import { type Access, callChain, type Opaque, type Summarised } from "./events.js";
import type { Tracer } from "./tracer.js";

const MAX_DEPTH = 8;
/** Up to this many statements, following a call costs about as much as its summary does. */
const SMALL = 60;
/** Statements in a callee and those that it calls, at the first level and at deeper ones. */
const [MAX_FOLLOWED, MAX_FOLLOWED_DEEPER] = [2500, 400];

/** Whether a call is given one of the root's buffers, or reaches one by itself. */
function meetsBuffer({ root, flow, frame }: Tracer, call: ExprOf<"call">, effects: readonly Effect[]): boolean {
  // Deeper frames have their own names for the buffer, so any pointer that they pass may be it.
  if (frame.caller) return call.arguments.some(({ type }) => pointee(type));
  const roots = rootsIn(root, flow.program);
  const isBuffer = ({ name }: Root): boolean => bufferNames(root, flow).has(name);
  return call.arguments.flatMap((each) => roots.of(each)).some(isBuffer) || effects.some((each) => isBuffer(each.root));
}

const names = perProgram<ReadonlySet<string>>();

/** What a function hands to MPI, itself or through the functions that it calls by name. */
function bufferNames(within: FunctionDef, flow: Flow): ReadonlySet<string> {
  return cached(names(flow.program), within, () => {
    const roots = rootsIn(within, flow.program);
    const handedOn = (expr: Expr): readonly Root[] => {
      const callee = flow.program.calledBy(expr, within);
      const buffers = callee && expr.kind === "call" ? summaryOf(callee, flow).buffers : [];
      const passed = (position: number | undefined): Root[] =>
        subexpressions(expr)
          .slice(1)
          .flatMap((each, at) => (at === position ? roots.of(each) : []));
      return buffers.flatMap((root) =>
        root.kind === "parameter"
          ? passed(root.position)
          : root.kind === "loaded"
            ? [root, ...passed(root.under)]
            : [root],
      );
    };
    const all = expressionsIn(within.body).flatMap((expr) =>
      expr.kind === "call" ? [...bufferArguments(expr).flatMap((each) => roots.of(each)), ...handedOn(expr)] : [],
    );
    return new Set(all.map(({ name }) => name));
  });
}

/** Finding where a pointer to a function leads may take reading the whole project. */
export const isWorthResolving = (tracer: Tracer, call: ExprOf<"call">): boolean =>
  tracer.wanted.has(tracer.root) || meetsBuffer(tracer, call, []);

/** Whether to trace a callee's statements. Any other choice costs fixes, but never soundness. */
export function isFollowed(tracer: Tracer, callee: FunctionDef, call: ExprOf<"call">): boolean {
  const chain = callChain(tracer.frame);
  if (chain.length > MAX_DEPTH || chain.some(({ definition }) => definition === callee)) return false;
  if (callee.variadic || callee.parameters.length !== call.arguments.length || unstructuredJump(callee)) return false;
  const summary = summaryOf(callee, tracer.flow);
  if (summary.size <= SMALL) return true;
  // A loop's trial run only learns what the loop changes, which the summary says too.
  if (tracer.probing && callee.returns.kind === "void" && !summary.isPartial && !tracer.wanted.has(callee))
    return false;
  const own = allStatements(callee.body).length;
  if (tracer.wanted.has(callee)) return own <= MAX_FOLLOWED;
  if (own > (chain.length > 1 ? MAX_FOLLOWED_DEEPER : MAX_FOLLOWED) || summary.size > MAX_FOLLOWED) return false;
  return (
    [...summary.routines].some(isNonblocking) ||
    (summary.buffers.length > 0 && tracer.frame.caller !== undefined) ||
    ((summary.copies || summary.buffers.length > 0) && meetsBuffer(tracer, call, summary.effects))
  );
}

/** Where an effect falls, given the arguments of a call. */
export function addressOfRoot(root: Root, passed: readonly Poly[]): Poly | undefined {
  if (root.kind === "object") return atomic({ kind: "object", variable: root.variable });
  if (root.kind !== "loaded") return root.kind === "parameter" ? passed[root.position] : undefined;
  return atomic({
    kind: "unknown",
    id: root.key,
    type: { kind: "pointer", to: UNTYPED },
    expr: root.expr,
    within: root.within,
  });
}

export function applySummary(tracer: Tracer, callee: FunctionDef, call: ExprOf<"call">, passed: readonly Poly[]): void {
  const summary = summaryOf(callee, tracer.flow);
  const [{ span }, { program }] = [call, tracer.flow];
  const isUnknown = summary.isPartial || [...summary.routines].some(isNonblocking);
  const given = passed.filter(
    (_, position) => isUnknown || summary.escaping.has(position) || position >= callee.parameters.length,
  );
  for (const value of given) tracer.memory.escape(value);
  const opaque = { kind: "opaque", name: `${callee.name}()`, span, via: callee } as const;
  if (isUnknown || summary.runsUnknownCode) {
    tracer.record<Opaque>({ ...opaque, passed: given });
    tracer.clobber();
  }
  if (isUnknown) return;
  if (summary.macros.size > 0) tracer.record<Opaque>({ ...opaque, passed, macros: [...summary.macros] });
  tracer.record<Summarised>({ kind: "summary", span, via: callee, routines: summary.routines });
  for (const { root, writes, type, member, expr } of summary.effects) {
    if (root.kind === "loaded" && allocates(callee, program) && isAllocator(root.within, program)) continue;
    const address = addressOfRoot(root, passed);
    if (!address || isZero(address)) continue;
    const place = { address, size: undefined, type, member };
    tracer.record<Access>({ kind: writes ? "write" : "read", ...place, expr, span: expr.span, via: callee });
    if (writes) tracer.clobber(root.kind === "loaded" ? { ...place, address: ZERO, isAnyReachable: true } : place);
  }
}
