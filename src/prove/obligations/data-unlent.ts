/** MPI does not reach the data through an address that it was given earlier: in a window, or inside a datatype. */
import { lazy } from "../../collections.js";
import type { Cell } from "../../facts/pointers/cells.js";
import { escapesIn } from "../../facts/pointers/escapes.js";
import { baseOf } from "../../facts/trace/bases.js";
import { argument, type Event, routinesIn } from "../../facts/trace/events.js";
import { mpiNames, routineOf } from "../../ir/routines.js";
import type { Claim, Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { missingFact, type Obstacle } from "../reasons.js";
import { Argument } from "../verdict.js";

const [lenders, locators] = [/^(lends|allocates:lent)$/, /^locates$/].map((pattern) =>
  lazy(() => mpiNames(({ roles }) => roles.some((role) => pattern.test(role)))),
) as [() => string[], () => string[]];

function givenTo({ site, words }: Claim, names: readonly string[], event: Event | undefined, who: string): Obstacle[] {
  const { flow, bases } = site.trace;
  if (!event || !flow.program.mentions(names)) return [];
  const isGivenAway = (cell: Cell): boolean =>
    flow
      .aliases(cell)
      .some((alias) =>
        flow
          .usesOf(alias)
          .some(({ kind, call }) => kind === "exposed" && call && names.includes(routineOf(call)?.name ?? "")),
      );
  return site.shape.regions.flatMap(({ address }) => {
    const base = baseOf(address);
    const cells = base ? bases.cellsOf(base) : [];
    if (!cells.some(isGivenAway) && !escapesIn(flow).lostIn({ cells, holders: [] })) return [];
    return missingFact("opaque-call", event.span, who, site.sends ? "write" : "read or write", words.array(address));
  });
}

export const dataUnlent: Obligation = (claim) => {
  const { site, form } = claim;
  const { trace, transfer, completion } = site;
  const { from, to } = exposure(site, form);
  const events = trace.events.slice(from, to + 1);
  // A peer's access needs a synchronisation before it and one after, of which the site's own call can be one.
  const synchronises = events.find(
    (event) => event !== transfer.call && event !== completion?.call && routinesIn(event).length > 0,
  );
  // What a get delivers early, another get may read from this rank's window.
  const gets = !site.sends && argument(transfer.call, "window") ? transfer : undefined;
  const typed = events.find((event) =>
    event.kind === "transfer"
      ? !event.element && event.call !== transfer.call
      : event.kind === "summary" && routinesIn(event).some(({ sides }) => sides.length > 0),
  );
  const proof = new Argument();
  for (const fact of [
    ...givenTo(claim, lenders(), synchronises, "a peer's one-sided call"),
    ...givenTo(claim, lenders(), gets, "another one-sided call"),
    ...givenTo(claim, locators(), typed, "this call's datatype"),
  ])
    proof.need(fact);
  return proof.conclude();
};
