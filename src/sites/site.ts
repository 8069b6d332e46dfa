/** A site is one buffer of one call, with the copies that fill or drain it. */
import { type Arrangement, type Dimension, type Range } from "../layout/arrange.js";
import type { Layout, Message } from "../layout/ir.js";
import type { Part } from "../layout/regions.js";
import type { Obstacle } from "../prove/reasons.js";
import type { Condition } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import type { Poly } from "../symbolic/poly.js";
import type { Access, Call, Loop, Point, Transfer, Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";

/** One assignment between the buffer and the user's data. */
export interface Move {
  readonly write: Access;
  readonly buffer: Access;
  readonly data: Access;
  /** The loops around it that run within one message. */
  readonly loops: readonly Loop[];
  /** Restates a value in terms of the call's loops, for a loop that runs in step with one of them. */
  readonly aligned: (poly: Poly) => Poly;
}

/** How the parts of a collective's buffer lie in the user's data. */
export type Parts =
  /** Each is the message, `stride` bytes after the one before. */
  | { readonly kind: "even"; readonly stride: Poly; readonly count: Poly }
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

/** A condition that the rewritten code checks before the call. */
export interface Check {
  readonly condition: Condition;
  /** Loops of the layout that the condition must hold throughout. */
  readonly loops?: readonly Dimension[];
  /** It does not matter when one of these holds, because a region is empty or a transfer does not happen. */
  readonly excuses: readonly Condition[];
  /** What holds wherever it matters. */
  readonly given?: readonly Condition[];
  /** Whether staging the data gives the original behaviour when it fails, given the sites that are converted. */
  readonly stages: (converted: (site: Site) => boolean) => boolean;
  /** Needed only if this site is converted too. */
  readonly against?: Site;
  /** It matters also where the call ignores its buffer. */
  readonly isUnconditional?: boolean;
}

export interface Completion {
  /** The transfer is complete after this call, or after the loop around it. */
  readonly call: Call;
  readonly order: number;
}

export interface Site {
  readonly trace: Trace;
  /** Other loops that use the buffer and belong to no site. A finding without a fix shows them too. */
  strays?: readonly Move[];
  readonly transfer: Transfer;
  readonly sends: boolean;
  /** The moves that make up the message; without a shape, all that might have. */
  readonly moves: readonly Move[];
  readonly shape: Shape | undefined;
  readonly facts: Facts;
  /** The source's own test for the ranks at which this side of a collective is used. A check confirms it. */
  readonly activeWhen?: Condition;
  /** The tests around the loop that the layout leaves out, because the call ignores its buffer where they fail. */
  readonly usedWhen: Condition;
  /** What the call sends beyond the copies, if its count is larger than an unsafe fix takes it to be. */
  readonly unprovedTail?: Range;
  readonly completion: Completion | undefined;
  /** What the message carries, or the loop reads, comes from this site alone, apart from the shape's gaps. */
  selfContained: boolean;
  readonly obstacles: Obstacle[];
  readonly checks: Check[];
  readonly assumptions: Set<string>;
  /** The loop is replaced where it stands: by a copy to or from the buffer, or by one transfer of all its blocks. */
  replacesLoop?: "staged" | "merged";
  /** Transfers that the same copies serve where this one does not run. They have to change with it. */
  alternatives?: readonly Transfer[];
  /** The other end of a merged transfer, which has to change with it. */
  twin?: Site;
}

export const never = (): boolean => false;

export const levelOf = (obstacles: readonly Obstacle[]): "safe" | "unsafe" | "none" =>
  obstacles.some(({ level }) => level === "none") ? "none" : obstacles.length > 0 ? "unsafe" : "safe";

export const isFixable = (site: Site): site is Site & { shape: Shape } =>
  site.shape !== undefined && levelOf(site.obstacles) !== "none";

export const haveSameCopies = (a: Site, b: Site): boolean =>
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
