/** What the rest of the project shows about the inputs of a datatype. */
import type { Expr } from "../../../ir/model.js";
import { allExpressions } from "../../../ir/walk.js";
import { variableOf } from "../../../symbolic/atom.js";
import { allAtoms, type Poly } from "../../../symbolic/poly.js";
import { type Cell, fieldCell, valueCells, variableCell } from "../../../facts/pointers/cells.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { Speller } from "./speller.js";

/** How many assignments back a sign is looked for. */
const MAX_DEPTH = 3;

/** Whether the source negates something that a value is made from. A difference is no evidence: most sizes are one. */
export function mayBeNegated({ flow, root }: Trace, value: Poly): boolean {
  const negates = (expr: Expr, depth: number): boolean =>
    allExpressions(expr).some(
      (each) =>
        (each.kind === "unary" && each.operator === "-") ||
        (each.kind === "binary" && each.operator === "-" && each.left.kind === "integer") ||
        (each.kind !== "integer" && each !== expr && reaches(valueCells(each, root).filter(isStored), depth + 1)),
    );
  const isStored = ({ kind }: Cell): boolean => kind !== "computed";
  const reaches = (cells: readonly Cell[], depth: number): boolean =>
    depth < MAX_DEPTH && flow.ends(cells).some((end) => end.kind === "computed" && negates(end.expr, depth));
  const cells = allAtoms([value]).flatMap((atom) => {
    if (atom.kind === "load" && atom.member) return fieldCell(atom.member.record, atom.member.field);
    const variable = variableOf(atom);
    return variable ? variableCell(variable) : [];
  });
  return reaches(cells, 0);
}

/** Whether a datatype is always one predefined one. Any other may be freed, and its handle given to the next. */
export function isFixedDatatype({ holders, trace }: Speller, text: string): boolean {
  if (/^MPI_[A-Z\d_]+$/.test(text) && holders.scope.meaningOf(text) === undefined) return true;
  const expr = holders.scope.expression?.(text);
  const [only, ...others] = expr ? trace.flow.ends(valueCells(expr, trace.root)) : [];
  return only?.kind === "constant" && only.name.startsWith("MPI_") && others.length === 0;
}
