/** Which variables hold which values at a place in the source. */
import { cached, memoisedByKey } from "../../../collections.js";
import { baseOf, isSameBase, notNull } from "../../../facts/trace/bases.js";
import type { Point, Visit } from "../../../facts/trace/events.js";
import { sizeOf } from "../../../facts/trace/places.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { Scope, Span, Type, Variable } from "../../../ir/model.js";
import { type Registers, registersOf } from "../../../ir/registers.js";
import { type Atom, type AtomOf, operand, variableOf } from "../../../symbolic/atom.js";
import type { Facts } from "../../../symbolic/facts.js";
import { expand, restsOnSetting } from "../../../symbolic/forms.js";
import { asAtom, asNumber, atomic, equal, ofAtom, type Poly } from "../../../symbolic/poly.js";

export interface Holder {
  readonly variable: Variable;
  readonly value: Poly;
}

/** Each call is spelled several times: for messages, in trials, and for good. */
const visibleAt = new WeakMap<Visit, WeakMap<Facts, Holder[]>>();
const loadsAt = new WeakMap<Visit, Map<Type, Map<string, Poly>>>();

export class Holders {
  readonly scope: Scope;
  readonly span: Span;
  /** Those to avoid come last. */
  readonly all: readonly Holder[];
  private readonly point: Point;
  private readonly registers: Registers;

  /** `order` is the event before which memory is read. `avoid` are variables whose use would keep dead code alive. */
  constructor(
    private readonly trace: Trace,
    private readonly visit: Visit,
    order: number,
    facts: Facts,
    readonly avoid: ReadonlySet<Variable>,
    readonly forbid: ReadonlySet<Variable>,
  ) {
    this.scope = visit.statement.scope;
    this.span = visit.statement.span;
    this.point = { ...visit.before, order };
    this.registers = registersOf(visit.frame.definition);
    const byFacts = cached(visibleAt, visit, () => new WeakMap<Facts, Holder[]>());
    const holders = cached(byFacts, facts, () => this.visible(facts)).filter(({ variable }) => !forbid.has(variable));
    this.all = holders.sort((a, b) => Number(avoid.has(a.variable)) - Number(avoid.has(b.variable)));
  }

  private visible(facts: Facts): Holder[] {
    const visible = [...this.point.env].filter(([variable]) => this.isRegister(variable) && this.sees(variable));
    return visible.flatMap(([variable, value]) => {
      const decided = asAtom(value)?.kind === "choice" ? notNull(facts.simplify(value)) : value;
      return (equal(decided, value) ? [value] : [value, decided]).map((each) => ({ variable, value: each }));
    });
  }

  get isInCallee(): boolean {
    return this.visit.frame.caller !== undefined;
  }

  sees(variable: Variable): boolean {
    return this.scope.variable(variable.name)?.id === variable.id;
  }

  isRegister(variable: Variable): boolean {
    return this.registers.has(variable);
  }

  valueIn(register: Variable): Poly | undefined {
    return this.point.env.get(register);
  }

  addressOf(variable: Variable): Poly {
    return this.visit.frame.sharedRecords.get(variable) ?? atomic({ kind: "object", variable });
  }

  isFreed(address: Poly): boolean {
    const base = baseOf(address);
    return this.trace.events.some(
      (event) =>
        event.kind === "write" &&
        event.frees &&
        event.order < this.point.order &&
        isSameBase(baseOf(event.address), base),
    );
  }

  /** A variable whose value is just this atom. */
  readonly holding = memoisedByKey((atom: Atom): Variable | undefined => {
    const value = ofAtom(atom);
    const exact = this.all.filter((each) => each.value.key === value.key);
    if (atom.kind === "named")
      return exact.find(({ variable }) => variable === atom.variable && !this.avoid.has(variable))?.variable;
    const own = exact.find(({ variable }) => variable === variableOf(atom));
    const full = expand(value);
    return (
      own ??
      exact[0] ??
      this.all.find(
        (each) =>
          each.variable.type.kind !== "float" &&
          equal(expand(each.value), full) &&
          !restsOnSetting(each.value) &&
          // The counter of an unrolled loop is no word for the number that it happens to hold.
          asNumber(each.value) === undefined,
      )
    )?.variable;
  });

  /** What reading a place would give here. */
  reread(address: Poly, { type, member }: Pick<AtomOf<"load">, "type" | "member">): Poly {
    const byType = cached(loadsAt, this.visit, () => new Map<Type, Map<string, Poly>>());
    return cached(
      cached(byType, type, () => new Map<string, Poly>()),
      `${this.point.order}|${address.key}|${member?.record.name}.${member?.field}`,
      () => this.trace.memory.load({ address, type, member, size: sizeOf(type) }, this.point),
    );
  }

  /** Whether memory still holds, or already holds, what a load gave. */
  stillHolds(load: AtomOf<"load">): boolean {
    const now = asAtom(this.reread(operand(load, 0), load));
    return now?.kind === "load" && now.version === load.version;
  }
}
