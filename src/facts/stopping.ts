/** Recognises the program's own ways to stop, such as `fatal("…")`. */

import { inductively } from "../collections.js";
import type { FunctionDef, Stmt } from "../ir/model.js";
import { routineOf } from "../ir/routines.js";
import { allStatements, contains } from "../ir/walk.js";
import { perProgram, Program } from "./program.js";

const known = perProgram<boolean>();

/** Whether every run ends the program: it has no way out, and comes to a call that stops whatever its tests decide. */
export function neverReturns(definition: FunctionDef, program: Program): boolean {
  const stops = (statement: Stmt): boolean => {
    if (statement.kind === "block") return statement.body.some(stops);
    if (statement.kind === "if")
      return stops(statement.then) && statement.otherwise !== undefined && stops(statement.otherwise);
    if (statement.kind === "configured")
      return program.unpinned(statement.macros).length === 0 && statement.body.some(stops);
    if (statement.kind !== "expression") return false;
    const callee = program.calledBy(statement.expression, definition);
    return callee ? neverReturns(callee, program) : routineOf(statement.expression)?.stops === true;
  };
  return inductively(known(program), definition, false, () => {
    if (definition.error || program.unpinned(definition.configuredBy).length > 0) return false;
    const { body, span, unit } = definition;
    const last = body.body.findIndex(stops);
    const mayLeave = ({ kind }: Stmt): boolean => kind === "return" || kind === "goto" || kind === "unknown";
    return (
      last >= 0 &&
      !body.body
        .slice(0, last + 1)
        .flatMap(allStatements)
        .some(mayLeave) &&
      !unit.inOtherBuilds.some(
        (text) => contains(span, text.span) && (text.words.has("return") || text.words.has("goto")),
      )
    );
  });
}
