/** Traces one function. */
import { evidenceIn } from "../pointers/evidence.js";
import type { Flow } from "../pointers/flow.js";
import type { Expr, FunctionDef, Span } from "../../ir/model.js";
import type { Poly } from "../../symbolic/poly.js";
import { Bases } from "./bases.js";

import type { Event, Transfer, Visit } from "./events.js";
import { unstructuredJump } from "./inlining.js";
import type { Memory } from "./memory.js";
import { fixLengths, run } from "./statements.js";
import { Tracer } from "./tracer.js";

export interface Trace {
  readonly root: FunctionDef;
  readonly events: readonly Event[];
  readonly transfers: readonly Transfer[];
  readonly visits: readonly Visit[];
  readonly callees: ReadonlySet<FunctionDef>;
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
  /** A jump that the trace does not follow, so that nothing can be proved from it. */
  readonly unstructured: Span | undefined;
}

export function traceFunction(root: FunctionDef, flow: Flow): Trace {
  flow.include(root);
  const tracer = new Tracer(root, flow);
  for (const variable of root.parameters) if (tracer.isRegister(variable)) tracer.get(variable);
  for (const variable of root.parameters) fixLengths(tracer, variable);
  run(tracer, root.body);
  const { events, visits, callees, memory, sizes, lengths, multipliesWide } = tracer;
  const bases = new Bases(flow, root, evidenceIn(flow));
  const transfers = events.filter((event) => event.kind === "transfer");
  const factors = [...tracer.factors.values()];
  const unstructured = unstructuredJump(root);
  return {
    root,
    events,
    transfers,
    visits,
    callees,
    flow,
    bases,
    memory,
    factors,
    sizes,
    lengths,
    multipliesWide,
    unstructured,
  };
}
