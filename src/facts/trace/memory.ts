/** Gives each read of an integer or a pointer a value, so that two reads are equal when nothing wrote in between. */
import { partitionPoint } from "../../collections.js";
import { spend } from "../../ir/limit.js";
import type { Member, Type, Variable } from "../../ir/model.js";
import { isAggregate, isUntyped, typeName } from "../../ir/types.js";
import { type Atom, type AtomOf, makeAtom, operand } from "../../symbolic/atom.js";
import { atIndex, type Condition, greater, not, stepIn } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { expand, withoutPadding } from "../../symbolic/forms.js";
import {
  asNumber,
  atomic,
  dependsOn,
  equal,
  ofAtom,
  type Poly,
  subtract,
  variesInLoops,
  ZERO,
} from "../../symbolic/poly.js";
import { baseOf, type Bases, isNew, possibleBases } from "./bases.js";
import type { Loop, Point } from "./events.js";
import { sizeOf } from "./places.js";

export interface Place {
  readonly address: Poly;
  readonly size: Poly | undefined;
  readonly type: Type | undefined;
  readonly member?: Member;
  /** It is somewhere in the memory that other functions can reach. */
  readonly isAnyReachable?: boolean;
}

/** A write, or with no place, unknown code. */
export interface Store {
  readonly order: number;
  readonly guard: readonly Condition[];
  readonly loops: readonly Loop[];
  readonly place?: Place;
  readonly base?: Atom;
  readonly value?: Poly;
}

/** Text that another build runs at event `order`: what it may assign by name, and the objects that it hands to calls. */
interface OtherBuild {
  readonly order: number;
  readonly words: ReadonlySet<string>;
  readonly bases: readonly (string | undefined)[];
}

const STORES_PER_STEP = 32;

type Read = Place & { readonly type: Type; readonly base: Atom | undefined };

function readOf(load: AtomOf<"load">): Read {
  const address = operand(load, 0);
  return { address, size: undefined, type: load.type, member: load.member, base: baseOf(address) };
}

const isLoose = (type: Type): boolean =>
  isAggregate(type) || isUntyped(type) || (type.kind === "integer" && type.bits === 8);

/** C lets a program read an object only as its own type, or as bytes. */
export function typesMayMeet(written: Type | undefined, read: Type): boolean {
  if (!written || isLoose(written) || isLoose(read)) return true;
  return written.kind === read.kind && (written.kind !== "opaque" || typeName(written) === typeName(read));
}

const holdsRecords = (type: Type): boolean =>
  type.kind === "array" ? holdsRecords(type.of) : type.kind === "record" || type.kind === "opaque";

/** A member of a record is not in a variable that has no records, unless that is raw storage. */
const isOutside = ({ member }: Place, base: Atom | undefined): boolean =>
  member !== undefined &&
  base?.kind === "object" &&
  !holdsRecords(base.variable.type) &&
  !/char|int8/.test(typeName(base.variable.type));

export class Memory {
  readonly stores: Store[] = [];
  /** The reads that were given the value of an earlier write, and so may have left no load in what follows. */
  readonly forwarded: { readonly value: Poly; readonly order: number; readonly load: Atom }[] = [];
  readonly otherBuilds: OtherBuild[] = [];
  /** The objects whose address has been given away, and from which event on. */
  private readonly escaped = new Map<string, number>();

  constructor(
    readonly bases: Bases,
    /** Whether a function outside the trace can name a static variable. */
    private readonly isSharedStatic: (variable: Variable) => boolean,
    /** The first event that can follow what is being traced, which in a loop is the loop's first. */
    private readonly now: () => number,
    /** Whether a receive into an object has been posted. */
    private readonly isAwaited: (base: Atom) => boolean,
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

  load(place: Place & { readonly type: Type }, at: Point, usual?: Poly): Poly {
    const { address, type, member } = place;
    const read = { address, size: place.size, type, member, base: baseOf(address) };
    const isOnAnotherPath = ({ guard }: Store): boolean =>
      guard.some((condition) => at.guard.some((each) => equal(each, not(condition))));
    const position = this.stores.findLastIndex(
      (store) => store.order < at.order && this.mayChange(store, read, at.loops) && !isOnAnotherPath(store),
    );
    const last = this.stores[position];
    spend(Math.floor((this.stores.length - position) / STORES_PER_STEP));
    const open = last?.loops.filter((loop) => at.loops.includes(loop)) ?? [];
    const certain =
      last?.place &&
      equal(last.place.address, address) &&
      last.place.type?.kind === type.kind &&
      last.place.size?.key === place.size?.key &&
      open.length === last.loops.length &&
      last.guard.every((condition) => at.guard.some((each) => equal(each, condition)));
    const name = member?.field ?? (read.base?.kind === "object" ? read.base.variable.name : undefined);
    const mayBeReplaced = ({ order, words, bases }: OtherBuild): boolean =>
      order > (last?.order ?? 0) &&
      order < at.order &&
      (words.has(name ?? "") || (type.kind === "integer" && bases.includes(read.base?.key)));
    const value = certain ? last.value : last && this.bufferOfTurn(last, read, at);
    const stored = value && !this.otherBuilds.some(mayBeReplaced) ? value : undefined;
    const version = last ? last.order + 1 : 0;
    if (stored) {
      const load = makeAtom({ kind: "load", version, type, member }, [address]);
      this.forwarded.push({ value: stored, order: at.order, load });
      if (type.kind !== "integer" || variesInLoops(stored) || variesInLoops(address)) return stored;
    }
    return atomic({ kind: "load", version, type, member, stored, usual }, [
      address,
      ...open.map((loop) => ofAtom(loop.index)),
    ]);
  }

  /** One loop may allocate a buffer for each peer and post its receive. A later loop finds each in the same entry. */
  private bufferOfTurn(store: Store, read: Read, at: Point): Poly | undefined {
    const { place, value, loops, guard } = store;
    const base = value && baseOf(value);
    const [loop, ...inner] = loops.filter((each) => !at.loops.includes(each));
    if (!place || !value || base?.kind !== "allocation" || !loop?.exact || inner.length > 0 || !this.isAwaited(base))
      return undefined;
    // The stores at a loop's first event only repeat those of its body.
    const isRival = (other: Store): boolean =>
      other !== store && other.order > loop.first && other.order < loop.end && this.mayChange(other, read, at.loops);
    const own = at.loops.find(({ index }) =>
      equal(expand(atIndex(place.address, loop.index, ofAtom(index))), expand(read.address)),
    );
    const moves = asNumber(withoutPadding(stepIn(expand(place.address), loop.index)));
    if (!own || !loop.count || !moves || this.stores.some(isRival)) return undefined;
    const here = (poly: Poly): Poly => atIndex(poly, loop.index, ofAtom(own.index));
    const facts = Facts.none.with(
      ...at.guard,
      ...at.known,
      ...at.loops.flatMap(({ expected, index }) => (expected ? greater(expected, ofAtom(index)) : [])),
    );
    return [greater(loop.count, ofAtom(loop.index)), ...guard].every((each) => facts.implies(here(each)))
      ? here(value)
      : undefined;
  }

  /** The writes since the one that a load saw, up to the event `until`, that would change it through another pointer. */
  passedOver(load: AtomOf<"load">, until: number): Store[] {
    const read = readOf(load);
    return this.since(load, until).filter(
      (store) => store.place && this.mayFit(store, read) && this.bases.relate(store.base, read.base) === "different",
    );
  }

  /** Whether the place that a load read may hold something else after the event `until`. */
  isStale(load: AtomOf<"load">, until: number): boolean {
    const read = { ...readOf(load), size: sizeOf(load.type) };
    return this.since(load, until).some((store) => this.mayChange(store, read, store.loops));
  }

  private since({ version }: AtomOf<"load">, until: number): Store[] {
    return this.stores.slice(
      partitionPoint(this.stores, ({ order }) => order < version),
      partitionPoint(this.stores, ({ order }) => order <= until),
    );
  }

  /** Whether the types and members allow a write to be to what is read. */
  private mayFit({ place: written, base: theirs }: Store, read: Read): boolean {
    if (!written) return true;
    const isOtherType =
      !typesMayMeet(written.type, read.type) || isOutside(read, theirs) || isOutside(written, read.base);
    const isRequest =
      written.type?.kind === "opaque" && written.type.name === "MPI_Request" && read.member !== undefined;
    if (isOtherType && (isRequest || read.base?.key !== theirs?.key)) return false;
    return !(
      written.member &&
      read.member &&
      written.type &&
      !isAggregate(written.type) &&
      written.member.field !== read.member.field
    );
  }

  private mayChange(store: Store, read: Read, loops: readonly Loop[]): boolean {
    const [written, { base }] = [store.place, read];
    if (!this.mayFit(store, read)) return false;
    if (!written || written.isAnyReachable)
      return this.isReachable(base, store.order) && !(base?.kind === "object" && isConstant(base.variable.type));
    const relation = this.bases.relate(store.base, base);
    if (relation !== "same") return relation !== "different";
    const sweeps = (loop: Loop): boolean =>
      !loops.includes(loop) && [written.address, written.size ?? ZERO].some((each) => dependsOn(each, loop.index));
    if (!written.size || !read.size || store.loops.some(sweeps)) return true;
    const [gap, before, after] = [subtract(read.address, written.address), written.size, read.size].map((each) =>
      asNumber(withoutPadding(each)),
    );
    return gap === undefined || (gap < (before ?? Infinity) && -gap < (after ?? Infinity));
  }
}

const isConstant = (type: Type): boolean => (type.kind === "array" ? isConstant(type.of) : type.constant === true);

/** The same in every iteration of the loops around it. */
const objectName = (base: Atom): string =>
  base.kind === "allocation" ? base.id : base.kind === "object" ? base.variable.id : base.key;
