/** Registers are the local scalars that no pointer can reach, so that only assignments to them change them. */
import type { Expr, FunctionDef, Stmt, Variable } from "./model.js";
import { holdsOn, isNonblocking, roleAt, routineOf } from "./routines.js";
import { isAggregate, withoutCasts } from "./types.js";
import { allStatements, expressionsIn, mentionedVariables } from "./walk.js";

export function addressedVariable(expr: Expr): Variable | undefined {
  const plain = withoutCasts(expr);
  return plain.kind === "address" && plain.operand.kind === "variable" ? plain.operand.variable : undefined;
}

/** The `&x` arguments of a library call that is done with them when it returns. */
function borrowedArguments(expr: Expr): Expr[] {
  const row = routineOf(expr);
  if (expr.kind !== "call" || !row || row.copies || row.returns === "argument" || row.roles.includes("calls"))
    return [];
  const outlives = (position: number): boolean =>
    holdsOn(roleAt(row, position)) || (isNonblocking(row) && row.sides.some(({ buffer }) => buffer === position));
  return expr.arguments.filter((each, position) => addressedVariable(each) && !outlives(position));
}

export interface Registers {
  has(variable: Variable): boolean;
  /** Whether it is stepped, like a counter, rather than only set. */
  isStepped(variable: Variable): boolean;
}

const registers = new WeakMap<FunctionDef, Registers>();

export function registersOf(definition: FunctionDef): Registers {
  let found = registers.get(definition);
  if (found) return found;
  const exprs = expressionsIn(definition.body);
  const borrowed = new Set(exprs.flatMap(borrowedArguments).map(withoutCasts));
  const inMemory = new Set(
    exprs.filter((expr) => expr.kind === "address" && !borrowed.has(expr)).map(addressedVariable),
  );
  for (const node of [...exprs, ...allStatements(definition.body)])
    if (node.kind === "unknown") for (const variable of node.mentions) inMemory.add(variable);
  const stepped = new Set<Variable>();
  for (const expr of exprs) {
    if (expr.kind !== "assign" || expr.target.kind !== "variable") continue;
    const { variable } = expr.target;
    if (expr.operator ?? mentionedVariables(expr.value).includes(variable)) stepped.add(variable);
  }
  found = {
    has: (variable) =>
      (variable.storage === "local" || variable.storage === "parameter") &&
      !isAggregate(variable.type) &&
      !variable.type.volatile &&
      !inMemory.has(variable),
    isStepped: (variable) => stepped.has(variable),
  };
  registers.set(definition, found);
  return found;
}

const assigned = new WeakMap<Stmt, ReadonlySet<Variable>>();

/** The variables that a statement may set by name. */
export function assignedVariables(root: Stmt): ReadonlySet<Variable> {
  let found = assigned.get(root);
  if (found) return found;
  const byExpressions = expressionsIn(root).flatMap((expr) =>
    expr.kind === "assign" && expr.target.kind === "variable"
      ? [expr.target.variable]
      : (addressedVariable(expr) ?? []),
  );
  const byStatements = allStatements(root).flatMap((statement) => {
    if (statement.kind === "declare") return statement.declarators.map((each) => each.variable);
    const names = statement.kind === "configured" ? statement.inactive.flatMap((text) => [...text.assigned]) : [];
    return names.flatMap((name) => statement.scope.variable(name) ?? []);
  });
  assigned.set(root, (found = new Set([...byExpressions, ...byStatements])));
  return found;
}
