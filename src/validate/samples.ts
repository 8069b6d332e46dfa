/** Chooses the samples for a site. A poor choice can only leave a fix untested. */
import { distinct } from "../collections.js";
import { INT } from "../ir/types.js";
import type { Parts, Piece, Shape } from "../layout/lift/site.js";
import { operand } from "../symbolic/atom.js";
import { atLeast, type Condition, positive } from "../symbolic/build.js";
import { allAtoms, asNumber, integer, multiply, type Poly } from "../symbolic/poly.js";
import { elementSize, type Subject } from "./original.js";
import { worldWhere } from "./search.js";
import { cellName, type Choices, World } from "./world.js";

/** Room for any slice whose offset and count are sampled. */
const SLICED_TURNS = 13;

const isOpen = (condition: Condition): boolean => asNumber(condition) === undefined;

/** Each loop should run twice, or its stride would not show. The seed says whose guard should hold. */
function wishesOf(site: Subject, seed: number): Condition[] {
  const { moves } = site;
  const counts = distinct(
    moves.flatMap(({ loops, aligned }) => loops.flatMap(({ count }) => (count ? aligned(count) : []))),
  );
  const guards = distinct(
    moves.map(({ write, aligned }) => ({ key: write.guard.map(({ key }) => key).join(), write, aligned })),
  );
  const divisors = allAtoms(moves.map(({ data, aligned }) => aligned(data.address))).flatMap((atom) =>
    atom.kind === "operation" && "/%".includes(atom.operator) ? [positive(operand(atom, 1))] : [],
  );
  const chosen = guards[seed % guards.length];
  return [
    ...counts.map((count) => atLeast(count, integer(2))),
    ...(chosen?.write.guard.map(chosen.aligned) ?? []),
    ...divisors,
    ...(site.transfer.side.counts === undefined ? [] : counts.slice(0, 1).map((count) => atLeast(count, integer(3)))),
    ...moves.flatMap(({ slice }) => (slice && site.transfer.parts ? atLeast(slice.total, integer(SLICED_TURNS)) : [])),
  ];
}

type Place = Omit<Piece, "message">;

/** Where each rank's part is. Tables that the code does not work out get a first guess, with two turns for one rank. */
function placesIn(parts: Parts | undefined): ((rank: number) => Place | undefined)[] {
  if (parts?.kind === "uneven") return [(rank) => parts.pieces[parts.pieces[0]?.each ? 0 : rank]];
  if (parts?.kind !== "turns") return [];
  const place = (first: Poly, count: Poly): Place => ({
    position: multiply(first, parts.step),
    size: multiply(count, parts.step),
    each: parts.each,
  });
  return [
    (rank) => place(integer(rank === 1 ? 2 : 0), integer(Math.max(0, 2 - rank))),
    () => place(parts.first, parts.count),
  ];
}

/** Fills a collective's tables as the fix takes them to be. Its other side moves nothing, and so passes its checks. */
function withTables(
  world: World,
  { transfer }: Subject,
  placeOf: (rank: number) => Place | undefined,
  unit: number,
): World {
  const { call, mpi, side } = transfer;
  if (side.counts === undefined) return world;
  const cells: [string, number][] = [];
  const set = (table: number | undefined, rank: number, value: number): void => {
    const start = call.values[table ?? -1];
    if (start) cells.push([cellName(world.value(start) + rank * world.constants.size(INT)), value]);
  };
  const ranks = transfer.parts ? world.value(transfer.parts) : 0;
  for (let rank = 0; rank < ranks; rank++) {
    const piece = placeOf(rank);
    const indices = new Map(piece?.each ? [[piece.each.index.key, rank]] : []);
    const inElements = (bytes: Poly | undefined): number => (bytes ? world.value(bytes, indices) / unit : 0);
    for (const other of mpi.sides) set(other.counts, rank, 0);
    set(side.counts, rank, inElements(piece?.size));
    set(side.offsets, rank, inElements(piece?.position));
  }
  return world.with(cells);
}

export function sampleFor(
  site: Subject & { readonly shape: Shape },
  checks: readonly Condition[],
  choices: Omit<Choices, "changed">,
): World | undefined {
  const { facts, transfer, shape } = site;
  const ranks = transfer.parts ? [positive(transfer.parts)] : [];
  const needs = distinct([...facts.conditions, ...ranks, ...checks]).filter(isOpen);
  const start = new World({ ...choices, changed: new Map() });
  const world = worldWhere(start, needs, wishesOf(site, choices.seed).filter(isOpen));
  return (
    world &&
    placesIn(shape.parts).reduce((each, placeOf) => withTables(each, site, placeOf, elementSize(site, world)), world)
  );
}
