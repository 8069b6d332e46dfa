/** Chooses the samples for a site. A poor choice can only leave a fix untested. */
import { distinct } from "../collections.js";
import { hasPeer } from "../facts/peers.js";
import { INT } from "../ir/types.js";
import type { Shape } from "../layout/lift/site.js";
import { atLeast, type Condition, positive } from "../symbolic/build.js";
import { asNumber, integer, type Poly } from "../symbolic/poly.js";
import type { Subject } from "./original.js";
import { worldWhere } from "./search.js";
import { cellName, type Choices, World } from "./world.js";

const isOpen = (condition: Condition): boolean => asNumber(condition) === undefined;

/** Each loop should run twice, or its stride would not show. The seed says whose guard should hold. */
function wishesOf({ moves }: Subject, seed: number): Condition[] {
  const counts = distinct(
    moves.flatMap(({ loops, aligned }) => loops.flatMap(({ count }) => (count ? aligned(count) : []))),
  );
  const guards = distinct(
    moves.map(({ write, aligned }) => ({ key: write.guard.map(({ key }) => key).join(), write, aligned })),
  );
  // As a condition, an address holds unless it divides by zero.
  const addresses = moves.slice(0, 1).map(({ data, aligned }) => aligned(data.address));
  const chosen = guards[seed % guards.length];
  return [
    ...counts.map((count) => atLeast(count, integer(2))),
    ...(chosen?.write.guard.map(chosen.aligned) ?? []),
    ...addresses,
  ];
}

/** Fills a collective's tables as the fix takes them to be. Its other side moves nothing, and so passes its checks. */
function withTables(world: World, { transfer }: Subject, { parts }: Shape, elementSize: number): World {
  const { call, mpi, side } = transfer;
  if (parts?.kind !== "uneven" || side.counts === undefined) return world;
  const cells: [string, number][] = [];
  const set = (table: number | undefined, rank: number, value: number): void => {
    const start = call.values[table ?? -1];
    if (start) cells.push([cellName(world.value(start) + rank * world.constants.size(INT)), value]);
  };
  const ranks = transfer.parts ? world.value(transfer.parts) : 0;
  for (let rank = 0; rank < ranks; rank++) {
    const [first] = parts.pieces;
    const piece = first?.each ? first : parts.pieces[rank];
    const indices = new Map(piece?.each ? [[piece.each.index.key, rank]] : []);
    const inElements = (bytes: Poly | undefined): number => (bytes ? world.value(bytes, indices) / elementSize : 0);
    for (const other of mpi.sides) set(other.counts, rank, 0);
    set(side.counts, rank, inElements(piece?.size));
    set(side.offsets, rank, inElements(piece?.position));
  }
  return world.with(cells);
}

export function elementSizeIn(world: World, { transfer, moves }: Subject): number {
  const type = transfer.element ?? moves.find(({ write }) => write.source)?.buffer.type;
  return type ? world.constants.size(type) : NaN;
}

export function sampleFor(
  site: Subject & { readonly shape: Shape },
  checks: readonly Condition[],
  choices: Omit<Choices, "changed">,
): World | undefined {
  const { facts, transfer, shape } = site;
  const ranks = transfer.parts ? [positive(transfer.parts)] : [];
  const needs = distinct([...facts.conditions, hasPeer(transfer), ...ranks, ...checks]).filter(isOpen);
  const start = new World({ ...choices, changed: new Map() });
  const world = worldWhere(start, needs, wishesOf(site, choices.seed).filter(isOpen));
  return world && withTables(world, site, shape, elementSizeIn(world, site));
}
