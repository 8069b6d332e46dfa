/** Whether the statements that hold a site's copies do anything else. */
import { baseOf } from "../facts/trace/bases.js";
import type { Access, Event, Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Stmt } from "../ir/model.js";
import { allStatements, substatements } from "../ir/walk.js";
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

function isCalleeScratch(event: Event, visit: Visit): boolean {
  const base = event.kind === "write" && event.visit.frame !== visit.frame ? baseOf(event.address) : undefined;
  return (
    base?.kind === "object" &&
    base.variable.storage !== "static" &&
    base.variable.storage !== "external" &&
    visit.statement.scope.variable(base.variable.name) !== base.variable &&
    event.visit.frame.definition.words.has(base.variable.name)
  );
}

/** One write to each counter in memory that outlasts a statement. Code in the statement's place has to set them. */
export function storedCounters({ counterWrites, events }: Trace, visit: Visit): Access[] {
  if (counterWrites.size === 0) return [];
  const declared = allStatements(visit.statement).flatMap((each) => (each.kind === "declare" ? each.declarators : []));
  const outlasts = (write: Access): boolean => {
    const base = baseOf(write.address);
    const isInside =
      base?.kind === "object" &&
      base.variable.storage === "local" &&
      declared.some(({ variable }) => variable === base.variable);
    return !isInside && !isCalleeScratch(write, visit);
  };
  const writes = events
    .slice(visit.before.order, visit.after.order)
    .filter((event): event is Access => counterWrites.has(event));
  return [...new Map(writes.filter(outlasts).map((write) => [write.address.key, write])).values()];
}

export function doesOnlyIn(trace: Trace, visit: Visit, copies: ReadonlySet<Event>): boolean {
  const isHarmless = (event: Event): boolean =>
    copies.has(event) ||
    event.kind === "repeat" ||
    (event.kind === "read" && !event.type?.volatile) ||
    trace.counterWrites.has(event) ||
    isCalleeScratch(event, visit);
  return !jumpsOut(visit.statement) && trace.events.slice(visit.before.order, visit.after.order).every(isHarmless);
}
