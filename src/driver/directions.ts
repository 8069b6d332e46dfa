/** When to run a loop over directions turn by turn, so that its one call can have a layout for each. */

import { distinct, groupBy } from "../collections.js";
import { baseOf, isSameBase } from "../facts/trace/bases.js";
import type { Transfer } from "../facts/trace/events.js";
import { directionsIn } from "../facts/trace/unrolling.js";
import { spanKey } from "../ir/walk.js";
import type { TraceSites } from "../layout/lift/trace-sites.js";
import { isFix, type Ruling } from "../prove/verdict.js";
import { isScalar, inSameTable } from "../sites/moves.js";
import { leavesOf } from "../sites/removable.js";
import { dependsOn } from "../symbolic/poly.js";

/** The numbers of turns of the short loops around the transfers that have no safe fix, in a function that copies. */
export function directionLoopsIn({ trace }: TraceSites, rulings: readonly Ruling[], file: string): Set<number> {
  const isSafe = (transfer: Transfer): boolean =>
    rulings.some(
      ({ site, level }) =>
        level === "safe" && site.transfer.call.expr === transfer.call.expr && site.transfer.side === transfer.side,
    );
  const open = trace.transfers.filter((each) => each.call.span.file === file && !isScalar(each) && !isSafe(each));
  const copied = trace.events.flatMap((event) =>
    event.kind === "write" && event.source && event.loops.length > 0 ? [event, event.source] : [],
  );
  const bases = distinct(copied.flatMap(({ address }) => baseOf(address) ?? []));
  const isCopied = ({ address }: Transfer): boolean =>
    bases.some((base) => isSameBase(base, baseOf(address)) || inSameTable(base, baseOf(address)));
  return new Set(
    open
      .filter(isCopied)
      .flatMap(({ loops, address }) =>
        loops.flatMap(({ count, exact, index }) =>
          count && exact && dependsOn(address, index) ? (directionsIn(count) ?? []) : [],
        ),
      ),
  );
}

export const callSide = ({ call, side }: Transfer): string =>
  `${spanKey(call.expr.span)} ${side.buffer} ${side.direction}`;

/** A call's buffer counts once, by the mean of its turns. */
export function worthOf(rulings: readonly Ruling[]): number {
  const worth = ({ level }: Ruling): number => ({ safe: 3, unsafe: 2, none: 0 })[level];
  return [...groupBy(rulings, ({ site }) => callSide(site.transfer)).values()].reduce(
    (sum, own) => sum + own.reduce((total, each) => total + worth(each), 0) / own.length,
    0,
  );
}

/** A branch for each turn is only worth it where the source has about as many copies. */
export const isCompact = (rulings: readonly Ruling[]): boolean =>
  [...groupBy(rulings.filter(isFix), ({ site }) => callSide(site.transfer)).values()].every(
    (own) => own.length <= 2 * new Set(own.flatMap(({ site }) => leavesOf(site).map((leaf) => leaf?.statement))).size,
  );
