/** Lifts a transfer's moves to a layout, and compares its size with the call's count. */
import { hasPeer } from "../../facts/peers.js";
import { baseOf, isSameBase, offsetFrom } from "../../facts/trace/bases.js";
import { argument, type Transfer } from "../../facts/trace/events.js";
import { sizeOf } from "../../facts/trace/places.js";
import { predefinedType } from "../../ir/datatypes.js";
import { INT, typeName } from "../../ir/types.js";
import type { Move } from "../../sites/pairing.js";
import { operand } from "../../symbolic/atom.js";
import { atLeast, clamp, type Condition, equals, greater, not } from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import { expand, inThisBuild, unclamped, unfoldSizes } from "../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  asNumber,
  atomsOf,
  divideExactly,
  multiply,
  type Poly,
  scale,
  subtract,
  variesInLoops,
  ZERO,
} from "../../symbolic/poly.js";
import { type Arrangement, equalGiven, type Filler, run, struct, unlessEmpty } from "../arrange.js";
import { amongMacros } from "../by-value.js";
import type { Copy } from "../copy.js";
import { block, type Element, type Entry, type Layout, mapEntries, type Message } from "../ir.js";
import { regionsOf } from "../regions.js";
import { rerolled } from "../reroll.js";
import { inElementsOf } from "./dense-records.js";
import type { Lifting } from "./lifting.js";
import { withTotalsAlike } from "./running-offsets.js";
import type { Shape } from "./site.js";

/** The item that the call counts. */
export function messageElement({ transfer, misfits }: Lifting, first: Move): Element | undefined {
  const type = transfer.element ?? first.buffer.type;
  const { size } = first.buffer;
  if (!type && size && asAtom(size) && !variesInLoops(size)) {
    misfits.push({ kind: "size-assumed", size });
    return { name: "item", size };
  }
  if (!type || type.kind === "array") return undefined;
  if (!transfer.element) misfits.push({ kind: "datatype-assumed", type });
  // The user's name for the type, such as `real`, keeps byte strides right in other builds.
  const own = first.buffer.type;
  const isSame =
    own &&
    own.kind !== "array" &&
    own.kind !== "record" &&
    asNumber(inThisBuild(subtract(sizeOf(own), sizeOf(type)))) === 0 &&
    own.kind === type.kind;
  const named = isSame ? own : type;
  return { name: typeName(named), size: sizeOf(named) };
}

/** Where in the message a move lands. A buffer of row pointers is taken to be one block, and that is reported. */
function positionOf(lifting: Lifting, move: Move, length: Poly | undefined): Poly | undefined {
  const { transfer, facts, misfits } = lifting;
  const address = move.aligned(move.buffer.address);
  const [row, firstRow] = [baseOf(address), baseOf(transfer.address)];
  if (!row || !firstRow) return undefined;
  const within = subtract(offsetFrom(row, address), offsetFrom(firstRow, transfer.address));
  if (isSameBase(row, firstRow))
    return atomsOf(expand(within)).some(({ kind }) => kind === "sum") ? withTotalsAlike(lifting, within) : within;
  if (row.kind !== "load" || firstRow.kind !== "load") return undefined;
  const rows = move.loops.find(({ index }) => row.indices.has(index.key))?.count;
  const number = divideExactly(subtract(operand(row, 0), operand(firstRow, 0)), sizeOf({ kind: "pointer", to: INT }));
  const pitch = length && rows && divideExactly(length, unclamped(facts.simplify(rows)));
  if (!pitch || !number || !move.buffer.size) return undefined;
  if (!misfits.some(({ kind }) => kind === "rows-assumed"))
    misfits.push({ kind: "rows-assumed", length: divideExactly(pitch, move.buffer.size) ?? pitch });
  return add(multiply(number, pitch), within);
}

/** A test of a variable against the root is taken as the test for being the root, and checked at run time. */
function guessRoot(lifting: Lifting, guard: readonly Condition[]): void {
  const { transfer } = lifting;
  const active = transfer.side.activeAt === "all" ? undefined : transfer.guard.at(-1);
  const root = argument(transfer.call, "root");
  if (!active || !root) return;
  for (const condition of guard) {
    const atom = asAtom(transfer.side.activeAt === "root" ? condition : not(condition));
    const tested = atom?.kind === "isZero" ? [1, -1].map((sign) => add(scale(operand(atom, 0), sign), root)) : [];
    if (!tested.some((each) => asAtom(each)) || lifting.facts.implies(condition)) continue;
    lifting.rootCheck =
      transfer.side.activeAt === "root" ? equals(condition, active) : equals(not(condition), not(active));
    lifting.facts = lifting.facts.with(condition);
    lifting.activeWhen = condition;
    return;
  }
}

export function toCopies(
  lifting: Lifting,
  moves: readonly Move[],
  element: Element,
  length: Poly | undefined,
): Copy<Move>[] {
  const { transfer } = lifting;
  const inElements = inElementsOf(element.size);
  return moves.flatMap((move): Copy<Move>[] => {
    const { write, data, aligned } = move;
    const loops = move.loops.flatMap(({ index, count, exact }) =>
      count && exact ? [{ index, count: aligned(count) }] : [],
    );
    const position =
      write.source && data.size && loops.length === move.loops.length ? positionOf(lifting, move, length) : undefined;
    if (!position || !data.size) return [];
    const conditions = write.guard.map(aligned);
    guessRoot(lifting, conditions);
    // With no peer nothing moves, so a test for that adds nothing.
    const given = lifting.facts.with(hasPeer(transfer));
    const guard = conditions.filter((each) => !given.implies(each));
    // MPICH 4.0 truncates a large packed message that it receives into mixed types, so those stay bytes.
    const packed = write.datatype && transfer.side.direction === "send" ? elementOfPacked(write.datatype) : undefined;
    return [
      {
        origin: move,
        position: inElements(position),
        address: aligned(data.address),
        size: inElements(aligned(data.size)),
        element: packed ?? element,
        loops,
        guard,
      },
    ];
  });
}

function elementOfPacked(handle: Poly): Element | undefined {
  const atom = asAtom(inThisBuild(handle));
  const type = atom?.kind === "constant" ? predefinedType(atom.name) : undefined;
  return type && { name: typeName(type), size: sizeOf(type), handle };
}

export const bufferFiller =
  ({ transfer }: Lifting, element: Element, start: Poly = ZERO): Filler =>
  (position, size) =>
    run(add(transfer.address, start, position), size, { ...element, inBuffer: true });

/** If the call's count is one product, it is only wrong when it is positive for a loop that copies nothing. */
function isOneProduct(size: Poly): boolean {
  const clamps = expand(size).terms.map((each) =>
    each.atoms
      .filter((atom) => atom.kind === "clamp")
      .map(({ key }) => key)
      .join(),
  );
  return new Set(clamps).size === 1 && !allAtoms([expand(size)]).some(({ kind }) => kind === "sum");
}

/** Adds what the call moves beyond the copies. Returns nothing if it moves less. */
export function fitToCount(
  lifting: Lifting,
  arranged: Arrangement<Move>,
  length: Poly,
  element: Element,
  start?: Poly,
): Arrangement<Move> | undefined {
  const { transfer, misfits } = lifting;
  const { size } = arranged;
  const needs = equalGiven(size, length, lifting.facts);
  if (needs) {
    if (!isOneProduct(lifting.facts.simplify(size))) lifting.needs.push(...needs);
    return arranged;
  }
  const full = unlessEmpty(size, lifting.facts);
  const rest = subtract(length, size);
  const inElements = (bytes: Poly): Poly =>
    divideExactly(unfoldSizes(bytes), element.size) ?? divideExactly(expand(bytes), expand(element.size)) ?? bytes;
  const [count, copied] = [inElements(length), inElements(unclamped(size))];
  const usual = asNumber(inThisBuild(unclamped(rest)));
  const macros = allAtoms([expand(rest)]).flatMap((atom) => (atom.kind === "unknown" ? (atom.macros ?? []) : []));
  if (full.implies(greater(size, length)) || (usual ?? 0) < 0) {
    misfits.push({ kind: "count-too-small", count, copied });
    return undefined;
  }
  const sends = transfer.side.direction === "send";
  // A count that is also sent is the message's length, and no mere capacity.
  const isAlsoSent = ({ side, count }: Transfer): boolean =>
    side.direction === "send" && full.same(count ?? ZERO, transfer.count ?? ZERO);
  if ((sends || (usual === 0 && lifting.trace.transfers.some(isAlsoSent))) && !full.atLeastZero(rest)) {
    // The difference may be plain in this build and still depend on a macro, in which case it is only checked.
    const [counted, packed] = [length, size].map((bytes) => divideExactly(unfoldSizes(bytes), element.size));
    const fact = usual
      ? atLeast(length, size)
      : counted && packed
        ? equals(counted, unclamped(packed))
        : equals(length, unclamped(size));
    if (usual !== undefined) lifting.needs.push(usual === 0 ? amongMacros(fact) : fact);
    else misfits.push({ kind: "count-assumed", count, copied, fact, macros });
    if (!usual) {
      lifting.facts = lifting.facts.with(fact);
      lifting.unprovedTail = { position: size, size: rest };
      return arranged;
    }
  }
  // No message can fill more than the receive has room for. A constant is a capacity, and a total would cost a loop.
  const isWorthChecking =
    asNumber(inThisBuild(length)) === undefined && !allAtoms([size]).some(({ kind }) => kind === "sum");
  if (!sends && usual === undefined && isWorthChecking && !full.atLeastZero(rest)) {
    const [room, read] = [length, size].map((bytes) => divideExactly(unfoldSizes(bytes), element.size));
    lifting.needs.push(room && read ? atLeast(room, read) : atLeast(length, size));
  }
  const tail = full.atLeastZero(rest) ? lifting.facts.simplify(rest) : rest;
  const filler = bufferFiller(lifting, element, start)(size, tail);
  if (!filler) {
    misfits.push({ kind: "datatype-differs" });
    return undefined;
  }
  const padding =
    filler.kind === "contiguous" && !lifting.facts.atLeastZero(filler.count)
      ? { ...filler, count: clamp(filler.count) }
      : filler;
  const gaps = [...arranged.gaps, { position: size, size: tail, when: [], interleaved: false }];
  return { ...arranged, entries: [...arranged.entries, block(padding)], gaps };
}

export function simplified(entries: readonly Entry[], facts: Facts): Layout {
  const simplify = (poly: Poly): Poly => facts.simplify(poly);
  return struct(mapEntries(entries, { address: (at) => at, other: simplify }));
}

export const userRegions = (message: Message): Shape["regions"] =>
  regionsOf(message).filter(({ element }) => !element.inBuffer);

/** The shape of a buffer that is one message. */
export function wholeShape(
  lifting: Lifting,
  moves: readonly Move[],
  element: Element,
): { shape: Shape; used: readonly Move[] } | undefined {
  const length = multiply(lifting.transfer.count ?? ZERO, element.size);
  const copies = toCopies(lifting, moves, element, length);
  const inOrder = lifting.names.arrange(copies, length, lifting.facts, bufferFiller(lifting, element));
  const arranged = rerolled(inOrder, copies, lifting.transfer.count ?? ZERO, lifting.facts) ?? inOrder;
  const fitted = arranged.used.length > 0 ? fitToCount(lifting, arranged, length, element) : undefined;
  if (!fitted) return undefined;
  lifting.needs.push(...fitted.needs);
  const built = simplified(fitted.entries, lifting.facts);
  const message = lifting.names.optimise(built, lifting.facts);
  const { filled, gaps, used } = fitted;
  return {
    shape: { built, message, regions: userRegions(message), filled, gaps, fillsCount: gaps.length === 0 },
    used,
  };
}
