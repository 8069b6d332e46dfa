/** A site is one buffer of one call, with the copies that fill or drain it and the layout that they make. */
import type { Completion } from "../../facts/requests.js";
import type { Transfer } from "../../facts/trace/events.js";
import type { Span, Type } from "../../ir/model.js";
import type { Move, Pairing } from "../../sites/pairing.js";
import type { Condition } from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import { ONE, type Poly } from "../../symbolic/poly.js";
import type { Arrangement, Range } from "../arrange.js";
import type { Dimension } from "../copy.js";
import type { Layout, Message } from "../ir.js";
import type { Part } from "../regions.js";

/** How the parts of a collective's buffer lie in the user's data. */
export type Parts =
  /** Each is the message, `stride` bytes after the one before. */
  | { readonly kind: "even"; readonly stride: Poly; readonly count: Poly }
  /** Each is the message, `offset` bytes from the first for a turn of `each`. */
  | { readonly kind: "displaced"; readonly offset: Poly; readonly each: Dimension }
  /** Each is `count` messages, `stride` bytes apart, from the `first` such message on. Both go by `each`. A message is `step` bytes. */
  | {
      readonly kind: "turns";
      readonly stride: Poly;
      readonly step: Poly;
      readonly first: Poly;
      readonly count: Poly;
      readonly each: Dimension;
    }
  /** Each of `pieces` is the part for the ranks whose offset in the buffer is its `position`. */
  | { readonly kind: "uneven"; readonly pieces: readonly Piece[] };

export interface Piece {
  readonly message: Message;
  /** In bytes. */
  readonly position: Poly;
  readonly size: Poly;
  /** Set if it stands for one piece in each iteration of a loop over ranks. */
  readonly each?: Dimension;
}

export interface Shape {
  /** The IR before any pass. */
  readonly built: Layout;
  readonly message: Message;
  readonly parts?: Parts;
  /** The user's data that it names. */
  readonly regions: readonly Part[];
  readonly filled: Arrangement<Move>["filled"];
  readonly gaps: Arrangement<Move>["gaps"];
  /** The copies make up exactly the call's count. */
  readonly fillsCount: boolean;
}

/** A way in which the copies fall short of being the message. */
export type Misfit =
  | { readonly kind: "not-a-copy"; readonly move: Move }
  | { readonly kind: "irregular-loop" | "irregular-buffer"; readonly span: Span }
  | { readonly kind: "datatype-assumed"; readonly type: Type }
  | { readonly kind: "size-assumed"; readonly size: Poly }
  /** The buffer is a table of rows, taken to be `length` elements apart. */
  | { readonly kind: "rows-assumed"; readonly length: Poly }
  /** Both are in elements. */
  | { readonly kind: "count-too-small"; readonly count: Poly; readonly copied: Poly }
  | {
      readonly kind: "count-assumed";
      readonly count: Poly;
      readonly copied: Poly;
      readonly fact: Condition;
      readonly macros: readonly string[];
    }
  /** One loop copies for several messages. `fact` is that this one stays within it. */
  | { readonly kind: "slices-assumed"; readonly isShown?: boolean; readonly fact: Condition; readonly each?: Dimension }
  | { readonly kind: "datatype-differs" | "tables-assumed" | "uneven-parts" }
  | { readonly kind: "over-budget"; readonly message: string };

/** With a shape, its moves are those that make up the message. */
export interface Site extends Pairing {
  readonly shape: Shape | undefined;
  readonly misfits: readonly Misfit[];
  /** What the shape takes for granted, and the rewritten code must check. */
  readonly needs: readonly Condition[];
  readonly facts: Facts;
  readonly completion: Completion | undefined;
  /** Other loops that use the buffer, and are no part of the message. */
  readonly strays: readonly Move[];
  /** The source's own test for the ranks at which this side of a collective is used, and the check that confirms it. */
  readonly activeWhen?: Condition;
  readonly rootCheck?: Condition;
  /** The tests around the loop that the layout leaves out, because the call ignores its buffer where they fail. */
  readonly usedWhen: Condition;
  /** The loop stays, and runs only where this holds, which is where the call is not made. */
  readonly keptWhen?: Condition;
  /** What the call sends beyond the copies, if its count is larger than an unsafe fix takes it to be. */
  readonly unprovedTail?: Range;
  /** For a loop of one transfer for each block: the transfer at the other end. */
  readonly counterpart?: Transfer;
}

export type ShapedSite = Site & { readonly shape: Shape };

export const hasShape = (site: Site): site is ShapedSite => site.shape !== undefined;

/** All that the loop copies, with a collective's parts side by side. */
export function wholeMessage({ message, parts }: Shape): Message {
  if (parts?.kind !== "even") return message;
  const { count, layout } = message;
  return {
    count: ONE,
    layout: {
      kind: "hvector",
      at: layout.at,
      count: parts.count,
      blockLength: count,
      stride: parts.stride,
      of: layout,
    },
  };
}
