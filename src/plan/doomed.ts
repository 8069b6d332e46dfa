/** Finds the statements that do nothing but the copies of converted sites. */
import type { Stmt, Variable } from "../ir/model.js";
import { substatements } from "../ir/walk.js";
import { type Site, unitsOf } from "../sites/site.js";
import { baseOf } from "../facts/trace/bases.js";
import { ancestors, type Event, type Visit } from "../facts/trace/events.js";
import type { Replacement } from "./dead-code/changes.js";
import type { Doomed } from "./dead-code/sweep.js";
import { editableAround, isEditable } from "../sites/editable.js";

/** The smallest statements that must go for a site to be converted. */
export const leavesOf = ({ trace, moves }: Site): (Visit | undefined)[] => [
  ...new Set(moves.map(({ write }) => editableAround(trace, write.visit))),
];

function jumpsOut(statement: Stmt, inLoop = false): boolean {
  if (["return", "goto", "label", "unknown"].includes(statement.kind)) return true;
  if (statement.kind === "break" || statement.kind === "continue") return !inLoop;
  return substatements(statement).some((child) => jumpsOut(child, inLoop || statement.kind === "loop"));
}

/** Whether all that a statement does to memory is in `copies`. */
export function doesOnly({ trace }: Site, visit: Visit, copies: ReadonlySet<Event>): boolean {
  const isCalleeScratch = (event: Event): boolean => {
    const base = event.kind === "write" && event.visit.frame !== visit.frame ? baseOf(event.address) : undefined;
    return (
      base?.kind === "object" &&
      base.variable.storage !== "static" &&
      base.variable.storage !== "external" &&
      visit.statement.scope.variable(base.variable.name) !== base.variable &&
      event.visit.frame.definition.words.has(base.variable.name)
    );
  };
  const isHarmless = (event: Event): boolean =>
    copies.has(event) ||
    event.kind === "repeat" ||
    (event.kind === "read" && !event.type?.volatile) ||
    isCalleeScratch(event);
  return !jumpsOut(visit.statement) && trace.events.slice(visit.before.order, visit.after.order).every(isHarmless);
}

export type Settle = (sites: readonly Site[], visit: Visit, variables: readonly Variable[]) => Replacement | undefined;

const NOTHING: Replacement = { lines: [], uses: new Set(), sets: [] };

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
        found.set(statement, {
          isLeaf: visit === leaf || declares,
          settle: (variables) =>
            variables.length === 0 ? NOTHING : isSmall || declares ? settle(sites, visit, variables) : undefined,
        });
      }
    }
  }
  return found;
}
