/**
 * A loop may serve a path that makes no transfer too: the root keeps its own part, or one rank is its own neighbour.
 * The loop then stays, for that path alone.
 */

import { factsAt } from "../../facts/trace/events.js";
import { unitsOf } from "../../sites/pairing.js";
import { not, and } from "../../symbolic/build.js";
import { variesInLoops } from "../../symbolic/poly.js";
import type { ShapedSite } from "./site.js";

/** The site with its loop kept for the runs that do not make its call. Undefined if runs of both kinds can share a buffer. */
export function keepingLoop(site: ShapedSite, isPersistent: boolean): ShapedSite | undefined {
  const { transfer, moves } = site;
  const units = unitsOf(moves);
  const open = transfer.guard.filter((test) => !units.every(({ before }) => factsAt(before).implies(test)));
  const isSteady =
    !isPersistent &&
    !open.some(variesInLoops) &&
    transfer.loops.every((loop) => units.every(({ before }) => before.loops.includes(loop)));
  const isPlain =
    !site.trace.repeatsCalls &&
    transfer.side.activeAt === "all" &&
    !transfer.startedBy &&
    moves.every(({ loops, slice }) => loops.length > 0 && !slice);
  return open.length > 0 && isSteady && isPlain ? { ...site, keptWhen: not(and(...open)) } : undefined;
}
