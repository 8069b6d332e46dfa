/** Traces one function. */
import { groupBy, lazy } from "../../collections.js";
import { unstructuredJump } from "../../ir/jumps.js";
import type { Expr, FloatType, FunctionDef, IntegerType, Span, Stmt } from "../../ir/model.js";
import type { Poly } from "../../symbolic/poly.js";
import { evidenceIn } from "../pointers/evidence.js";
import type { Flow } from "../pointers/flow.js";
import { Bases } from "./bases.js";
import { type Access, type Call, type Event, isAccess, type Transfer, type Visit } from "./events.js";
import type { Memory } from "./memory.js";
import { fixLengths, run } from "./statements.js";
import { type TraceOptions, Tracer } from "./tracer.js";

export interface Trace {
  readonly root: FunctionDef;
  readonly events: readonly Event[];
  readonly transfers: readonly Transfer[];
  /** The calls that complete requests or epochs. */
  readonly completions: readonly Call[];
  /** The events that may go on after their statement. */
  readonly lasting: readonly (Access | Transfer)[];
  readonly visits: readonly Visit[];
  /** More than one in a loop that is unrolled, or in a function that is called again. */
  visitsOf(statement: Stmt): readonly Visit[];
  /** The visits of statements that have pragmas. */
  readonly annotated: readonly Visit[];
  readonly callees: ReadonlySet<FunctionDef>;
  readonly shared: ReadonlySet<FunctionDef>;
  /** One call may have several events that are converted in place. */
  readonly repeatsCalls: boolean;
  readonly assumedTurns: readonly { readonly count: Poly; readonly turns: number }[];
  readonly flow: Flow;
  readonly bases: Bases;
  readonly memory: Memory;
  /** What the source multiplies by. */
  readonly factors: readonly Poly[];
  /** Lengths of arrays, allocations and loops. */
  readonly sizes: readonly Poly[];
  /** The values of array dimensions. */
  readonly lengths: ReadonlyMap<Expr, Poly>;
  readonly multipliesWide: boolean;
  readonly counterWrites: ReadonlySet<Event>;
  readonly inferredTypes: readonly (IntegerType | FloatType)[];
  /** Some calls through pointers were taken as unknown code, without asking where they lead. */
  readonly hasUnresolvedCalls: boolean;
  /** A jump that the trace does not follow, so that nothing can be proved from it. */
  readonly unstructured: Span | undefined;
}

export function traceFunction(root: FunctionDef, flow: Flow, options?: TraceOptions): Trace {
  flow.include(root);
  const tracer = new Tracer(root, flow, options);
  for (const variable of root.parameters) if (tracer.isRegister(variable)) tracer.get(variable);
  for (const variable of root.parameters) fixLengths(tracer, variable);
  run(tracer, root.body);
  const { events, visits, callees, memory, sizes, lengths, multipliesWide } = tracer;
  const bases = new Bases(flow, root, evidenceIn(flow), (load, until) => memory.isStale(load, until));
  const transfers = events.filter((event) => event.kind === "transfer");
  const factors = [...tracer.factors.values()];
  const byStatement = lazy(() => groupBy(visits, ({ statement }) => statement));
  const unstructured = unstructuredJump(root);
  return {
    root,
    events,
    transfers,
    annotated: visits.filter(({ statement }) => statement.pragmas.length > 0),
    lasting: events.filter(
      (event): event is Access | Transfer =>
        event.kind === "transfer" || (isAccess(event) && event.lingers !== undefined),
    ),
    visitsOf: (statement) => byStatement().get(statement) ?? [],
    completions: events.filter((event): event is Call => event.kind === "call" && event.mpi?.completes !== undefined),
    visits,
    callees,
    shared: tracer.shared,
    repeatsCalls: tracer.shared.size + tracer.turns.size > 0,
    assumedTurns: [...tracer.assumedTurns.values()],
    flow,
    bases,
    memory,
    factors,
    sizes,
    lengths,
    multipliesWide,
    counterWrites: tracer.counterWrites,
    inferredTypes: [...tracer.inferredTypes.values()],
    hasUnresolvedCalls: tracer.hasUnresolvedCalls,
    unstructured,
  };
}
