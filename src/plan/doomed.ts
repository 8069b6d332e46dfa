/** Finds the statements that do nothing but the copies of converted sites. */
import { ancestors, type Event, type Visit } from "../facts/trace/events.js";
import type { Stmt, Variable } from "../ir/model.js";
import type { Site } from "../layout/lift/site.js";
import { editableAround, isEditable } from "../sites/editable.js";
import { unitsOf } from "../sites/pairing.js";
import { doesOnly, leavesOf, storedCounters } from "../sites/removable.js";
import type { Condition } from "../symbolic/build.js";
import type { Replacement, Test } from "./dead-code/changes.js";
import type { Doomed } from "./dead-code/sweep.js";

export type Settle = (sites: readonly Site[], visit: Visit, variables: readonly Variable[]) => Replacement | undefined;

const NOTHING: Replacement = { lines: [], uses: new Set(), sets: [] };

const setsNothing = ({ trace }: Site, visit: Visit, variables: readonly Variable[]): boolean =>
  variables.length === 0 && storedCounters(trace, visit).length === 0;

/** A statement that is run several times can only give way to what suits every run. */
export const agreed = (runs: readonly Doomed[]): Doomed => ({
  isLeaf: runs.some(({ isLeaf }) => isLeaf),
  settle: (variables) => {
    const [first, ...others] = runs.map((each) => each.settle(variables));
    return others.every((each) => each?.lines.join() === first?.lines.join()) ? first : undefined;
  },
});

export type TestFor = (sites: readonly Site[], visit: Visit, condition: Condition) => Test | undefined;

/** The loops that stay for a path with no transfer. One that cannot is left out. `sites` are the converted ones of one trace. */
export function keptLoops(sites: readonly Site[], settle: Settle, testFor: TestFor): Map<Stmt, Doomed> {
  const found = new Map<Stmt, Doomed>();
  for (const site of sites) {
    const { trace, keptWhen } = site;
    const alike = sites.filter((each) => each.keptWhen?.key === keptWhen?.key);
    const copies = new Set<Event>(alike.flatMap(({ moves }) => moves.map(({ write }) => write)));
    for (const visit of keptUnits(site)) {
      const keptIf =
        keptWhen && visit && trace.visitsOf(visit.statement).length === 1 && doesOnly(site, visit, copies)
          ? testFor(alike, visit, keptWhen)
          : undefined;
      if (!keptIf || !visit || visit.statement.kind === "declare") continue;
      found.set(visit.statement, {
        isLeaf: true,
        keptIf,
        settle: (variables) => (setsNothing(site, visit, variables) ? NOTHING : settle(alike, visit, variables)),
      });
    }
  }
  return found;
}

export const keptUnits = ({ trace, moves, keptWhen }: Site): (Visit | undefined)[] =>
  keptWhen ? unitsOf(moves).map((unit) => editableAround(trace, unit)) : [];

/** `sites` are the converted ones of one trace. */
export function doomedStatements(sites: readonly Site[], settle: Settle): Map<Stmt, Doomed> {
  const copies = new Set<Event>(sites.flatMap(({ moves }) => moves.map(({ write }) => write)));
  const found = new Map<Stmt, Doomed>();
  for (const site of sites) {
    const leaves = leavesOf(site);
    const units = unitsOf(site.moves).map((unit) => editableAround(site.trace, unit));
    for (const leaf of leaves) {
      for (const visit of leaf ? ancestors(leaf) : []) {
        const { statement, frame } = visit;
        if (found.has(statement) && visit !== leaf) continue;
        if (!isEditable(site.trace, frame) || !doesOnly(site, visit, copies)) break;
        if (statement === frame.definition.body || statement.kind === "configured" || statement.kind === "switch")
          continue;
        // What a whole `if` or an outer loop leaves in registers is clearer left to the statements that compute it.
        const isSmall =
          visit === leaf ||
          units.includes(visit) ||
          (statement.kind === "loop" && units.some((unit) => unit && ancestors(visit).includes(unit)));
        const declares = visit !== leaf && statement.kind === "declare";
        const runs = site.trace.visitsOf(statement).map((run): Doomed => ({
          isLeaf: visit === leaf || declares,
          settle: (variables) =>
            setsNothing(site, run, variables)
              ? NOTHING
              : isSmall || declares
                ? settle(sites, run, variables)
                : undefined,
        }));
        found.set(statement, agreed(runs));
      }
    }
  }
  return found;
}
