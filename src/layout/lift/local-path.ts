/**
 * A loop may serve a path that makes no transfer too: the root keeps its own part, or one rank is its own neighbour.
 * The loop then stays, for that path alone.
 */

import { baseOf } from "../../facts/trace/bases.js";
import { factsAt, withinCount } from "../../facts/trace/events.js";
import { unitsOf } from "../../sites/pairing.js";
import { not, and, type Condition, equals } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { ofAtom, variesInLoops, ZERO } from "../../symbolic/poly.js";
import type { ShapedSite } from "./site.js";

/** Whether a condition holds only before any turn of the loops that use one buffer again, as for the root's own part. */
function isFirstTurn(condition: Condition, { transfer }: ShapedSite): boolean {
  const base = baseOf(transfer.address);
  const known = Facts.none.with(condition, ...transfer.loops.flatMap(withinCount));
  return transfer.loops.every(
    ({ index }) => base?.indices.has(index.key) === true || known.implies(equals(ofAtom(index), ZERO)),
  );
}

/** Whether each run of the loop overwrites all that the others would have left. */
const fillsSameBytes = ({ transfer, shape, moves }: ShapedSite): boolean =>
  shape.gaps.length === 0 &&
  ![transfer.address, ...shape.filled.flatMap(({ position, size }) => [position, size])].some(variesInLoops) &&
  moves.every(({ write, loops }) => write.guard.length === loops[0]?.visit.before.guard.length);

/** The site with its loop kept for the runs that do not make its call. Undefined if runs of both kinds can share a buffer. */
export function keepingLoop(site: ShapedSite, isPersistent: boolean): ShapedSite | undefined {
  const { transfer, moves } = site;
  const units = unitsOf(moves);
  const open = transfer.guard.filter((test) => !units.every(({ before }) => factsAt(before).implies(test)));
  const isSteady =
    !isPersistent &&
    (!open.some(variesInLoops) || (site.sends ? fillsSameBytes(site) : isFirstTurn(not(and(...open)), site))) &&
    transfer.loops.every((loop) => units.every(({ before }) => before.loops.includes(loop)));
  const isPlain =
    !site.trace.repeatsCalls &&
    transfer.side.activeAt === "all" &&
    !transfer.startedBy &&
    moves.every(({ loops, slice }) => loops.length > 0 && !slice);
  return open.length > 0 && isSteady && isPlain ? { ...site, keptWhen: not(and(...open)) } : undefined;
}
