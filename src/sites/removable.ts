/** Whether the statements that hold a site's copies do anything else. */
import { baseOf } from "../facts/trace/bases.js";
import type { Event, Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Stmt } from "../ir/model.js";
import { substatements } from "../ir/walk.js";
import { editableAround } from "./editable.js";
import type { Pairing } from "./pairing.js";

/** The smallest statements that must go for a site to be converted. */
export const leavesOf = ({ trace, moves }: Pairing): (Visit | undefined)[] => [
  ...new Set(moves.map(({ write }) => editableAround(trace, write.visit))),
];

function jumpsOut(statement: Stmt, inLoop = false): boolean {
  if (["return", "goto", "label", "unknown"].includes(statement.kind)) return true;
  if (statement.kind === "break" || statement.kind === "continue") return !inLoop;
  return substatements(statement).some((child) => jumpsOut(child, inLoop || statement.kind === "loop"));
}

/** Whether all that a statement does to memory, whenever it runs, is in `copies`. */
export const doesOnly = ({ trace }: Pairing, { statement }: Visit, copies: ReadonlySet<Event>): boolean =>
  trace.visitsOf(statement).every((visit) => doesOnlyIn(trace, visit, copies));

export function doesOnlyIn(trace: Trace, visit: Visit, copies: ReadonlySet<Event>): boolean {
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
