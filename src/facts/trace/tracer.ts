/** The state of one symbolic run. The statements, loops, expressions and calls that change it have a file each. */
import { cached } from "../../collections.js";
import type { Expr, FloatType, FunctionDef, IntegerType, Type, Variable } from "../../ir/model.js";
import { registersOf } from "../../ir/registers.js";
import { typeName } from "../../ir/types.js";
import { contains } from "../../ir/walk.js";
import { operand, type Provenance } from "../../symbolic/atom.js";
import { type Condition, conjuncts, FALSE, not } from "../../symbolic/build.js";
import { asAtom, asNumber, atomic, equal, mapAtoms, ofAtom, type Poly } from "../../symbolic/poly.js";
import type { Flow } from "../pointers/flow.js";
import { baseOf, Bases } from "./bases.js";
import { Env } from "./env.js";
import type { Access, Event, Frame, Loop, Point, State, Transfer, Visit } from "./events.js";
import { Memory, type Place } from "./memory.js";
import type { Path } from "./merge.js";

/** A path on its way to the end of a loop, a switch or a function, or to a label. */
export interface Exit extends Path {
  readonly to: "break" | "continue" | "return" | `label ${string}`;
}

export interface TraceOptions {
  /** The callees to follow even though they only look on. The root among them stands for all calls through pointers. */
  readonly wanted?: ReadonlySet<FunctionDef>;
  /** Loops over directions have these numbers of turns, and are run turn by turn even if that repeats a transfer. */
  readonly turns?: ReadonlySet<number>;
  /** Callees with several callers that a fix may edit, because each of those callers is traced too. */
  readonly shared?: ReadonlySet<FunctionDef>;
}

const isNamedOutside = (root: FunctionDef, name: string): boolean =>
  root.unit.functions.some((each) => each !== root && each.words.has(name)) ||
  root.unit.inOtherBuilds.some(({ span, words }) => !contains(root.span, span) && words.has(name));

export class Tracer {
  readonly events: Event[] = [];
  readonly visits: Visit[] = [];
  readonly exits: Exit[] = [];
  readonly callees = new Set<FunctionDef>();

  readonly wanted: ReadonlySet<FunctionDef>;
  readonly turns: ReadonlySet<number>;
  readonly shared: ReadonlySet<FunctionDef>;
  /** The counts of unrolled loops that a macro gives, each with the value that it has in this build. */
  readonly assumedTurns = new Map<string, { readonly count: Poly; readonly turns: number }>();
  readonly bases: Bases;
  readonly memory: Memory;
  /** Array lengths, as they were where each was declared. */
  readonly lengths = new Map<Expr, Poly>();
  /** Registers that only carry an element from one place to another. */
  /** The writes to counters in memory whose values after their loops are known. */
  readonly counterWrites = new Set<Event>();
  /** The element that the last call returned unchanged, as a getter does. */
  returned: { readonly frame: Frame; readonly read: Access; readonly value: Poly } | undefined;
  readonly carriers = new Map<Variable, { readonly read: Access; readonly value: Poly }>();
  /** Sums that the source multiplies by, such as `nx + 2`. */
  readonly factors = new Map<string, Poly>();
  /** Lengths of arrays, allocations and loops. */
  readonly sizes: Poly[] = [];
  /** Receives that may still write when a later call completes them, and persistent requests. */
  readonly posted: Transfer[] = [];
  /** Whether the source has 64-bit subscripts, so that a product in one may not fit an `int`. */
  multipliesWide = false;

  state: State = { env: new Env(), guard: [], known: [] };
  alive = true;
  loops: readonly Loop[] = [];
  frame: Frame;
  visit: Visit;
  /** In the trial run of a loop, which only learns what the loop changes. */
  probing = false;
  /** The turn of each unrolled loop around the statement. */
  turn = "";
  inLoopTest = false;
  hasUnresolvedCalls = false;
  readonly inferredTypes = new Map<string, IntegerType | FloatType>();

  private unknowns = 0;
  private readonly numbers = new Map<object, number>();

  constructor(
    readonly root: FunctionDef,
    readonly flow: Flow,
    { wanted = new Set(), turns = new Set(), shared = new Set() }: TraceOptions = {},
  ) {
    [this.wanted, this.turns, this.shared] = [wanted, turns, shared];
    // Asking the whole project about every read would cost far more than the trace. The few that a site rests on are
    // looked at again with its evidence.
    this.bases = new Bases(flow, root, { between: () => undefined, among: () => undefined, swapClass: () => [] });
    this.memory = new Memory(
      this.bases,
      ({ name }) => !root.words.has(name) || isNamedOutside(root, name),
      () => this.loops[0]?.first ?? this.events.length,
      (base) => this.posted.some(({ address }) => baseOf(address)?.key === base.key),
    );
    this.frame = { id: "", definition: root, sharedRecords: new Map(), first: 0, end: Infinity };
    this.visit = {
      statement: root.body,
      parent: undefined,
      frame: this.frame,
      before: this.here(),
      after: this.here(),
    };
  }

  here(): Point {
    const { env, guard, known } = this.state;
    return { env, guard, known, order: this.events.length, loops: this.loops };
  }

  record<Kind extends Event>(event: Omit<Kind, keyof Point | "visit">, guard = this.state.guard): Kind {
    const { env, known } = this.state;
    const point = { env, guard, known, order: this.events.length, loops: this.loops, visit: this.visit };
    const recorded = Object.assign(point, event) as unknown as Kind;
    this.events.push(recorded);
    return recorded;
  }

  /** Tells later loads that the last event changed a place, or without one, all that unknown code can reach. */
  clobber(place?: Place, value?: Poly): void {
    if (place?.type?.kind === "float") return;
    this.memory.stores.push({
      order: this.events.length - 1,
      guard: this.state.guard,
      loops: this.loops,
      place,
      base: place && baseOf(place.address),
      value,
    });
  }

  /** Notes what holds from here on, without being a test that the code runs under. */
  learn(...facts: readonly Condition[]): void {
    this.state = { ...this.state, known: [...this.state.known, ...facts] };
  }

  noteType(type: Type): void {
    if (type.inferred && (type.kind === "integer" || type.kind === "float"))
      this.inferredTypes.set(typeName(type), type);
  }

  noteSubscript(type: Type): void {
    if (type.kind === "integer" && type.bits === 64) this.multipliesWide = true;
  }

  openIndices(): Poly[] {
    return this.loops.map((loop) => ofAtom(loop.index));
  }

  /** Tells apart nodes that share a span, as those from one macro do, and the turns of unrolled loops. */
  nodeId(node: object): string {
    return `${this.root.name}#${cached(this.numbers, node, () => this.numbers.size)}${this.turn}`;
  }

  fresh(provenance: Provenance = {}): Poly {
    const id = `u${++this.unknowns}`;
    return atomic({ kind: "unknown", id, within: this.frame.definition, ...provenance }, this.openIndices());
  }

  isRegister(variable: Variable): boolean {
    return registersOf(this.frame.definition).has(variable);
  }

  get(variable: Variable): Poly {
    const value = this.state.env.get(variable);
    if (value) return this.decided(value);
    const initial = this.fresh({ type: variable.type, variable });
    this.set(variable, initial);
    return initial;
  }

  set(variable: Variable, value: Poly): void {
    this.state = { ...this.state, env: this.state.env.with([[variable, value]]) };
  }

  /** Sets a register, keeping its name on the value so that emitted code can use the user's word for it. */
  define(variable: Variable, value: Poly): void {
    const named = variable.type.kind === "integer" && !registersOf(this.frame.definition).isStepped(variable);
    this.set(variable, named ? atomic({ kind: "named", variable }, [value]) : value);
  }

  /** Resolves the choices that the guard has already made. */
  decided(value: Poly): Poly {
    if (this.state.guard.length === 0) return value;
    return mapAtoms(value, (atom) => {
      if (atom.kind !== "choice") return undefined;
      const holds = this.holds(operand(atom, 0));
      return holds === undefined ? undefined : this.decided(operand(atom, holds ? 1 : 2));
    });
  }

  private holds(condition: Condition): boolean | undefined {
    if (!asAtom(condition)) return asNumber(condition) !== 0;
    const opposite = not(condition);
    if (this.state.guard.some((each) => equal(each, opposite))) return false;
    return conjuncts(condition).every((part) => this.state.guard.some((each) => equal(each, part))) || undefined;
  }

  /** Goes on only where the condition holds. */
  assume(condition: Condition): void {
    const holds = this.holds(condition);
    if (holds === false || equal(condition, FALSE)) this.alive = false;
    else if (!holds) this.state = { ...this.state, guard: [...this.state.guard, ...conjuncts(condition)] };
  }

  resume(path: Path | undefined): void {
    this.alive = path !== undefined;
    if (path) this.state = path.state;
  }

  current(value?: Poly): Path[] {
    return this.alive ? [{ state: this.state, value }] : [];
  }

  leave(to: Exit["to"], value?: Poly): void {
    if (this.alive) this.exits.push({ to, state: this.state, value });
    this.alive = false;
  }

  /** Removes and returns the exits to one place that were taken since `mark`. */
  arrivals(to: Exit["to"], mark: number): Exit[] {
    const recent = this.exits.splice(mark);
    this.exits.push(...recent.filter((exit) => exit.to !== to));
    return recent.filter((exit) => exit.to === to);
  }

  unknownOf(type: Type, expr?: Expr): Poly {
    return this.fresh({ type, expr });
  }
}
