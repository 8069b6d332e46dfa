/** Unless a program asks for errors to be returned, MPI stops it at the first, so its own tests of results never fail. */

import { routineOf } from "../../ir/routines.js";
import { operand } from "../../symbolic/atom.js";
import type { Condition } from "../../symbolic/build.js";
import { expand } from "../../symbolic/forms.js";
import { asAtom, ofAtom } from "../../symbolic/poly.js";
import type { Program } from "../program.js";
import { isMpiConstant } from "./transfers.js";

const HANDLER_SETTERS = ["MPI_Comm_set_errhandler", "MPI_Errhandler_set", "MPI_Win_set_errhandler", "MPI_Session_init"];

/** For a test of an MPI call's result, which way it goes. */
export function outcomeOf(test: Condition, program: Program): boolean | undefined {
  const atom = asAtom(test);
  if (atom?.kind === "not") {
    const inner = outcomeOf(operand(atom, 0), program);
    return inner === undefined ? undefined : !inner;
  }
  const terms = atom?.kind === "isZero" ? expand(operand(atom, 0)).terms : [];
  const [result, ...others] = terms.filter(({ atoms: [only] }) => !only || !isMpiConstant(ofAtom(only), "MPI_SUCCESS"));
  const [value, ...more] = result?.atoms ?? [];
  const row =
    value?.kind === "unknown" && value.expr && others.length + more.length === 0 ? routineOf(value.expr) : undefined;
  const isCommunication = row?.isMpi === true && !row.file && (row.sides.length > 0 || row.completes !== undefined);
  return isCommunication && !program.mentions(HANDLER_SETTERS) ? true : undefined;
}
