/** The state in which a statement starts: what the trace knows there, as numbers. */
import { append, cached, lazy } from "../collections.js";
import { baseOf } from "../facts/trace/bases.js";
import { type Access, isAccess, type Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Move } from "../sites/pairing.js";
import { dependsOn, type Poly } from "../symbolic/poly.js";
import { valueIn } from "./search.js";
import type { World } from "./world.js";

export interface Place {
  readonly visit: Visit;
  /** Restates a value in terms of the call's loops. */
  readonly aligned: (poly: Poly) => Poly;
}

/** The outermost statements that hold the moves. */
export function placesOf(moves: readonly Move[]): Place[] {
  const all = new Map(moves.map(({ loops, write, aligned }) => [loops[0]?.visit ?? write.visit, aligned]));
  return [...all].map(([visit, aligned]) => ({ visit, aligned }));
}

const tableOf = ({ address, member }: Access): string => `${baseOf(address)?.key}.${member?.field}`;

const remembered = new WeakMap<Trace, Access[]>();

/** The accesses to variables and tables in which the trace stores a number. Other memory holds what the sample says. */
function storedAccesses(trace: Trace): Access[] {
  return cached(remembered, trace, () => {
    const accesses = trace.events.filter(isAccess).filter(({ value, type }) => value && type?.kind !== "float");
    const stored = new Set(accesses.filter(({ kind }) => kind === "write").map(tableOf));
    return accesses.filter((access) => stored.has(tableOf(access)));
  });
}

export class Start {
  /** It has read an entry to which the trace gives two values, as `size[0]` and `size[d]` have where `d` is 0. */
  guessed = false;

  /** `peers` are the site's loops, whose reads show how the site names memory. */
  constructor(
    readonly world: World,
    readonly trace: Trace,
    readonly place: Place,
    private readonly peers: readonly Place[],
  ) {}

  value(poly: Poly | undefined): number {
    return poly ? valueIn(this.world, this.place.aligned(poly)) : NaN;
  }

  memory(address: number, isPointer: boolean): number {
    const values = (this.aliases().get(address) ?? []).map((value) => value());
    this.guessed ||= values.some((value) => value !== values[0]);
    return values[0] ?? this.world.memory(address, isPointer);
  }

  /** For each address, its value under each way to write it, and first under those that the site's loops use. */
  private readonly aliases = lazy(() => {
    const { trace, world, place } = this;
    const here = place.visit.before;
    const accesses = storedAccesses(trace);
    const reads = [place, ...this.peers].flatMap(({ visit: { before, after }, aligned }) =>
      accesses
        .filter(({ kind, order }) => kind === "read" && order >= before.order && order < after.order)
        .map((access) => ({ access, aligned, open: before.loops })),
    );
    const earlier = accesses
      .filter(({ order }) => order < here.order)
      .map((access) => ({ access, aligned: place.aligned, open: here.loops }));
    const aliases = new Map<number, (() => number)[]>();
    const [seen, scanned] = [new Set<string>(), new Set<string>()];
    for (const [i, { access, aligned, open }] of [...reads, ...earlier].entries()) {
      const { address, type, loops } = access;
      const varies = loops.some((loop) => !open.includes(loop) && dependsOn(address, loop.index));
      // The trace knows nothing of a table that a loop steps through.
      if (varies && i < reads.length) scanned.add(tableOf(access));
      if (varies || !type || seen.has(address.key) || (i >= reads.length && scanned.has(tableOf(access)))) continue;
      seen.add(address.key);
      const value = lazy(() => valueIn(world, aligned(trace.memory.load({ ...access, type }, here))));
      append(aliases, valueIn(world, aligned(address)), value);
    }
    return aliases;
  });

  /** The same sample at another statement. */
  at(visit: Visit): Start {
    return new Start(this.world, this.trace, { ...this.place, visit }, []);
  }
}
