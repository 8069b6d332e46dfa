/** Recognises the program's own allocators, so that each call of one counts as memory of its own. */
import type { Expr, ExprOf, FunctionDef, Variable } from "../../ir/model.js";
import { allocatesThrough, type Routine, routineOf } from "../../ir/routines.js";
import { calleeName, isByte, mayHoldPointers, pointee, withoutCasts } from "../../ir/types.js";
import {
  allExpressions,
  allStatements,
  contains,
  expressionsIn,
  ownExpressions,
  subexpressions,
} from "../../ir/walk.js";
import { perProgram, type Program } from "../program.js";

const returningIn = perProgram<Allocating>();
const storingIn = perProgram<number | undefined>();

/**
 * `alone` if it can get at no other memory, `among other work` if it only keeps the new pointer to itself, and
 * `presumably` if it only looks like an allocator, as one does that aligns its blocks or keeps a list of them.
 */
type Allocating = "alone" | "among other work" | "presumably" | "no";

function howItAllocates(definition: FunctionDef, program: Program): Allocating {
  const returning = returningIn(program);
  if (!returning.has(definition) && definition.returns.kind === "pointer") {
    returning.set(definition, "no");
    if (onlyAllocates(definition, program)) returning.set(definition, "alone");
    else if (returnsOnlyNew(definition, program)) returning.set(definition, "among other work");
    else if (looksLikeAllocator(definition, program)) {
      program.seemingAllocators.add(definition);
      if (program.trustsAllocators) returning.set(definition, "presumably");
    }
  }
  return returning.get(definition) ?? "no";
}

/** It is named like one, is given a size and no memory to return, and gets to an allocation by calls of its kind. */
function looksLikeAllocator(definition: FunctionDef, program: Program): boolean {
  const { name, parameters, error, body } = definition;
  const isSizeOrLabel = ({ type }: Variable): boolean =>
    !mayHoldPointers(type) || isByte(pointee(type) ?? type) || type.kind === "opaque";
  if (error || !/alloc/i.test(name) || parameters.length === 0 || !parameters.every(isSizeOrLabel)) return false;
  const isKept = (value: Expr): boolean => value.kind === "variable" && /static|external/.test(value.variable.storage);
  const reachesAllocation = (expr: Expr): boolean => {
    const callee = program.calledBy(expr, definition);
    return callee
      ? allocates(callee, program) || program.seemingAllocators.has(callee)
      : routineOf(expr)?.returns === "new" || allocatesThrough(routineOf(expr)) >= 0;
  };
  return (
    expressionsIn(body).some(reachesAllocation) &&
    !allStatements(body).some((each) => each.kind === "return" && each.value && isKept(withoutCasts(each.value)))
  );
}

/** Whether every call returns new memory. */
export const allocates = (definition: FunctionDef, program: Program): boolean =>
  howItAllocates(definition, program) !== "no";

/** Whether each result comes straight from an allocation, through locals that are only tested, printed or cleared. */
function returnsOnlyNew(definition: FunctionDef, program: Program): boolean {
  const statements = definition.error ? [] : allStatements(definition.body);
  const exprs = statements.flatMap(ownExpressions).flatMap(allExpressions);
  const results = statements.flatMap((each) => (each.kind === "return" && each.value ? withoutCasts(each.value) : []));
  const holders = results.flatMap((each) => (each.kind === "variable" ? each.variable : []));
  const isHolder = (expr: Expr): boolean => holders.some((each) => isVariable(expr, each));
  const stores = exprs.flatMap((each) => (each.kind === "assign" && isHolder(each.target) ? each : []));
  const values = [
    ...results.filter((each) => !isHolder(each)),
    ...stores.map((each) => (each.operator ? each : each.value)),
    ...statements
      .flatMap((each) => (each.kind === "declare" ? each.declarators : []))
      .flatMap(({ variable, initial }) => (holders.includes(variable) ? (initial ?? []) : [])),
  ].map(withoutCasts);
  const isNew = (value: Expr): boolean =>
    value.kind === "call" && returnsNew(value, definition, program) && routineOf(value)?.returns !== "resized";
  const lookedAt = (expr: Expr): readonly Expr[] =>
    (expr.kind === "unary" && expr.operator === "!") ||
    (expr.kind === "binary" && /^[=!]=$/.test(expr.operator)) ||
    (expr.kind === "call" && onlyReads(routineOf(expr)))
      ? subexpressions(expr)
      : [];
  const wholes = statements.flatMap((each) =>
    each.kind === "if" ? each.test : each.kind === "expression" ? each.expression : [],
  );
  const cleared = wholes.flatMap((each) => (each.kind === "call" && routineOf(each)?.fills ? each.arguments : []));
  const harmless = new Set(
    [...results, ...wholes, ...cleared, ...stores.map(({ target }) => target), ...exprs.flatMap(lookedAt)].map(
      withoutCasts,
    ),
  );
  return (
    values.some(isNew) &&
    values.every((each) => isNew(each) || (each.kind === "integer" && each.value === 0)) &&
    holders.every(({ storage }) => storage === "local") &&
    statements.every(({ kind }) => kind !== "unknown") &&
    !definition.unit.inOtherBuilds.some(
      ({ span, words }) =>
        contains(definition.span, span) && (words.has("return") || holders.some(({ name }) => words.has(name))),
    ) &&
    exprs.every(
      (each) =>
        each.kind !== "unknown" &&
        (harmless.has(each) ||
          (!stores.some((store) => store === each) && !(each.kind === "variable" && isHolder(each)))),
    )
  );
}

/** The position of the argument through which a call hands back new memory, as in `allocate(&p, n)`. */
export function allocatedArgument(call: ExprOf<"call">, within: FunctionDef, program: Program): number | undefined {
  const [name, listed] = [calleeName(call), allocatesThrough(routineOf(call))];
  if (listed >= 0 || name === undefined || !call.arguments.some(({ type }) => pointee(type)?.kind === "pointer"))
    return listed < 0 ? undefined : listed;
  const readable = program.definitions(name, within.unit).filter(({ error }) => !error);
  const storing = storingIn(program);
  const positions = readable.map((callee) => {
    if (!storing.has(callee)) storing.set(callee, undefined).set(callee, allocatedParameter(callee, program));
    return storing.get(callee);
  });

  return new Set(positions).size === 1 ? positions[0] : undefined;
}

const onlyReads = (row: Routine | undefined): boolean =>
  row !== undefined && !row.returns && row.roles.every((role) => /^(-|read)/.test(role));

function isVariable(expr: Expr | undefined, variable: Variable | undefined): boolean {
  const plain = expr && withoutCasts(expr);
  return plain?.kind === "variable" && plain.variable === variable;
}

function allocatedParameter(definition: FunctionDef, program: Program): number | undefined {
  const position = definition.parameters.findIndex(({ type }) => pointee(type)?.kind === "pointer");
  const out = definition.parameters[position];
  if (!out || mayHoldPointers(definition.returns) || !onlyAllocates(definition, program, out)) return undefined;
  // It must not look at what the pointer held before, so the first thing that it does with it is to set it.
  const isOut = (expr: Expr | undefined): boolean => isVariable(expr, out);
  const sets = (expr: Expr): boolean =>
    expr.kind === "call"
      ? isOut(expr.arguments[allocatedArgument(expr, definition, program) ?? -1])
      : expr.kind === "assign" && expr.target.kind === "element" && isOut(expr.target.base) && isNew(expr.value);
  const isNew = (value: Expr): boolean => {
    const call = withoutCasts(value);
    return (
      call.kind === "call" && returnsNew(call, definition, program) && !call.arguments.some(({ type }) => pointee(type))
    );
  };
  const first = expressionsIn(definition.body).find((expr) => sets(expr) || isOut(expr));
  const isConditional = (expr: Expr): boolean =>
    allStatements(definition.body).some(
      (each) =>
        each.kind === "if" && [each.then, each.otherwise].some((side) => side && expressionsIn(side).includes(expr)),
    );
  return first && sets(first) && !isConditional(first) ? position : undefined;
}

function returnsNew(call: ExprOf<"call">, within: FunctionDef, program: Program): boolean {
  const callee = program.calledBy(call, within);
  return callee ? allocates(callee, program) : routineOf(call)?.returns === "new";
}

/** Whether a function allocates, and can get at no memory but that, and what `out` points to. */
function onlyAllocates(definition: FunctionDef, program: Program, out?: Variable): boolean {
  if (definition.error) return false;
  const exprs = expressionsIn(definition.body);
  // A pointer that is only printed, such as a file name for a message, cannot be what is handed back.
  const printed = new Set(
    exprs.flatMap((expr) => (expr.kind === "call" && onlyReads(routineOf(expr)) ? expr.arguments : [])),
  );
  const maySupplyPointer = (call: ExprOf<"call">): boolean =>
    call.type.kind === "pointer" || call.arguments.some((each) => isVariable(each, out));
  // A number that outlasts the call may hold an address.
  const isKept = (expr: Expr): boolean =>
    expr.kind === "variable" && /static|external/.test(expr.variable.storage) && !printed.has(expr);
  const makesNumberOrPointer = (expr: Expr): boolean =>
    expr.kind === "cast" &&
    expr.operand.kind !== "integer" &&
    [expr.type.kind, expr.operand.type.kind].sort().join() === "integer,pointer";
  if (exprs.some(isKept) && exprs.some(makesNumberOrPointer)) return false;
  let found = false;
  for (const expr of exprs) {
    if (expr.kind === "unknown") return false;
    const shared = expr.kind === "variable" && expr.variable.storage !== "local" && expr.variable !== out;
    if (shared && !printed.has(expr) && (expr.type.kind === "array" || mayHoldPointers(expr.type))) return false;
    if (expr.kind !== "call") continue;
    if (returnsNew(expr, definition, program) || allocatedArgument(expr, definition, program) !== undefined)
      found = true;
    else if (routineOf(expr)?.roles.includes("gives") ?? maySupplyPointer(expr)) return false;
  }
  return found;
}

/** Whether every pointer that a function loads is into memory that it allocates. */
export const isAllocator = (definition: FunctionDef, program: Program): boolean =>
  /alone|presumably/.test(howItAllocates(definition, program)) || storingIn(program).get(definition) !== undefined;
