/** Whether the code in front of a read has just written all that it reads, as when a buffer is used as scratch space. */

import { baseOf, isSameBase } from "../../facts/trace/bases.js";
import {
  type Reading,
  type Access,
  isAccess,
  exclusive,
  factsAt,
  type Loop,
  sharedLoops,
} from "../../facts/trace/events.js";
import { arrange } from "../../layout/arrange.js";
import type { Copy } from "../../layout/copy.js";
import { hasShape } from "../../layout/lift/site.js";
import type { TraceSites } from "../../layout/lift/trace-sites.js";
import type { Atom } from "../../symbolic/atom.js";
import { atIndex, positive } from "../../symbolic/build.js";
import { withoutPadding } from "../../symbolic/forms.js";
import { ZERO, subtract, add } from "../../symbolic/poly.js";
import { type Claim, never } from "../claim.js";
import { isGiven, writes, regionOf } from "../footprint.js";
import { NonZero } from "../overlap/non-zero.js";

const MAX_WRITES = 40;

/** Nearest first, back to whatever may have changed the buffer in a way that is not known. */
function writesBefore({ site }: Claim, sites: TraceSites, read: Reading, base: Atom): Access[] {
  const { trace } = sites;
  const found: Access[] = [];
  for (const event of trace.events.slice(0, read.order).reverse()) {
    if (event.kind === "opaque" && (isGiven(trace, event, base) || trace.memory.isReachable(base, event.order))) break;
    if (event.kind === "call" && event.mpi?.completes) break;
    if (!(isAccess(event) || event.kind === "transfer") || !writes(event)) continue;
    if (trace.bases.relate(baseOf(event.address), base) === "different" || exclusive(read, event)) continue;
    if (event.kind === "transfer" || !event.size || event.via || !isSameBase(baseOf(event.address), base)) break;
    // A copy that a fix may take away leaves nothing behind.
    if (sites.involving(event).some(hasShape) || site.moves.some(({ write }) => write.expr === event.expr)) break;
    if (found.push(event) >= MAX_WRITES) break;
  }
  return found;
}

export function isOverwritten(claim: Claim, sites: TraceSites, read: Reading): boolean {
  const [base, { size }] = [baseOf(read.address), regionOf(read)];
  if (!base || !size || read.via || sites.trace.unstructured) return false;
  const facts = factsAt(read);
  const earlier = writesBefore(claim, sites, read, base);
  const inner = (write: Access): readonly Loop[] => write.loops.slice(sharedLoops(write, read).length);
  const [nearest] = earlier;
  if (!nearest) return false;
  const ahead = read.loops.slice(sharedLoops(nearest, read).length);
  // Each turn of the reading loop would see what the last one wrote.
  const rewrites = sites.trace.events
    .slice(ahead[0]?.first ?? 0, ahead[0]?.end ?? 0)
    .some(
      (event) =>
        event.kind === "opaque" ||
        (event.kind !== "read" &&
          "address" in event &&
          writes(event) &&
          sites.trace.bases.relate(baseOf(event.address), base) !== "different"),
    );
  if (rewrites) return false;
  const start = ahead.reduceRight((each, { index }) => atIndex(each, index, ZERO), read.address);
  const copies = earlier.flatMap((write): Copy<Access>[] => {
    const loops = inner(write).flatMap(({ index, count, exact }) => (count && exact ? { index, count } : []));
    const isSure =
      write.guard.every((test) => facts.implies(test)) &&
      sharedLoops(write, read).length === read.loops.length - ahead.length;
    if (!write.size || !isSure || loops.length < inner(write).length) return [];
    const element = { name: "", size: write.size };
    return [
      {
        origin: write,
        position: subtract(write.address, start),
        address: write.address,
        size: write.size,
        element,
        loops,
        guard: [],
      },
    ];
  });
  const filled = arrange(copies, undefined, facts, () => undefined);
  const offset = subtract(read.address, start);
  const room = subtract(filled.size, add(offset, size));
  const inRange = new NonZero({ facts, loops: ahead, pitches: [], planes: [], isConditional: false, mayAssume: never });
  const known = read.kind === "transfer" && read.count ? facts.with(positive(read.count)) : facts;
  return (
    filled.used.length > 0 &&
    filled.needs.every((need) => known.implies(need)) &&
    [offset, room].every(
      (each) =>
        known.atLeastZero(withoutPadding(each)) ||
        inRange.atLeastZero(facts.simplify(withoutPadding(each))) !== undefined,
    )
  );
}
