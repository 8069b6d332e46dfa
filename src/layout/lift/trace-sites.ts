/** The sites of one trace. Most belong to callees, which are analysed on their own, so each is lifted on demand. */
import { append, memoised } from "../../collections.js";
import type { Event, Transfer } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Move, Pairing } from "../../sites/pairing.js";
import { needsRoot } from "../../sites/whole.js";
import type { Site } from "./site.js";

const eventsOf = ({ transfer, moves }: Pairing): Event[] => [
  transfer,
  ...moves.flatMap(({ write, buffer }) => (write === buffer ? [write] : [write, buffer])),
];

export class TraceSites {
  private readonly lifted: (pairing: Pairing) => Site | undefined;
  private readonly byEvent = new Map<Event, Pairing[]>();

  constructor(
    readonly trace: Trace,
    pairings: readonly Pairing[],
    lift: (pairing: Pairing) => Site | undefined,
  ) {
    this.lifted = memoised(lift);
    for (const pairing of pairings) for (const event of eventsOf(pairing)) append(this.byEvent, event, pairing);
  }

  /** All the copies that might be a transfer's. */
  candidatesOf(transfer: Transfer): readonly Move[] {
    return this.byEvent.get(transfer)?.[0]?.moves ?? [];
  }

  of(transfer: Transfer): Site | undefined {
    const [pairing] = this.byEvent.get(transfer) ?? [];
    return pairing && this.lifted(pairing);
  }

  /** The transfer's site, if it can be seen whole from the trace's root, but not from one of its callees. */
  ownedByRoot(transfer: Transfer): Site | undefined {
    const candidates = this.candidatesOf(transfer);
    const site = candidates.length > 0 && needsRoot(this.trace, transfer, candidates) ? this.of(transfer) : undefined;
    return site && needsRoot(this.trace, transfer, site.moves) ? site : undefined;
  }

  /** The sites that have the event as their transfer, as a copy, or as a copy's read of the buffer. */
  involving(event: Event): Site[] {
    return (this.byEvent.get(event) ?? [])
      .flatMap((each) => this.lifted(each) ?? [])
      .filter((site) => eventsOf(site).includes(event));
  }
}
