/**
 * A trace is one function reduced to what it does to memory. Addresses are symbolic, each loop is run once, for an
 * arbitrary iteration, and a call is its summary or, where it takes part in an exchange, its statements.
 */
import type { Expr, ExprOf, FunctionDef, Member, Span, Stmt, Type, Variable } from "../../ir/model.js";
import { routine, type Routine, type Side } from "../../ir/routines.js";
import type { Atom } from "../../symbolic/atom.js";
import { type Condition, greater } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { ofAtom, type Poly } from "../../symbolic/poly.js";
import type { Env } from "./env.js";

export interface State {
  readonly env: Env;
  /** Control gets here exactly when these hold. */
  readonly guard: readonly Condition[];
  /** These hold too, because the program would have stopped otherwise. */
  readonly known: readonly Condition[];
}

export interface Point extends State {
  /** The number of events before it. */
  readonly order: number;
  /** Outermost first. */
  readonly loops: readonly Loop[];
}

/** One run of a function: the root, or a call that is followed. */
export interface Frame {
  readonly id: string;
  readonly definition: FunctionDef;
  readonly call?: ExprOf<"call">;
  readonly caller?: Visit;
  /** The addresses of records passed by value that stand for the caller's. */
  readonly sharedRecords: Map<Variable, Poly>;
  readonly first: number;
  /** One past its last event. */
  end: number;
  result?: Poly;
}

/** One run of a statement. The parent of a callee's body is the statement that calls it. */
export interface Visit {
  readonly statement: Stmt;
  readonly parent: Visit | undefined;
  readonly frame: Frame;
  readonly before: Point;
  after: Point;
}

export interface Loop {
  /** The count as the test gives it, while the loop is being traced. */
  expected?: Poly;
  readonly visit: Visit;
  readonly index: Atom;
  /** It runs at most this often, and never a negative number of times. */
  count: Poly | undefined;
  /** It runs exactly `count` times. */
  exact: boolean;
  readonly first: number;
  end: number;
}

interface EventBase extends Point {
  readonly visit: Visit;
  readonly span: Span;
  /** It comes from this callee's summary, and so says less than the callee's statements would. */
  readonly via?: FunctionDef;
}

export interface Access extends EventBase {
  readonly kind: "read" | "write";
  readonly address: Poly;
  /** In bytes. Undefined when it may be anywhere in the object. */
  readonly size: Poly | undefined;
  /** Undefined for a run of bytes. */
  readonly type: Type | undefined;
  readonly expr: Expr;
  readonly member?: Member;
  /** What a write stores, or what a read of an integer or a pointer gave. */
  readonly value?: Poly;
  /** For a write that only copies, the read of what it stores. */
  readonly source?: Access;
  /** For any write, the reads that its value was made from. */
  readonly inputs?: readonly Access[];
  /** The MPI datatype, for a copy by `MPI_Pack` or `MPI_Unpack`. */
  readonly datatype?: Poly;
  readonly frees?: boolean;
  /** It stores zeros. */
  readonly clears?: boolean;
  /** The access may go on for the rest of the run: through a request, whenever ranks synchronise, or in any call. */
  readonly lingers?: "request" | "window" | "stream";
}

/** Code that is not modelled. It may read and write all that it can reach. */
export interface Opaque extends EventBase {
  readonly kind: "opaque";
  readonly name: string;
  readonly passed: readonly Poly[];
  /** For text that another configuration compiles, the macros that decide that. */
  readonly macros?: readonly string[];
}

/** A call to the C library or to MPI that has an effect. */
export interface Call extends EventBase {
  readonly kind: "call";
  readonly name: string;
  readonly expr: ExprOf<"call">;
  readonly values: readonly Poly[];
  readonly mpi: Routine | undefined;
}

/** One buffer of an MPI call, from when it starts. */
export interface Transfer extends EventBase {
  readonly kind: "transfer";
  /** The call with the buffer's arguments. For a persistent request, `startedBy` is the later call that starts it. */
  readonly call: Call;
  readonly startedBy?: Call;
  readonly mpi: Routine;
  readonly side: Side;
  readonly address: Poly;
  readonly count: Poly | undefined;
  readonly datatype: Poly | undefined;
  /** The C type of one item, when the datatype is a predefined one. */
  readonly element: Type | undefined;
  readonly peer: Poly | undefined;
  /** The number of parts in a buffer that has one for each rank. */
  readonly parts: Poly | undefined;
}

/** A call whose accesses follow. */
export interface Summarised extends EventBase {
  readonly kind: "summary";
  readonly routines: ReadonlySet<Routine>;
}

/** The top of an iteration, where memory holds what earlier ones wrote. */
export interface Repeat extends EventBase {
  readonly kind: "repeat";
}

export type Event = Access | Opaque | Call | Summarised | Transfer | Repeat;

export const isAccess = (event: Event): event is Access => event.kind === "read" || event.kind === "write";

export type Reading = Access | Transfer;

export const isReading = (event: Event): event is Reading =>
  event.kind === "read" || (event.kind === "transfer" && event.side.direction === "send");

/** The MPI functions that an event calls. */
export const routinesIn = (event: Event): Routine[] =>
  event.kind === "summary"
    ? [...event.routines].filter(({ isMpi }) => isMpi)
    : event.kind === "call" && event.mpi
      ? [event.mpi]
      : [];

export const mayExit = (event: Event): boolean =>
  event.kind === "summary"
    ? [...event.routines].some(({ stops }) => stops)
    : event.kind === "call" && routine(event.name)?.stops === true;

export const withinCount = (loop: Loop): Condition[] => (loop.count ? [greater(loop.count, ofAtom(loop.index))] : []);

const factSets = new WeakMap<Point, Facts>();

export function factsAt(point: Point): Facts {
  let facts = factSets.get(point);
  if (!facts) {
    facts = Facts.none.with(...point.guard, ...point.known, ...point.loops.flatMap(withinCount));
    factSets.set(point, facts);
  }
  return facts;
}

export function sharedLoops(a: Point, b: Point): readonly Loop[] {
  const differs = a.loops.findIndex((loop, i) => loop !== b.loops[i]);
  return differs < 0 ? a.loops : a.loops.slice(0, differs);
}

/** The visit and those around it, innermost first, through calls. */
export function ancestors(visit: Visit): Visit[] {
  const chain: Visit[] = [];
  for (let each: Visit | undefined = visit; each; each = each.parent) chain.push(each);
  return chain;
}

/** The frame and its callers, innermost first. */
export const callChain = (frame: Frame): Frame[] => [frame, ...(frame.caller ? callChain(frame.caller.frame) : [])];

export function argument(call: Call, role: string): Poly | undefined {
  return call.values[call.mpi?.roles.indexOf(role) ?? -1];
}

/** Whether two points cannot both be reached in one pass over the loops that they share. */
export function exclusive(a: Point, b: Point): boolean {
  const facts = factsAt(a);
  return b.guard.some((condition) => !a.guard.includes(condition) && facts.refutes(condition));
}
