/** Finds the assignments that may fill a send's buffer or drain a receive's. */
import { cached } from "../collections.js";
import { baseOf, fromOneCall, isSameBase, possibleBases } from "../facts/trace/bases.js";
import {
  type Access,
  type Event,
  exclusive,
  factsAt,
  type Loop,
  sharedLoops,
  type Transfer,
} from "../facts/trace/events.js";
import { sizeOf } from "../facts/trace/places.js";
import type { Trace } from "../facts/trace/trace.js";
import { type Atom, operand } from "../symbolic/atom.js";
import { atIndex, equals, FALSE } from "../symbolic/build.js";
import { expand } from "../symbolic/forms.js";
import { allAtoms, asNumber, dependsOn, equal, multiply, ofAtom, type Poly } from "../symbolic/poly.js";
import { inAnyOrder } from "./any-order.js";
import type { Move, Pairing } from "./pairing.js";
import { picked, sliced } from "./slices.js";

/** Whether two row pointers come from the same table, or are one member of its records. */
export function inSameTable(a: Atom | undefined, b: Atom | undefined): boolean {
  if (a?.kind !== "load" || b?.kind !== "load" || a.member?.field !== b.member?.field) return false;
  const [ours, theirs] = [baseOf(operand(a, 0)), baseOf(operand(b, 0))];
  return isSameBase(ours, theirs) || inSameTable(ours, theirs);
}

/** Whether a pointer that started in the buffer has been moved in a way that is not known. */
const walksFrom = (pointer: Atom | undefined, base: Atom): boolean =>
  pointer?.kind === "unknown" &&
  pointer.carried !== undefined &&
  !(base.kind === "unknown" && base.carried) &&
  possibleBases(pointer).some(({ key }) => key === base.key);

export const isScalar = ({ count, parts, element }: Transfer): boolean =>
  !parts && element !== undefined && count !== undefined && asNumber(count) === 1;

function eventsInReach(trace: Trace, transfer: Transfer): readonly Event[] {
  const sends = transfer.side.direction === "send";
  const reusesBuffer = (other: Transfer): boolean =>
    (other.startedBy ?? other.call) !== (transfer.startedBy ?? transfer.call) &&
    (sends || other.side.direction === "receive") &&
    isSameBase(baseOf(other.address), baseOf(transfer.address)) &&
    factsAt(transfer).implies(equals(other.address, transfer.address)) &&
    !exclusive(transfer, other);
  if (!sends) {
    const next = trace.transfers.find((other) => other.order > transfer.order && reusesBuffer(other));
    return trace.events.slice(transfer.order, next?.order);
  }
  // What one loop has packed may be sent several times.
  const isUnchangedSince = (other: Transfer): boolean =>
    other.side.direction === "send" &&
    !other.mpi.persistent &&
    other.count?.key === transfer.count?.key &&
    !trace.events
      .slice(other.order, transfer.order)
      .some(
        (event) =>
          (event.kind === "write" || (event.kind === "transfer" && event.side.direction === "receive")) &&
          isSameBase(baseOf(event.address), baseOf(other.address)),
      );
  const previous = trace.transfers.findLast(
    (other) => other.order < transfer.order && reusesBuffer(other) && !isUnchangedSince(other),
  );
  return trace.events.slice(previous?.order ?? 0, transfer.order).reverse();
}

/** Pairs the move's outer loops with loops around the call that run as often, as in "pack all, then send all". */
function align(
  transfer: Transfer,
  write: Access,
): (Pick<Move, "loops" | "aligned"> & { unmatched?: Loop }) | undefined {
  const shared = sharedLoops(transfer, write).length;
  const loops = write.loops.slice(shared);
  let aligned = (poly: Poly): Poly => poly;
  for (const around of transfer.loops.slice(shared)) {
    if (!dependsOn(transfer.address, around.index)) {
      // One packed buffer may be sent many times, but a receive that is repeated overwrites its buffer.
      if (transfer.side.direction === "receive") return undefined;
      continue;
    }
    const own = loops[0];
    const isShifted = ({ address }: Access | Transfer, { index }: Loop): boolean =>
      allAtoms([expand(address)]).some((atom) => atom.kind === "operation" && atom.indices.has(index.key));
    const buffer = transfer.side.direction === "send" ? write : write.source;
    const inStep =
      own?.exact &&
      // Calls that go round a ring, as with `(rank + k) % size`, take the peers in another order than a plain loop.
      (!buffer || isShifted(buffer, own) || !isShifted(transfer, around)) &&
      around.exact &&
      own.count &&
      around.count &&
      factsAt(transfer).same(aligned(own.count), around.count);
    if (!inStep) return { loops, aligned, unmatched: around };
    loops.shift();
    const outer = aligned;
    aligned = (poly) => atIndex(outer(poly), own.index, ofAtom(around.index));
  }
  return { loops, aligned };
}

function sliceFor({ address, count, element, parts, loops }: Transfer, move: Move, loop: Loop): Move | undefined {
  if (!count || parts || loop !== loops.at(-1)) return undefined;
  const around = { index: loop.index, count: loop.exact ? loop.count : undefined };
  // A datatype that is not known is taken for the buffer's, and the layout says so.
  const item = element ?? move.buffer.type;
  const isOneBuffer = isSameBase(baseOf(address), baseOf(move.buffer.address));
  return (
    (item && isOneBuffer ? sliced(move, address, multiply(count, sizeOf(item)), around) : undefined) ??
    picked(move, address, around)
  );
}

/** Nearest to the call first. A move whose write has no `source` changes the value on its way. */
function candidateMoves(trace: Trace, transfer: Transfer): Move[] {
  const sends = transfer.side.direction === "send";
  const base = baseOf(transfer.address);
  if (!base || isScalar(transfer)) return [];
  const moves: Move[] = [];
  for (const write of eventsInReach(trace, transfer)) {
    if (write.kind !== "write" || !write.inputs?.length) continue;
    const placed = (): ReturnType<typeof align> =>
      (sends ? undefined : inAnyOrder(trace, transfer, write)) ?? align(transfer, write);
    const inBuffer = (access: Access): boolean => {
      const other = baseOf(access.address);
      return (
        isSameBase(other, base) ||
        walksFrom(other, base) ||
        (access.loops.length > 0 &&
          (inSameTable(other, base) || (other !== undefined && fromOneCall(other, base))) &&
          isRowOfMessage(access, placed()))
      );
    };
    const isRowOfMessage = (access: Access, found: ReturnType<typeof align>): boolean => {
      const row = baseOf(found?.aligned(access.address) ?? access.address);
      return (
        row?.key === base.key ||
        (row !== undefined && (found?.loops.some(({ index }) => row.indices.has(index.key)) ?? false))
      );
    };
    const values = write.source
      ? [write.source]
      : write.inputs.filter((each) => each.type?.kind !== "pointer" && each.expr.kind !== "variable");
    const [buffer, data] = sends ? [write, values.at(-1)] : [values.find(inBuffer), write];
    if (!buffer || !data || !inBuffer(buffer) || inBuffer(data) || exclusive(transfer, write)) continue;
    const found = placed();
    if (!found || write.guard.some((test) => equal(found.aligned(test), FALSE))) continue;
    const { unmatched, ...own } = found;
    const move = { write, buffer, data, ...own };
    moves.push((unmatched && sliceFor(transfer, move, unmatched)) ?? move);
  }
  return moves;
}

const pairings = new WeakMap<Trace, readonly Pairing[]>();

export const pairingsIn = (trace: Trace): readonly Pairing[] =>
  cached(pairings, trace, () =>
    trace.transfers.map((transfer) => ({
      trace,
      transfer,
      sends: transfer.side.direction === "send",
      moves: candidateMoves(trace, transfer),
    })),
  );

/** Unpacking reads one element at a time, or the two halves of a complex number. */
const MIN_STENCIL_POINTS = 3;

/** Whether the call's buffer is one of the program's working arrays, which a nearby copy just happens to touch. */
export function isWorkingArray(trace: Trace, transfer: Transfer, moves: readonly Move[]): boolean {
  const base = baseOf(transfer.address);
  const isOwn = (access: Access): boolean => {
    const other = baseOf(access.address);
    return isSameBase(other, base) || inSameTable(other, base);
  };
  const writes = trace.events.filter((event): event is Access => event.kind === "write" && !event.frees);
  const copied = new Set(writes.map((write) => write.source));
  const sends = transfer.side.direction === "send";
  const opposite = trace.transfers.filter((each) => each.side.direction !== transfer.side.direction && !isScalar(each));
  const isOppositeBuffer = (address: Poly): boolean =>
    opposite.some((each) => isSameBase(baseOf(each.address), baseOf(address)));
  // A copy out of a receive's buffer is that receive's unpacking, whatever is sent later, and the other way round.
  if (
    !isOppositeBuffer(transfer.address) &&
    moves.every(({ data }) => isOppositeBuffer(data.address)) &&
    moves.length <= 4
  )
    return true;
  const isBuffer = (address: Poly, direction: string): boolean =>
    trace.transfers.some(
      (each) => each.side.direction === direction && isSameBase(baseOf(each.address), baseOf(address)),
    );
  const isPackedOrUnpacked = (write: Access): boolean =>
    write.source !== undefined &&
    isOwn(write) !== isOwn(write.source) &&
    (isOwn(write) ? isBuffer(write.source.address, "receive") : isBuffer(write.address, "send"));
  const computesWith = ({ write }: Move): boolean => {
    const elements = (write.inputs ?? []).filter(
      ({ type, expr }) => type?.kind === write.type?.kind && expr.kind === "element",
    );
    const isThirdArray = (read: Access): boolean =>
      !isOwn(read) && read.type?.kind === "float" && !equal(expand(read.address), expand(write.address));
    return elements.filter(isOwn).length >= MIN_STENCIL_POINTS || (!write.source && elements.some(isThirdArray));
  };
  if (!sends && moves.some(computesWith) && moves.filter(({ write }) => write.source).length <= moves.length / 2)
    return true;
  if (moves.every(({ write }) => !write.source) && writes.some(isPackedOrUnpacked)) return true;
  if (sends)
    return (
      !isOppositeBuffer(transfer.address) &&
      trace.events.some(
        (event) => event.kind === "read" && event.type !== undefined && !copied.has(event) && isOwn(event),
      )
    );
  const computes = (write: Access): boolean =>
    !write.source &&
    (write.inputs?.some((each) => each.type?.kind === write.type?.kind && each.expr.kind !== "variable") ?? false);
  return writes.some((write) => isOwn(write) && write.loops.length > 0 && computes(write));
}

/** Whether the moves are packing code, rather than a few scalars put side by side. */
export function isPacking(moves: readonly Move[]): boolean {
  if (moves.some((move) => move.loops.length > 0 || move.write.type === undefined)) return true;
  const arrays = new Set(
    moves.map(({ data }) => (data.expr.kind === "element" ? baseOf(data.address)?.key : undefined)),
  );
  return moves.length >= 3 && arrays.size === 1 && !arrays.has(undefined) && moves.every(({ write }) => write.source);
}
