/** Says which loops of a few turns are better run turn by turn than for an arbitrary iteration. */
import type { Atom } from "../../symbolic/atom.js";
import { expand, restsOnSetting } from "../../symbolic/forms.js";
import { asAtom, asNumber, mentions, ofAtom, type Poly } from "../../symbolic/poly.js";
import { baseOf } from "./bases.js";
import type { Event } from "./events.js";

const MAX_TURNS = 4;

export function fewTurns(count: Poly): number | undefined {
  const turns = asNumber(expand(count));
  const isSetting = restsOnSetting(count) || asAtom(count)?.kind === "named";
  return turns !== undefined && turns > 0 && turns <= MAX_TURNS && !isSetting ? turns : undefined;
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

/** One call cannot be given a datatype for each turn. */
export function repeatsTransfer(events: readonly Event[]): boolean {
  const calls = new Set(events.flatMap((event) => (event.kind === "transfer" ? event.call : [])));
  return new Set([...calls].map(({ expr }) => expr)).size < calls.size;
}
