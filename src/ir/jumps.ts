/** Control flow that the analysis does not follow. */
import type { FunctionDef, Span, Stmt } from "./model.js";
import { allStatements, contains, substatements } from "./walk.js";

const jumps = new WeakMap<FunctionDef, Span | undefined>();

/** A jump that the trace cannot follow: backwards, or into the middle of a statement. */
export function unstructuredJump(definition: FunctionDef): Span | undefined {
  if (jumps.has(definition)) return jumps.get(definition);
  const statements = allStatements(definition.body);
  const parents = new Map(
    statements.flatMap((parent) => substatements(parent).map((child) => [child, parent] as const)),
  );
  const isWild = (statement: Stmt, position: number): boolean => {
    if (statement.kind === "case") return parents.get(statement)?.kind !== "switch";
    if (statement.kind !== "goto") return false;
    const label = statements.slice(position).find((each) => each.kind === "label" && each.name === statement.label);
    const block = label && parents.get(label);
    return !block || !contains(block.span, statement.span);
  };
  const savesContext = ["setjmp", "sigsetjmp", "_setjmp"].some((name) => definition.words.has(name));
  jumps.set(definition, definition.error?.span ?? (savesContext ? definition.span : statements.find(isWild)?.span));
  return jumps.get(definition);
}
