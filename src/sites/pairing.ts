/** One buffer of one call, with the copies that may fill or drain it. */
import type { Access, Loop, Point, Transfer, Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Atom } from "../symbolic/atom.js";
import type { Poly } from "../symbolic/poly.js";

/** One assignment between the buffer and the user's data. */
export interface Move {
  readonly write: Access;
  readonly buffer: Access;
  readonly data: Access;
  /** The loops around it that run within one message. */
  readonly loops: readonly Loop[];
  /** Restates a value in terms of the call's loops, for a loop that runs in step with one of them. */
  readonly aligned: (poly: Poly) => Poly;
  /** Set if the first of `loops` stands for some iterations of a loop that serves other messages too. */
  readonly slice?: Slice;
}

/** `count` iterations from `first`, of `total`. Each turn of `around` has its own. */
export interface Slice {
  readonly first: Poly;
  readonly count: Poly;
  readonly total: Poly;
  readonly around: { readonly index: Atom; readonly count: Poly | undefined };
}

export interface Pairing {
  readonly trace: Trace;
  readonly transfer: Transfer;
  readonly sends: boolean;
  readonly moves: readonly Move[];
}

export const haveSameCopies = (a: Pairing, b: Pairing): boolean =>
  a.moves.length === b.moves.length && a.moves.every(({ write }, i) => write === b.moves[i]?.write);

/** The outermost statements that hold the moves: their loops, or where they have none, themselves. */
export const unitsOf = (moves: readonly Move[]): Visit[] => [
  ...new Set(moves.map((move) => move.loops[0]?.visit ?? move.write.visit)),
];

/** The first and last events of the loop's side of a site. */
export function endsOf(moves: readonly Move[]): { first: Point; last: Point } {
  const events = moves.flatMap(({ buffer, data }) => [buffer, data]).sort((a, b) => a.order - b.order);
  const [first, last] = [events[0], events.at(-1)];
  if (!first || !last) throw new Error("a site has no moves");
  return { first, last };
}
