/** Which values are a rank or the number of ranks, where the program asked for them outside the trace. */
import { calleeName } from "../ir/types.js";
import { expressionKey } from "../ir/walk.js";
import { type Atom } from "../symbolic/atom.js";
import { atLeastZero, type Condition, greater } from "../symbolic/build.js";
import { expand } from "../symbolic/forms.js";
import { allAtoms, ofAtom } from "../symbolic/poly.js";
import type { Cell } from "./pointers/cells.js";
import type { Trace } from "./trace/trace.js";
import { cellOfValue } from "./trace/transfers.js";

/** Whether one call for the world gives the value, which until then is at most a default. */
function isAsked(routine: "rank" | "size", atom: Atom, { flow }: Trace): boolean {
  const cell = cellOfValue(ofAtom(atom));
  const isDefault = (end: Cell): boolean =>
    end.kind === "computed" && end.expr.kind === "integer" && end.expr.value <= (routine === "size" ? 1 : 0);
  const isAnswer = (end: Cell): boolean =>
    end.kind === "result" &&
    calleeName(end.call) === `MPI_Comm_${routine}` &&
    end.call.arguments.slice(0, 1).every((comm) => expressionKey(comm) === "MPI_COMM_WORLD");
  const ends = cell ? flow.ends([cell]) : [];
  return ends.some(isAnswer) && ends.every((end) => isAnswer(end) || isDefault(end));
}

/** That the ranks in some conditions are not negative, and are below the sizes in them. */
export function rankBounds(conditions: readonly Condition[], trace: Trace): Condition[] {
  const atoms = allAtoms(conditions.map(expand));
  const [ranks = [], sizes = []] = (["rank", "size"] as const).map((routine) =>
    atoms.filter((atom) => isAsked(routine, atom, trace)).map(ofAtom),
  );
  return ranks.flatMap((rank) => [atLeastZero(rank), ...sizes.map((size) => greater(size, rank))]);
}
