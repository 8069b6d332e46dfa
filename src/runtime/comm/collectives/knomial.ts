/**
 * K-nomial trees. Ranks are numbered from the root, in base k: clearing a number's lowest non-zero digit gives its
 * parent, so each subtree is a range of numbers and its blocks travel as one message.
 */
import type { TypedArray } from "../../ts/arrays.js";
import { bytesOf } from "../flat.js";
import type { Operation } from "../transport.js";
import { blankLike, combine } from "./combine.js";
import { around, blocks, type Group, rotated } from "./group.js";

/** `first` and `end` bound the child's subtree, counting from this rank. */
interface Child {
  readonly rank: number;
  readonly first: number;
  readonly end: number;
}

interface Node {
  readonly parent: number | undefined;
  /** The nearest first. */
  readonly children: readonly Child[];
  /** The ranks in this subtree. */
  readonly count: number;
}

function nodeOf(group: Group, radix: number, root: number): Node {
  const number = around(group, group.rank, -root);
  const left = group.size - number;
  const children: Child[] = [];
  let span = 1;
  for (; span < group.size && number % (span * radix) === 0; span *= radix) {
    for (let first = span; first < Math.min(span * radix, left); first += span) {
      children.push({ rank: around(group, group.rank, first), first, end: Math.min(first + span, left) });
    }
  }
  const parent = number === 0 ? undefined : around(group, group.rank, -(number % (span * radix)));
  return { parent, children, count: Math.min(span, left) };
}

export async function broadcast(group: Group, radix: number, data: Uint8Array, root: number): Promise<void> {
  const { parent, children } = nodeOf(group, radix, root);
  if (parent !== undefined) await group.receive(data, parent);
  await Promise.all(children.toReversed().map((child) => group.send(data, child.rank)));
}

export async function scatter(
  group: Group,
  radix: number,
  all: Uint8Array | undefined,
  own: Uint8Array,
  root: number,
): Promise<void> {
  const { parent, children, count } = nodeOf(group, radix, root);
  let subtree = all ?? (count === 1 ? own : new Uint8Array(count * own.length));
  if (parent !== undefined) await group.receive(subtree, parent);
  else if (root > 0) subtree = rotated(subtree, root * own.length);
  if (subtree !== own) own.set(blocks(subtree, own.length, 0));
  await Promise.all(
    children.toReversed().map(({ rank, first, end }) => group.send(blocks(subtree, own.length, first, end), rank)),
  );
}

export async function gather(
  group: Group,
  radix: number,
  own: Uint8Array,
  all: Uint8Array | undefined,
  root: number,
): Promise<void> {
  const { parent, children, count } = nodeOf(group, radix, root);
  const subtree = (root === 0 ? all : undefined) ?? (count === 1 ? own : new Uint8Array(count * own.length));
  if (subtree !== own) subtree.set(own);
  await Promise.all(
    children.map(({ rank, first, end }) => group.receive(blocks(subtree, own.length, first, end), rank)),
  );
  if (parent !== undefined) await group.send(subtree, parent);
  else if (subtree !== all) rotated(subtree, (group.size - root) * own.length, all);
}

/** Children are combined in a fixed order, not as they arrive, so that every run gives the same bits. */
export async function reduce(
  group: Group,
  radix: number,
  values: TypedArray,
  operation: Operation,
  root: number,
): Promise<void> {
  const { parent, children } = nodeOf(group, radix, root);
  const partial = blankLike(values, children.length > 0 ? values.length : 0);
  for (const { rank } of children) {
    await group.receive(bytesOf(partial), rank);
    combine(operation, values, partial);
  }
  if (parent !== undefined) await group.send(bytesOf(values), parent);
}
