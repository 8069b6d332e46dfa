/**
 * N-way dissemination. In the round of `span`, a rank exchanges with those 1, 2, … n spans away, and the span then
 * grows n + 1 times, so that any number of ranks takes ceil(log(size) / log(n + 1)) rounds.
 */
import { around, blocks, type Group, rotated } from "./group.js";

type Exchange = (distance: number, span: number) => Promise<unknown>;

async function disseminate({ size }: Group, ways: number, exchange: Exchange): Promise<void> {
  for (let span = 1; span < size; span *= ways + 1) {
    const round: Promise<unknown>[] = [];
    for (let way = 1; way <= ways && way * span < size; way++) round.push(exchange(way * span, span));
    await Promise.all(round);
  }
}

function shift(group: Group, outgoing: Uint8Array, incoming: Uint8Array, distance: number): Promise<unknown> {
  return Promise.all([
    group.receive(incoming, around(group, group.rank, -distance)),
    group.send(outgoing, around(group, group.rank, distance)),
  ]);
}

const EMPTY = new Uint8Array(0);

export function barrier(group: Group, ways: number): Promise<void> {
  return disseminate(group, ways, (distance) => shift(group, EMPTY, EMPTY, distance));
}

/** Block `i` of the work space is that of rank + i, so what a rank has so far is always its start. */
export async function allgather(group: Group, ways: number, own: Uint8Array, all: Uint8Array): Promise<void> {
  const { rank, size } = group;
  const work = new Uint8Array(all.length);
  work.set(own);
  await disseminate(group, ways, (distance, span) => {
    const count = Math.min(span, size - distance);
    return shift(
      group,
      blocks(work, own.length, 0, count),
      blocks(work, own.length, distance, distance + count),
      -distance,
    );
  });
  rotated(work, (size - rank) * own.length, all);
}

/** Block `i` of the work space has `i` ranks to travel, and goes one digit of that, in base n + 1, each round. */
export async function alltoall(group: Group, ways: number, outgoing: Uint8Array, incoming: Uint8Array): Promise<void> {
  const { rank, size } = group;
  const blockSize = outgoing.length / size;
  const work = rotated(outgoing, rank * blockSize);
  const indices = Array.from({ length: size }, (_, index) => index);
  await disseminate(group, ways, async (distance, span) => {
    const moving = indices.filter((index) => Math.floor(index / span) % (ways + 1) === distance / span);
    const sent = new Uint8Array(moving.length * blockSize);
    const received = new Uint8Array(sent.length);
    moving.forEach((index, place) => sent.set(blocks(work, blockSize, index), place * blockSize));
    await shift(group, sent, received, distance);
    moving.forEach((index, place) => work.set(blocks(received, blockSize, place), index * blockSize));
  });
  for (const index of indices) incoming.set(blocks(work, blockSize, index), around(group, rank, -index) * blockSize);
}

/** With a way for every other rank there is one round and nothing to forward, so blocks go straight to their place. */
export function directly(group: Group, blockFor: (rank: number) => Uint8Array, incoming: Uint8Array): Promise<void> {
  const { rank, size } = group;
  const blockSize = incoming.length / size;
  incoming.set(blockFor(rank), rank * blockSize);
  return disseminate(group, size, (distance) =>
    shift(
      group,
      blockFor(around(group, rank, distance)),
      blocks(incoming, blockSize, around(group, rank, -distance)),
      distance,
    ),
  );
}
