/** Which values are only safe to compute where the original loop would have run. */
import { variableCell } from "../../../facts/pointers/cells.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import { inThisBuild } from "../../../symbolic/forms.js";
import { asNumber, atomsOf } from "../../../symbolic/poly.js";
import { baseOf, offsetFrom } from "../../../facts/trace/bases.js";
import { factsAt } from "../../../facts/trace/events.js";
import { type CallSubject } from "./context.js";

/** A read that only the loop's body made may not be there to make when the loop is empty. */
export function faultTest(sites: readonly CallSubject[]): (atom: Atom) => boolean {
  const touched = new Set<string | undefined>();
  for (const { trace, transfer, moves } of sites) {
    const outermost = new Set(moves.map(({ loops }) => loops[0]?.visit));
    const facts = factsAt(transfer.call);
    for (const event of trace.events) {
      if (event.kind !== "read" && event.kind !== "write") continue;
      const always =
        outermost.has(event.visit) ||
        (event.order < transfer.order && event.loops.every((loop) => transfer.loops.includes(loop)));
      const key = always ? baseOf(event.address)?.key : undefined;
      if (key && !touched.has(key) && event.guard.every((each) => facts.implies(each))) touched.add(key);
    }
  }
  // Every caller passes the address of a record, so a member of it is there to be read.
  const isMemberOfKnownObject = (load: Atom, base: Atom): boolean => {
    const flow = sites[0]?.trace.flow;
    if (!flow || base.kind !== "unknown" || base.variable?.storage !== "parameter") return false;
    if (!atomsOf(offsetFrom(base, operand(load, 0))).every(({ kind }) => kind === "offset")) return false;
    const ends = flow.ends([variableCell(base.variable)]);
    return ends.length > 0 && ends.every(({ kind }) => kind === "object");
  };
  return (atom) => {
    if (atom.kind === "operation")
      return "/%".includes(atom.operator) && asNumber(inThisBuild(operand(atom, 1))) === undefined;
    const base = atom.kind === "load" ? baseOf(operand(atom, 0)) : undefined;
    return base !== undefined && base.kind !== "object" && !touched.has(base.key) && !isMemberOfKnownObject(atom, base);
  };
}
