/** The sites of one trace. Most belong to callees, which are analysed on their own, so each is found on demand. */
import { groupBy, lazy, memoised } from "../../collections.js";
import type { Event, Transfer } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import { candidateMoves } from "../../sites/moves.js";
import type { Move, Site } from "../../sites/site.js";

const eventsOf = (transfer: Transfer, moves: readonly Move[]): Event[] => [
  transfer,
  ...moves.flatMap(({ write, buffer }) => (write === buffer ? [write] : [write, buffer])),
];

export class TraceSites {
  readonly candidatesOf = memoised((transfer: Transfer) => candidateMoves(this.trace, transfer));
  readonly of = memoised((transfer: Transfer) => this.find(transfer, this.candidatesOf(transfer)));

  private readonly claims = lazy(() =>
    groupBy(
      this.trace.transfers.flatMap((transfer) =>
        eventsOf(transfer, this.candidatesOf(transfer)).map((event) => ({ event, transfer })),
      ),
      ({ event }) => event,
    ),
  );

  constructor(
    readonly trace: Trace,
    private readonly find: (transfer: Transfer, candidates: readonly Move[]) => Site | undefined,
  ) {}

  /** The sites that have the event as their transfer, as a copy, or as a copy's read of the buffer. */
  involving(event: Event): Site[] {
    return (this.claims().get(event) ?? [])
      .flatMap(({ transfer }) => this.of(transfer) ?? [])
      .filter(({ transfer, moves }) => eventsOf(transfer, moves).includes(event));
  }
}
