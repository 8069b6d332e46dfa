/** Divides the buffer of a collective into one part for each rank. */
import { baseOf } from "../../facts/trace/bases.js";
import type { Event } from "../../facts/trace/events.js";
import { sizeOf } from "../../facts/trace/places.js";
import { INT } from "../../ir/types.js";
import type { Move } from "../../sites/pairing.js";
import type { Atom } from "../../symbolic/atom.js";
import {
  and,
  atIndex,
  atLeast,
  clamp,
  type Condition,
  equals,
  FALSE,
  greater,
  indexAtom,
  openNames,
  operation,
  stepIn,
  sum,
} from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import { expand, unclamped } from "../../symbolic/forms.js";
import {
  add,
  asAtom,
  asNumber,
  dependsOn,
  divideExactly,
  equal,
  integer,
  multiply,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  variesInLoops,
  ZERO,
} from "../../symbolic/poly.js";
import { type Arrangement, equalGiven, struct } from "../arrange.js";
import { type Copy, type Dimension, rewritten } from "../copy.js";
import {
  block,
  type Element,
  type Entry,
  inIteration,
  isAbsolute,
  isList,
  type Message,
  polysOf,
  type Repeat,
  shapeOf,
  sizeOfEntries,
} from "../ir.js";
import type { Lifting } from "./lifting.js";
import type { Piece, Shape } from "./site.js";
import { cutByTables, slicesByTables } from "./slices.js";
import { simplified, toCopies, userRegions } from "./whole.js";

const MAX_KNOWN_RANKS = 64;

type Found = { shape: Shape; used: readonly Move[] } | undefined;

/** The copies of one iteration of a loop over ranks, with positions from the start of that iteration's part. */
function withinPart(
  copies: readonly Copy<Move>[],
  ranks: Dimension,
  isRankLoop: (copy: Copy<Move>, loop: Dimension) => boolean,
  start: Poly,
): Copy<Move>[] {
  return copies.flatMap((copy) => {
    const own = copy.loops.find((loop) => isRankLoop(copy, loop));
    if (!own) return [];
    const move = (poly: Poly): Poly => atIndex(openNames(poly, [own.index]), own.index, ofAtom(ranks.index));
    const loops = copy.loops.filter((loop) => loop !== own).map(({ index, count }) => ({ index, count: move(count) }));
    return [
      {
        ...copy,
        loops,
        position: subtract(move(copy.position), start),
        address: move(copy.address),
        guard: copy.guard.map(move),
      },
    ];
  });
}

/** A loop that runs through the parts of all ranks is one over ranks around one within a part. */
function splitByRank(copy: Copy<Move>, ranks: Dimension, length: Poly, facts: Facts): Copy<Move> {
  const [loop, ...inner] = copy.loops;
  const step = loop && stepIn(openNames(copy.position, [loop.index]), loop.index);
  const each = step && (divideExactly(length, step) ?? divideExactly(expand(length), expand(step)));
  if (!loop || !each || equal(each, ONE) || !facts.same(unclamped(loop.count), multiply(each, ranks.count)))
    return copy;
  const whole = add(multiply(ofAtom(ranks.index), each), ofAtom(loop.index));
  const loops = [ranks, { index: loop.index, count: clamp(each) }, ...inner];
  return rewritten({ ...copy, loops }, (poly) => atIndex(openNames(poly, [loop.index]), loop.index, whole));
}

/** Loops over the rows and the columns of a grid of ranks are one over ranks. */
function joinedByRank(copy: Copy<Move>, index: Atom, length: Poly, facts: Facts): Copy<Move> {
  const open = rewritten(copy, (poly) =>
    openNames(
      poly,
      copy.loops.map((each) => each.index),
    ),
  );
  const stepping = (step: Poly): Dimension | undefined =>
    open.loops.find((each) => equalGiven(stepIn(open.position, each.index), step, facts) !== undefined);
  const columns = stepping(length);
  const width = columns && unclamped(columns.count);
  const rows = width && stepping(multiply(length, width));
  if (
    !columns ||
    !width ||
    !rows ||
    rows === columns ||
    open.loops.some(({ count }) => variesInLoops(count) && [rows, columns].some((each) => dependsOn(count, each.index)))
  )
    return copy;
  const at = (poly: Poly, row: Poly, column: Poly): Poly =>
    atIndex(atIndex(poly, rows.index, row), columns.index, column);
  const rank = ofAtom(index);
  const loops = [
    { index, count: multiply(rows.count, columns.count) },
    ...open.loops.filter((each) => each !== rows && each !== columns),
  ];
  const joined = rewritten({ ...open, loops }, (poly) =>
    at(poly, operation("/", rank, width, INT), operation("%", rank, width, INT)),
  );
  return { ...joined, position: at(open.position, ZERO, rank) };
}

function sameForEachRank(lifting: Lifting, flat: readonly Copy<Move>[], length: Poly, parts: Poly): Found {
  const allRanks = { index: indexAtom("rank"), count: parts };
  const copies = flat.map((copy) =>
    joinedByRank(splitByRank(copy, allRanks, length, lifting.facts), allRanks.index, length, lifting.facts),
  );
  const isRankLoop = (copy: Copy<Move>, { index }: Dimension): boolean => {
    const { names, facts } = lifting;
    return (
      equalGiven(stepIn(names.seal(copy.position), index), names.seal(length), names.factsFor(facts)) !== undefined
    );
  };
  const ranks = copies.flatMap((copy) => copy.loops.find((loop) => isRankLoop(copy, loop)) ?? [])[0];
  if (!ranks) return undefined;
  const rank = ofAtom(ranks.index);
  const members = withinPart(
    copies,
    ranks,
    (copy, loop) => isRankLoop(copy, loop) && lifting.facts.same(loop.count, ranks.count),
    multiply(rank, length),
  );
  const facts = lifting.facts.with(greater(ranks.count, rank));
  const arranged = lifting.names.arrange(members, length, facts, () => undefined);
  if (arranged.used.length === 0 || !equalGiven(arranged.size, length, facts)) return undefined;
  const built = simplified(arranged.entries, lifting.facts);
  const each = lifting.names.optimise(built, lifting.facts);
  const { addresses, others } = polysOf(each.layout);
  const [stride = ZERO, ...rest] = addresses.map((address) => stepIn(address, ranks.index));
  const isEven =
    [each.count, stride, ...others].every((poly) => !dependsOn(poly, ranks.index)) &&
    rest.every((other) => facts.same(other, stride));
  const offset = subtract(each.layout.at, atIndex(each.layout.at, ranks.index, ZERO));
  const shape = polysOf(shapeOf(each.layout));
  const isOneShape = [each.count, ...shape.addresses, ...shape.others].every((poly) => !dependsOn(poly, ranks.index));
  const isDisplaced =
    !isEven &&
    lifting.transfer.mpi.perPeerOffsets &&
    isOneShape &&
    !isAbsolute(each.layout) &&
    !baseOf(offset) &&
    !baseOf(each.layout.at)?.indices.has(ranks.index.key);
  // Parts beyond the last rank are packed for nothing, which does no harm.
  const fits = (isEven || isDisplaced) && lifting.transfer.side.direction === "send" ? atLeast : equals;
  lifting.needs.push(...arranged.needs, fits(unclamped(ranks.count), parts));
  const regions = userRegions(each).map((region) => ({ ...region, loops: [ranks, ...region.loops] }));
  const whole = {
    regions,
    filled: [{ position: ZERO, size: multiply(length, ranks.count) }],
    gaps: [],
    fillsCount: true,
  };
  if (isDisplaced) {
    const message = { count: each.count, layout: inIteration(each.layout, ranks.index, ZERO) };
    const displaced = { kind: "displaced", offset, each: ranks } as const;
    return {
      shape: { ...whole, built: inIteration(built, ranks.index, ZERO), message, parts: displaced },
      used: arranged.used,
    };
  }
  if (!isEven) {
    const pieces = [{ message: each, position: multiply(rank, length), size: length, each: ranks }];
    return { shape: { ...whole, built, message: each, parts: { kind: "uneven", pieces } }, used: arranged.used };
  }
  const message = { count: each.count, layout: inIteration(each.layout, ranks.index, ZERO) };
  return {
    shape: {
      ...whole,
      built: inIteration(built, ranks.index, ZERO),
      message,
      parts: { kind: "even", stride, count: ranks.count },
    },
    used: arranged.used,
  };
}

/** Whether the tables are arrays whose every entry is known to fit the loop. */
function tablesFit(lifting: Lifting, moves: readonly Move[], element: Element, parts: Poly): boolean {
  const { trace, transfer, facts } = lifting;
  const table = asAtom(transfer.call.values[transfer.side.counts ?? -1] ?? ZERO);
  const type = table?.kind === "object" ? table.variable.type : undefined;
  const length = type?.kind === "array" && type.length ? asNumber(trace.lengths.get(type.length) ?? ZERO) : 0;
  const fits = (rank: number): boolean =>
    facts.implies(cutByTables(lifting, moves, element, parts, integer(rank))?.fits ?? FALSE);
  return !!length && length <= MAX_KNOWN_RANKS && Array.from({ length }, (_, rank) => rank).every(fits);
}

/** A root that takes one datatype for all ranks can deal out turns of a loop, if those are evenly spaced. */
function turnsByTables(
  lifting: Lifting,
  moves: readonly Move[],
  copies: readonly Copy<Move>[],
  element: Element,
  parts: Poly,
): Found {
  const { mpi, side } = lifting.transfer;
  const cut = mpi.perPeerTypes ? undefined : cutByTables(lifting, moves, element, parts);
  const turn = cut && sameForEachRank(lifting, copies, unclamped(cut.step), unclamped(cut.total));
  if (!cut || turn?.shape.parts?.kind !== "even") return undefined;
  const { first, count, each, fits } = cut;
  // Receives have to cover the loop too, which no one entry shows.
  const isShown = side.direction === "send" && tablesFit(lifting, moves, element, parts);
  lifting.misfits.push({ kind: "slices-assumed", fact: fits, each, isShown });
  return {
    ...turn,
    shape: {
      ...turn.shape,
      parts: { kind: "turns", stride: turn.shape.parts.stride, step: cut.step, first, count, each },
    },
  };
}

/** One piece for each loop nest, or for each iteration of a loop over ranks. */
function piecesOf(lifting: Lifting, arranged: Arrangement<Move>, parts: Poly): Piece[] {
  const lift = (entries: readonly Entry[]): Message =>
    lifting.names.optimise(simplified(entries, lifting.facts), lifting.facts);
  return arranged.entries.map((entry, i): Piece => {
    const { position, size } = arranged.filled[i] ?? { position: ZERO, size: ZERO };
    const loop = arranged.entries.length === 1 ? outerLoop(entry) : undefined;
    const isOverRanks = loop && (lifting.facts.same(unclamped(loop.count), parts) || hasInnerLoop(loop.entries));
    if (!loop || !isOverRanks) return { message: lift([entry]), position, size };
    const message = lift(loop.entries);
    const each = sizeOfEntries(loop.entries);
    return { message, position: add(position, sum(loop.index, each, ofAtom(loop.index))), size: each, each: loop };
  });
}

function outerLoop(entry: Entry): Repeat | undefined {
  if (entry.kind === "repeat") return entry;
  const [only, ...rest] = entry.kind === "block" && isList(entry.of) ? entry.of.entries : [];
  return only && rest.length === 0 ? outerLoop(only) : undefined;
}

const hasInnerLoop = (entries: readonly Entry[]): boolean =>
  entries.some(
    (entry) =>
      entry.kind === "repeat" ||
      (entry.kind === "when"
        ? hasInnerLoop(entry.entries)
        : isList(entry.of)
          ? hasInnerLoop(entry.of.entries)
          : entry.of.kind === "contiguous"),
  );

function differentForEachRank(
  lifting: Lifting,
  copies: readonly Copy<Move>[],
  parts: Poly,
  length: Poly | undefined,
): Found {
  // Each piece carries the conditions around all of them, so that it can be built on its own.
  const [first] = copies;
  const around =
    first?.guard.filter(
      (each) =>
        !first.loops.some(({ index }) => dependsOn(each, index)) &&
        copies.every(({ guard }) => guard.some(({ key }) => key === each.key)),
    ) ?? [];
  const inner = copies.map((copy) => ({
    ...copy,
    guard: copy.guard.filter((each) => !around.some(({ key }) => key === each.key)),
  }));
  const arranged = lifting.names.arrange(inner, undefined, lifting.facts.with(...around), () => undefined);
  if (arranged.used.length === 0 || arranged.filled.length !== arranged.entries.length || arranged.gaps.length > 0)
    return undefined;
  lifting.needs.push(...arranged.needs);
  const pieces = piecesOf(lifting, arranged, parts).map((piece) =>
    around.length === 0 ? piece : onlyIf(and(...around), piece),
  );
  const [only] = pieces;
  if (only?.each) lifting.needs.push(equals(unclamped(only.each.count), parts));
  if (length) {
    if (only?.each || !pieces.every(({ size }) => equalGiven(size, length, lifting.facts))) return undefined;
    lifting.needs.push(equals(integer(pieces.length), parts));
  } else if (!only || !tablesDescribe(lifting, only)) {
    lifting.misfits.push({ kind: "tables-assumed" });
  }
  const built = simplified(arranged.entries, lifting.facts);
  const message = lifting.names.optimise(built, lifting.facts);
  const regions = userRegions(message).map((region) => ({ ...region, conditions: [...around, ...region.conditions] }));
  const shape = {
    built,
    message,
    regions,
    filled: arranged.filled,
    gaps: [],
    fillsCount: true,
    parts: { kind: "uneven", pieces },
  } as const;
  return { shape, used: arranged.used };
}

function onlyIf(condition: Condition, piece: Piece): Piece {
  const { count, layout } = piece.message;
  const entries = [{ kind: "when", condition, entries: [block(layout, count)], otherwise: [] }] as const;
  return { ...piece, message: { count: ONE, layout: struct(entries) }, size: multiply(condition, piece.size) };
}

/** Whether the last values stored in the call's tables of counts and offsets are those of the loop over ranks. */
function tablesDescribe({ trace, transfer, facts }: Lifting, { each, position, size }: Piece): boolean {
  const unit = transfer.element && sizeOf(transfer.element);
  const holds = (argumentAt: number | undefined, bytes: Poly): boolean => {
    const table = transfer.call.values[argumentAt ?? -1];
    if (!table || !each || !unit) return false;
    const changes = (event: Event): boolean =>
      event.kind === "opaque"
        ? trace.memory.isReachable(baseOf(table))
        : (event.kind === "write" || (event.kind === "transfer" && event.side.direction === "receive")) &&
          trace.bases.relate(baseOf(event.address), baseOf(table)) !== "different";
    const last = trace.events.slice(0, transfer.order).findLast(changes);
    const loop = last?.loops.at(-1);
    if (
      last?.kind !== "write" ||
      !last.value ||
      !loop?.exact ||
      !loop.count ||
      last.loops.length !== transfer.loops.length + 1
    )
      return false;
    const inStep = (poly: Poly): Poly => atIndex(poly, loop.index, ofAtom(each.index));
    const entry = add(table, multiply(ofAtom(each.index), last.size ?? ZERO));
    const known = facts.with(greater(each.count, ofAtom(each.index)));
    return (
      known.same(loop.count, each.count) &&
      last.guard.every((condition) => known.implies(inStep(condition))) &&
      known.same(inStep(last.address), entry) &&
      known.same(multiply(inStep(last.value), unit), bytes)
    );
  };
  return holds(transfer.side.counts, size) && holds(transfer.side.offsets, position);
}

export function partsShape(lifting: Lifting, moves: readonly Move[], element: Element, parts: Poly): Found {
  const { transfer } = lifting;
  const length = transfer.count && multiply(transfer.count, element.size);
  const copies = toCopies(lifting, moves, element, undefined);
  const before = lifting.needs.length;
  const found =
    (length && sameForEachRank(lifting, copies, length, parts)) ??
    slicesByTables(lifting, moves, element, parts) ??
    turnsByTables(lifting, moves, copies, element, parts) ??
    differentForEachRank(lifting, copies, parts, length);
  if (found && (found.shape.parts?.kind !== "uneven" || transfer.mpi.perPeerTypes)) return found;
  lifting.needs.length = before;
  if (copies.length > 0) lifting.misfits.push({ kind: "uneven-parts" });
  return undefined;
}
