/** Says which loops of a few turns are better run turn by turn than for an arbitrary iteration. */
import type { Atom } from "../../symbolic/atom.js";
import { expand, inThisBuild, restsOnSetting } from "../../symbolic/forms.js";
import { asAtom, asNumber, mentions, ofAtom, type Poly } from "../../symbolic/poly.js";
import { baseOf } from "./bases.js";
import type { Event } from "./events.js";

const MAX_TURNS = 4;

/** The faces and corners of a plane's cell. A call for each of more would be longer than the loops that it replaces. */
const MAX_DIRECTIONS = 8;

/** The number of turns in this build, if a loop may be one over directions. */
export function directionsIn(count: Poly): number | undefined {
  const turns = asNumber(inThisBuild(count));
  return turns !== undefined && turns > 1 && turns <= MAX_DIRECTIONS ? turns : undefined;
}

/** Whether a loop does more in a turn than copy or compute one element. */
export const worksPerDirection = (events: readonly Event[], depth: number): boolean =>
  events.some(
    (event) =>
      (event.kind === "call" && event.mpi) ||
      (event.kind === "write" &&
        (event.source ? event.loops.length > depth || !event.type : event.type?.kind !== "float" && !event.frees)),
  );

export function fewTurns(count: Poly, most: number = MAX_TURNS): number | undefined {
  const turns = asNumber(expand(count));
  const isSetting = restsOnSetting(count) || asAtom(count)?.kind === "named";
  return turns !== undefined && turns > 0 && turns <= most && !isSetting ? turns : undefined;
}

/** Whether a loop only works out sizes, such as a volume or the extents of a box. */
export const computesSizes = (events: readonly Event[], depth: number, hasOpenRegister: boolean): boolean =>
  (hasOpenRegister || events.some(({ kind }) => kind === "write")) &&
  events.every(
    (event) =>
      event.loops.length === depth &&
      (event.kind === "read" ||
        (event.kind === "write" && event.type?.kind === "integer" && !event.source && event.size !== undefined)),
  );

/** Whether the turn decides which array or buffer a loop copies, or whether the transfers happen. */
export function picksCopies(events: readonly Event[], depth: number, counters: readonly Atom[]): boolean {
  const isByTurn = (value: Poly): boolean => counters.some((counter) => mentions(value, counter));
  const copied = events.flatMap((event) =>
    event.kind === "write" && event.source && event.loops.length > depth ? [event, event.source] : [],
  );
  const bases = copied.flatMap(({ address }) => baseOf(address) ?? []);
  const transfers = events.filter(({ kind }) => kind === "transfer");
  return (
    bases.some((base) => base.kind === "choice" && isByTurn(ofAtom(base))) ||
    (bases.length > 0 &&
      transfers.length > 0 &&
      transfers.every(({ guard }) => guard.some((test) => isByTurn(test) && asAtom(test)?.kind === "isZero")))
  );
}

/** A call that needs a datatype for each turn is a last resort. */
export function repeatsTransfer(events: readonly Event[]): boolean {
  const calls = new Set(events.flatMap((event) => (event.kind === "transfer" ? event.call : [])));
  return new Set([...calls].map(({ expr }) => expr)).size < calls.size;
}
