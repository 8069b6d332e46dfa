/** The memory that events touch, and the events that can run during a stretch of a trace. */
import { cached } from "../collections.js";
import { completionOf } from "../facts/requests.js";
import { baseOf, isNew, possibleBases } from "../facts/trace/bases.js";
import {
  type Access,
  type Event,
  type Loop,
  type Opaque,
  type Point,
  routinesIn,
  sharedLoops,
  type Transfer,
} from "../facts/trace/events.js";
import { sizeOf } from "../facts/trace/places.js";
import type { Trace } from "../facts/trace/trace.js";
import { predefinedType } from "../ir/datatypes.js";
import type { ShapedSite, Site } from "../layout/lift/site.js";
import type { Region } from "../layout/regions.js";
import { type Atom, operand } from "../symbolic/atom.js";
import { indexAtom } from "../symbolic/build.js";
import { expand } from "../symbolic/forms.js";
import { add, asAtom, multiply, ofAtom, ONE, type Poly, ZERO } from "../symbolic/poly.js";
import { renamed } from "./overlap/separate.js";

/** From one point to another, within one iteration of each `fixed` loop and through all iterations of the others. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly fixed: readonly Loop[];
}

export function stretch(...points: readonly Point[]): Stretch {
  const fixed = points
    .map((point) => sharedLoops(point, points[0] ?? point))
    .reduce((a, b) => (b.length < a.length ? b : a));
  const from = Math.min(...points.map((point) => point.loops[fixed.length]?.first ?? point.order));
  const to = Math.max(...points.map((point) => (point.loops[fixed.length]?.end ?? point.order + 1) - 1));
  return { from, to, fixed };
}

/** A region of an event, free to be in any iteration of the loops around it that are not `fixed`. */
export function around(point: Point, region: Region, fixed: readonly Loop[]): Region {
  const kept = point.loops.findIndex((loop, i) => loop !== fixed[i]);
  const loops = [...(kept < 0 ? [] : point.loops.slice(kept)), ...region.loops];
  return renamed({ ...region, loops, conditions: [...point.guard, ...point.known, ...region.conditions] });
}

export const plain = (address: Poly, size: Poly | undefined): Region => ({ address, size, loops: [], conditions: [] });

/** What `count` items of a datatype cover. */
function typedRegion(address: Poly, count: Poly, datatype: Poly, depth: number): Region {
  const atom = asAtom(expand(datatype));
  const element = atom?.kind === "constant" ? predefinedType(atom.name) : undefined;
  if (element) return plain(address, multiply(count, sizeOf(element)));
  // An address of 0 has no base, and so may be in any object.
  if (atom?.kind !== "datatype" || count.key !== ONE.key) return plain(address, undefined);
  if (atom.name === "absolute") return plain(ZERO, undefined);
  const [blocks = ZERO, length = ZERO, stride = ZERO, of = ZERO] = atom.operands;
  if (atom.name === "contiguous") return typedRegion(address, blocks, length, depth + 1);
  const unit = atom.name === "vector" ? typedRegion(ZERO, ONE, of, depth + 1) : plain(ZERO, ONE);
  if (!unit.size || unit.loops.length > 0) return plain(address, undefined);
  const index = indexAtom(`typed ${depth}`);
  const inner = typedRegion(add(address, multiply(multiply(ofAtom(index), stride), unit.size)), length, of, depth + 1);
  return { ...inner, loops: [{ index, count: blocks }, ...inner.loops] };
}

/** The memory that an access or a transfer names, before the loops around it are taken into account. */
export function regionOf(event: Access | Transfer): Region {
  if (event.kind !== "transfer") return plain(event.address, event.size);
  const { address, count, element, datatype, parts } = event;
  if (!count || !datatype) return plain(address, undefined);
  if (element) return plain(address, multiply(multiply(count, parts ?? ONE), sizeOf(element)));
  return parts ? plain(address, undefined) : typedRegion(address, count, datatype, 0);
}

export const writes = (event: Access | Transfer): boolean =>
  event.kind === "transfer" ? event.side.direction === "receive" : event.kind === "write";

/** The events of a stretch, and the earlier ones that are still going on; each with the loops that it shares an iteration of. */
export function during(trace: Trace, { from, to, fixed }: Stretch): { event: Event; fixed: readonly Loop[] }[] {
  const inside = trace.events.slice(from, to + 1);
  // A peer's access needs a synchronisation before it and one after.
  const calls = inside.flatMap(routinesIn).length;
  const usesLibrary = inside.some((each) => each.kind === "summary" || (each.kind === "call" && !each.mpi));
  const ongoing = (event: Access | Transfer): boolean => {
    if (event.order >= from && event.order <= to) return false;
    const mayPrecede = event.order < from || (fixed[0] !== undefined && event.loops[0] === fixed[0]);
    if (event.kind === "read" || event.kind === "write")
      return mayPrecede && (event.lingers === "stream" ? usesLibrary : calls > (event.lingers === "request" ? 0 : 1));
    if (event.kind !== "transfer" || !mayPrecede) return false;
    const completion = completionOf(trace, event);
    if (!completion) return !event.mpi.detached;
    // One that is completed outside a loop is pending throughout that loop's later iterations.
    const outlivesIteration =
      sharedLoops(event, completion.call).length < sharedLoops(event, { ...event, loops: fixed }).length;
    return event.order < from ? completion.order >= from : outlivesIteration;
  };
  const sameIteration = (event: Event): readonly Loop[] => {
    const completion = event.kind === "transfer" ? completionOf(trace, event) : undefined;
    const depth =
      event.kind !== "transfer" ? fixed.length : completion ? sharedLoops(event, completion.call).length : 0;
    return fixed.slice(0, depth);
  };
  return [...trace.lasting.filter(ongoing), ...inside].map((event) => ({ event, fixed: sameIteration(event) }));
}

/** The object that an event touches in any iteration of the loops that are not `fixed`. */
export function baseAround(event: Access | Transfer, fixed: readonly Loop[]): Atom | undefined {
  const region = regionOf(event);
  const base = baseOf(region.address);
  return base?.kind === "unknown" && base.carried ? baseOf(around(event, region, fixed).address) : base;
}

/** Whether unknown code is handed a pointer into an object. */
export const isGiven = (trace: Trace, { passed }: Opaque, base: Atom | undefined): boolean =>
  passed.some((each) => baseOf(each) && trace.bases.relate(baseOf(each), base) !== "different");

/** The parts of the buffer that the copies go through. */
export const filledRegions = ({ transfer, shape }: ShapedSite): Region[] =>
  shape.filled.map(({ position, size }) => plain(add(transfer.address, position), size));

/** Whether the buffer outlasts one call of the trace's root. */
export function isPersistent({ transfer }: Site): boolean {
  const base = baseOf(transfer.address);
  const outlives = (atom: Atom): boolean => {
    const table = atom.kind === "load" ? baseOf(operand(atom, 0)) : undefined;
    return table?.kind === "allocation" && atom.kind === "load" && !atom.member ? false : !isNew(atom);
  };
  return !base || possibleBases(base).some(outlives);
}

const byObject = new WeakMap<Trace, Map<string | undefined, { base: Atom | undefined; events: Event[] }>>();

/** The reads that may fall in an object, and all unknown code, in order. */
export function usesOfObject(trace: Trace, base: Atom | undefined): Event[] {
  const groups = cached(byObject, trace, () => {
    const found = new Map<string | undefined, { base: Atom | undefined; events: Event[] }>();
    for (const event of trace.events) {
      if (event.kind !== "read" && event.kind !== "transfer" && event.kind !== "opaque") continue;
      const own = event.kind === "opaque" ? undefined : baseAround(event, []);
      cached(found, own?.key, () => ({ base: own, events: [] as Event[] })).events.push(event);
    }
    return found;
  });
  const near = [...groups.values()].filter((group) => trace.bases.relate(group.base, base) !== "different");
  return near.flatMap(({ events }) => events).sort((a, b) => a.order - b.order);
}
