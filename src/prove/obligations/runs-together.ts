/** Whenever the loop unpacks, the receive has run and has delivered. */
import { rankBounds } from "../../facts/ranks.js";
import { exclusive, factsAt, routinesIn, type Transfer, withinCount } from "../../facts/trace/events.js";
import { worksInPlace } from "../../facts/trace/transfers.js";
import type { ShapedSite } from "../../layout/lift/site.js";
import { endsOf } from "../../sites/pairing.js";
import { and, type Condition, or } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { allAtoms, type Poly } from "../../symbolic/poly.js";
import { oncePerSite } from "../claim.js";
import { refusal } from "../reasons.js";
import { NO_GROUNDS, PROVED, refuted } from "../verdict.js";

/** The receives of the same message that run in place of this one, as when even and odd ranks take turns. */
function alternativesTo({ trace, transfer, moves }: ShapedSite): Transfer[] {
  const same = (a: Poly | undefined, b: Poly | undefined): boolean =>
    a !== undefined && b !== undefined && Facts.none.same(a, b);
  return trace.transfers.filter(
    (other) =>
      other.side.direction === "receive" &&
      other.call !== transfer.call &&
      other.order < endsOf(moves).first.order &&
      other.loops.at(-1) === transfer.loops.at(-1) &&
      same(other.address, transfer.address) &&
      same(other.count, transfer.count) &&
      same(other.datatype, transfer.datatype) &&
      exclusive(transfer, other),
  );
}

export const runsTogether = oncePerSite(({ site, words }) => {
  const { trace, transfer, moves, activeWhen } = site;
  if (site.sends) return PROVED;
  if (worksInPlace(transfer.call, trace.flow)) return refuted(refusal("buffer-read", transfer.span, words.buffer));
  const cancel = trace.events
    .slice(transfer.order, endsOf(moves).last.order)
    .find((event) => routinesIn(event).some(({ cancels }) => cancels));
  if (cancel) return refuted(refusal("different-conditions", cancel.span));
  const runs = activeWhen ? [...transfer.guard.slice(0, -1), activeWhen] : transfer.guard;
  const alwaysFollows = (condition: Condition, given: readonly Condition[] = []): boolean =>
    moves.every(({ write, aligned, loops }) =>
      Facts.none
        .with(...given, ...[...factsAt(write).conditions, ...loops.flatMap(withinCount)].map(aligned))
        .implies(condition),
    );
  const open = runs.filter((each) => !alwaysFollows(each));
  if (open.length === 0 || site.keptWhen) return PROVED;
  // `rank != 0` and `rank > 0` are one test.
  const bounds = rankBounds(open, trace);
  if (bounds.length > 0 && open.every((test) => alwaysFollows(test, bounds))) return PROVED;
  const alternatives = alternativesTo(site);
  const macros = allAtoms(open).flatMap((atom) => (atom.kind === "unknown" ? (atom.macros ?? []) : []));
  return alternatives.length > 0 && alwaysFollows(or(and(...runs), ...alternatives.map(({ guard }) => and(...guard))))
    ? { kind: "proved", grounds: { ...NO_GROUNDS, alternatives } }
    : refuted({ ...refusal("different-conditions", transfer.span), macros });
});
