/** Gives each read of an integer or a pointer a value, so that two reads are equal when nothing wrote in between. */
import type { Type, Variable } from "../program/model.js";
import { isAggregate, isUntyped } from "../program/types.js";
import type { Atom, Member } from "../symbolic/atom.js";
import { type Condition, not } from "../symbolic/build.js";
import { withoutPadding } from "../symbolic/forms.js";
import { asNumber, atomic, equal, ofAtom, type Poly, subtract, variesInLoops } from "../symbolic/poly.js";
import { baseOf, type Bases, isNew, possibleBases } from "./bases.js";
import type { Loop, Point } from "./events.js";

export interface Place {
  readonly address: Poly;
  readonly size: Poly | undefined;
  readonly type: Type | undefined;
  readonly member?: Member;
}

/** A write, or with no place, unknown code. */
export interface Store {
  readonly order: number;
  readonly guard: readonly Condition[];
  readonly loops: readonly Loop[];
  readonly place?: Place;
  readonly value?: Poly;
}

/** C lets a program read an object only as its own type, or as bytes. */
function typesMayMeet(written: Type | undefined, read: Type): boolean {
  const isLoose = (type: Type): boolean =>
    isAggregate(type) || isUntyped(type) || (type.kind === "integer" && type.bits === 8);
  if (!written || isLoose(written) || isLoose(read)) return true;
  return written.kind === read.kind || (written.kind === "opaque" && read.kind === "integer");
}

export class Memory {
  readonly stores: Store[] = [];
  /** The objects whose address has been given away, and from which event on. */
  private readonly escaped = new Map<string, number>();

  constructor(
    readonly bases: Bases,
    /** Whether a function outside the trace can name a static variable. */
    private readonly isSharedStatic: (variable: Variable) => boolean,
    /** The first event that can follow what is being traced, which in a loop is the loop's first. */
    private readonly now: () => number,
  ) {}

  escape(pointer: Poly): void {
    const base = baseOf(pointer);
    for (const name of (base ? possibleBases(base) : []).map(objectName))
      this.escaped.set(name, Math.min(this.now(), this.escaped.get(name) ?? Infinity));
  }

  /** Whether unknown code can get at an object. */
  isReachable(base: Atom | undefined, order = Number.MAX_SAFE_INTEGER): boolean {
    if (!base) return true;
    return possibleBases(base).some((each) => {
      if ((this.escaped.get(objectName(each)) ?? Infinity) <= order) return true;
      if (each.kind === "object" && each.variable.storage === "static") return this.isSharedStatic(each.variable);
      const table = each.kind === "load" && each.operands[0] ? baseOf(each.operands[0]) : undefined;
      // Rows that an allocator made are as private as their table.
      if (table?.kind === "allocation" && each.kind === "load" && each.version === 0)
        return this.isReachable(table, order);
      return !isNew(each);
    });
  }

  load(place: Place & { readonly type: Type }, at: Point): Poly {
    const { address, type, member } = place;
    const isOnAnotherPath = ({ guard }: Store): boolean =>
      guard.some((condition) => at.guard.some((each) => equal(each, not(condition))));
    const last = this.stores.findLast(
      (store) => store.order < at.order && this.mayChange(store, place, at) && !isOnAnotherPath(store),
    );
    const open = last?.loops.filter((loop) => at.loops.includes(loop)) ?? [];
    const certain =
      last?.place &&
      equal(last.place.address, address) &&
      last.place.type?.kind === type.kind &&
      last.place.size?.key === place.size?.key &&
      open.length === last.loops.length &&
      last.guard.every((condition) => at.guard.some((each) => equal(each, condition)));
    const stored = certain ? last.value : undefined;
    if (stored && (type.kind !== "integer" || variesInLoops(stored) || variesInLoops(address))) return stored;
    const version = last ? last.order + 1 : 0;
    return atomic({ kind: "load", version, type, member, stored }, [
      address,
      ...open.map((loop) => ofAtom(loop.index)),
    ]);
  }

  private mayChange(store: Store, read: Place & { readonly type: Type }, at: Point): boolean {
    const written = store.place;
    if (written && !typesMayMeet(written.type, read.type)) return false;
    if (written?.member && read.member && written.type && !isAggregate(written.type))
      if (written.member.field !== read.member.field) return false;

    const base = baseOf(read.address);
    if (!written)
      return this.isReachable(base, store.order) && !(base?.kind === "object" && isConstant(base.variable.type));
    const relation = this.bases.relate(baseOf(written.address), base);
    if (relation !== "same") return relation !== "different";
    if (!written.size || !read.size || store.loops.some((loop) => !at.loops.includes(loop))) return true;
    const [gap, before, after] = [subtract(read.address, written.address), written.size, read.size].map((each) =>
      asNumber(withoutPadding(each)),
    );
    return gap === undefined || before === undefined || after === undefined || (gap < before && -gap < after);
  }
}

const isConstant = (type: Type): boolean => (type.kind === "array" ? isConstant(type.of) : type.constant === true);

/** The same in every iteration of the loops around it. */
const objectName = (base: Atom): string =>
  base.kind === "allocation" ? base.id : base.kind === "object" ? base.variable.id : base.key;
