/** Cells are the places that hold values, whichever run or element it is. This file lists how one function uses them. */
import { ALLOCATES_THROUGH, libraryKind, onlyWrites } from "../../ir/library.js";
import type { Expr, ExprOf, FunctionDef, Stmt, Type, Variable } from "../../ir/model.js";
import { bufferArguments, IN_PLACE } from "../../ir/mpi.js";
import {
  calleeName,
  INT,
  isAggregate,
  isPlace,
  isUntyped,
  mayHoldPointers,
  pointee,
  withoutCasts,
} from "../../ir/types.js";
import {
  allExpressions,
  allStatements,
  expressionKey,
  ownExpressions,
  spanKey,
  subexpressions,
  substatements,
} from "../../ir/walk.js";

type CellData =
  | { readonly kind: "variable"; readonly variable: Variable }
  /** That member of every record of one type. */
  | { readonly kind: "field"; readonly field: string; readonly isArray: boolean }
  | { readonly kind: "return"; readonly of: FunctionDef }
  | { readonly kind: "call"; readonly call: ExprOf<"call">; readonly from: FunctionDef }
  /** Whatever is stored where another cell points. */
  | { readonly kind: "pointee"; readonly of: Cell }
  /** The address of another cell. */
  | { readonly kind: "object"; readonly of: Cell }
  /** A library function's result through an argument. */
  | { readonly kind: "result"; readonly call: ExprOf<"call"> }
  | { readonly kind: "constant" | "function"; readonly name: string }
  | { readonly kind: "computed"; readonly expr: Expr };

export type Cell = CellData & { readonly key: string };

export const variableCell = (variable: Variable): Cell => ({ kind: "variable", variable, key: `v:${variable.id}` });
export const objectCell = (of: Cell): Cell => ({ kind: "object", of, key: `&${of.key}` });
export const pointeeCell = (of: Cell): Cell =>
  of.kind === "object" ? of.of : { kind: "pointee", of, key: `*${of.key}` };
export const functionCell = (name: string): Cell => ({ kind: "function", name, key: `n:${name}` });
export const returnCell = (of: FunctionDef): Cell => ({ kind: "return", of, key: `r:${spanKey(of.span)}` });
export const callCell = (call: ExprOf<"call">, from: FunctionDef): Cell => ({
  kind: "call",
  call,
  from,
  key: `c:${spanKey(call.span)}`,
});

export function fieldCell(record: Type, field: string): Cell {
  const name = record.kind === "record" ? record.name : "?";
  const type = record.kind === "record" ? record.fields.find((each) => each.name === field)?.type : undefined;
  return { kind: "field", field, isArray: !type || type.kind === "array", key: `f:${name}.${field}` };
}

/** The cells that a place stores to. */
function placeCells(place: Expr, within: FunctionDef): Cell[] {
  if (place.kind === "variable") return [variableCell(place.variable)];
  if (place.kind === "member") return [fieldCell(place.object.type, place.field)];
  return place.kind === "element" ? valueCells(place.base, within).map(pointeeCell) : [];
}

/** The pointers into whose memory a place falls. */
function containers(place: Expr, within: FunctionDef): Cell[] {
  if (place.kind === "element") return valueCells(place.base, within);
  const own = placeCells(place, within).map(objectCell);
  return place.kind === "member" ? [...own, ...containers(place.object, within)] : own;
}

/** The cells that an expression's value is a copy of, give or take an offset added to a pointer. */
export function valueCells(expr: Expr, within: FunctionDef): Cell[] {
  if (isPlace(expr)) return expr.type.kind === "array" ? containers(expr, within) : placeCells(expr, within);
  switch (expr.kind) {
    case "address":
      return expr.operand.kind === "function" ? valueCells(expr.operand, within) : containers(expr.operand, within);
    case "cast":
      return valueCells(expr.operand, within);
    case "conditional":
      return [...valueCells(expr.then, within), ...valueCells(expr.otherwise, within)];
    case "assign":
      return valueCells(expr.target, within);
    case "aggregate":
      return expr.items
        .flatMap(({ value }) =>
          value.type.kind === "integer" || value.type.kind === "float" ? [] : valueCells(value, within),
        )
        .map(objectCell);
    case "call":
      return [callCell(expr, within)];
    case "function":
      return [functionCell(expr.name)];
    case "constant":
      // A build may give an adjustable number any other value.
      return expr.definition && !(expr.adjustable && expr.definition.kind === "integer")
        ? valueCells(expr.definition, within)
        : [{ kind: "constant", name: expr.name, key: expr.name }];
    case "binary": {
      if (expr.operator === ",") return valueCells(expr.right, within);
      const pointers = [expr.left, expr.right].filter((side) => pointee(side.type) ?? isUntyped(side.type));
      const offsets = (expr.operator === "+" || expr.operator === "-") && expr.type.kind !== "integer";
      if (offsets && pointers.length > 0) return pointers.flatMap((side) => valueCells(side, within));
    }
  }
  return [{ kind: "computed", expr, key: `x:${spanKey(expr.span)}` }];
}

export interface Edge {
  readonly from: Cell;
  readonly to: Cell;
  readonly value?: Expr;
  readonly within: FunctionDef;
  /** One of a run of assignments that only makes some places trade values. */
  readonly swaps?: boolean;
}

export interface Use {
  readonly cell: Cell;
  readonly expr: Expr;
  readonly within: FunctionDef;
  /** `read` is of the memory that the cell points to, and `exposed` hands the pointer to something unknown. */
  readonly kind: "read" | "exposed" | "argument" | "callee";
  readonly call?: ExprOf<"call">;
  readonly position?: number;
}

export interface Usage {
  readonly edges: Edge[];
  readonly uses: Use[];
  readonly calls: ExprOf<"call">[];
  readonly locals: Variable[];
}

function plainAssignment(statement: Stmt): { target: string; value: Expr } | undefined {
  const last = statement.kind === "declare" ? statement.declarators.at(-1) : undefined;
  if (last?.initial) return { target: last.variable.id, value: last.initial };
  const expr = statement.kind === "expression" ? statement.expression : undefined;
  return expr?.kind === "assign" && !expr.operator
    ? { target: expressionKey(expr.target), value: expr.value }
    : undefined;
}

/** The right-hand sides in runs such as `t = a; a = b; b = t`. */
function swappedValues(statements: readonly Stmt[]): Expr[] {
  const steps = statements.map(plainAssignment);
  return steps.flatMap((first, start) => {
    const run: Expr[] = [];
    let wanted = first?.target;
    for (const step of steps.slice(start, start + 8)) {
      if (!step || step.target !== wanted) break;
      run.push(step.value);
      wanted = expressionKey(withoutCasts(step.value));
      if (wanted === first?.target) return run.length > 2 ? run : [];
    }
    return [];
  });
}

const isData = (type: Type): boolean => type.kind !== "float" && !isAggregate(type);

export function usageOf(within: FunctionDef, statements: readonly Stmt[] = allStatements(within.body)): Usage {
  const usage: Usage = { edges: [], uses: [], calls: [], locals: [...within.parameters] };
  const swapped = new Set(statements.flatMap((statement) => swappedValues(substatements(statement))));
  const use = (cells: readonly Cell[], kind: Use["kind"], expr: Expr, more?: Partial<Use>): void => {
    for (const cell of cells) usage.uses.push({ cell, kind, expr, within, ...more });
  };
  /** The copy's pointers are the original's. */
  const copyRecord = (type: Type, value: Expr): void => {
    for (const field of type.kind === "record" && isPlace(withoutCasts(value)) ? type.fields : []) {
      const cell = fieldCell(type, field.name);
      if (field.type.kind === "record") copyRecord(field.type, value);
      else if (mayHoldPointers(field.type))
        usage.edges.push({ from: cell, to: cell, value, within, swaps: swapped.has(value) });
    }
  };
  const copyBytes = ([target, source]: readonly Expr[]): void => {
    const held = source && pointee(withoutCasts(source).type);
    if (!target || !source || !held || !(mayHoldPointers(held) || held.kind === "integer")) return;
    const value: Expr = {
      ...source,
      kind: "element",
      base: source,
      index: { ...source, kind: "integer", value: 0, type: INT },
      type: held,
    };
    store(valueCells(target, within).map(pointeeCell), held, value);
  };
  const store = (targets: readonly Cell[], type: Type, value: Expr): void => {
    if (value.kind === "aggregate") {
      const inner = type.kind === "array" ? type.of : type;
      for (const { field, value: item } of value.items) {
        const member =
          inner.kind === "record" && type.kind !== "array" ? inner.fields.find((f) => f.name === field) : undefined;
        if (member) store([fieldCell(inner, member.name)], member.type, item);
        else if (type.kind === "array") store(targets, inner, item);
        else use(valueCells(item, within), "exposed", item);
      }
    } else if (type.kind === "record") copyRecord(type, value);
    else if (isData(type)) {
      for (const to of targets)
        for (const from of valueCells(value, within))
          usage.edges.push({ from, to, value, within, swaps: swapped.has(value) });
    }
  };
  const call = (expr: ExprOf<"call">): void => {
    usage.calls.push(expr);
    const name = calleeName(expr);
    if (name === "memcpy" || name === "memmove") copyBytes(expr.arguments);
    const kind = name === undefined ? undefined : libraryKind(name);
    if (name === undefined) use(valueCells(calledPointer(expr.callee), within), "callee", expr, { call: expr });
    const isInPlace = bufferArguments(expr)
      .flatMap(allExpressions)
      .some((each) => expressionKey(each) === IN_PLACE);
    for (const [position, argument] of expr.arguments.entries()) {
      const cells = valueCells(argument, within);
      if (argument.type.kind === "integer" || argument.type.kind === "float") continue;
      if (name === undefined || !kind) use(cells, "argument", argument, { call: expr, position });
      else if (kind === "retains") use(cells, "exposed", argument, { call: expr });
      else if (!onlyWrites(name, position) || isInPlace) use(cells, "read", argument);
      const target = withoutCasts(argument);
      if (name?.startsWith("MPI_Win_allocate") && pointee(target.type)?.kind === "pointer")
        use(cells.map(pointeeCell), "exposed", argument, { call: expr });
      if (kind !== "transient" || !pointee(target.type) || ALLOCATES_THROUGH.has(name ?? "")) continue;
      const from: Cell = { kind: "result", call: expr, key: `o:${spanKey(argument.span)}` };
      const stored = pointee(target.type);
      const isResult = target.kind === "address" || name === "MPI_Cart_shift";
      if (isResult && stored && isData(stored))
        for (const to of cells) usage.edges.push({ from, to: pointeeCell(to), within });
    }
  };
  const visit = (expr: Expr, isRead = true): void => {
    if (isPlace(expr) && isRead && expr.type.kind !== "array") use(containers(expr, within), "read", expr);
    if (expr.kind === "call") call(expr);
    if (expr.kind === "unknown") use(expr.mentions.flatMap(wholeVariable), "exposed", expr);
    if (expr.kind === "assign") {
      const changed = expr.operator && expr.type.kind === "integer";
      if (!expr.operator) store(placeCells(expr.target, within), expr.target.type, expr.value);
      else if (changed) store(placeCells(expr.target, within), expr.target.type, { ...expr, kind: "literal" });
    }
    const unread =
      expr.kind === "address"
        ? expr.operand
        : expr.kind === "member"
          ? expr.object
          : expr.kind === "assign" && !expr.operator
            ? expr.target
            : undefined;
    for (const child of subexpressions(expr)) visit(child, child !== unread);
  };
  for (const statement of statements) {
    for (const expr of ownExpressions(statement)) visit(expr);
    if (statement.kind === "return" && statement.value) store([returnCell(within)], within.returns, statement.value);
    if (statement.kind === "unknown")
      use(statement.mentions.flatMap(wholeVariable), "exposed", { ...statement, type: within.returns });
    if (statement.kind !== "declare") continue;
    for (const { variable, initial, span } of statement.declarators) {
      if (variable.storage === "local") usage.locals.push(variable);
      if (initial) store([variableCell(variable)], variable.type, initial);
      if (startsWithZeros(variable, initial))
        store([variableCell(variable)], INT, { kind: "integer", value: 0, type: INT, span, exact: false });
    }
  }
  return usage;
}

/** Whether C gives an integer, or some of an array of them, a zero that the source does not show. */
function startsWithZeros({ type, storage }: Variable, initial: Expr | undefined): boolean {
  if ((type.kind === "array" ? type.of : type).kind !== "integer") return false;
  if (type.kind !== "array" || initial?.kind !== "aggregate") return !initial && storage !== "local";
  const length = type.length?.kind === "constant" ? type.length.definition : type.length;
  return type.length !== undefined && !(length?.kind === "integer" && length.value <= initial.items.length);
}

const wholeVariable = (variable: Variable): Cell[] => [variableCell(variable), objectCell(variableCell(variable))];

/** `(*f)(x)` calls `f`. */
export const calledPointer = (callee: Expr): Expr =>
  callee.kind === "element" && callee.type.kind === "function" ? calledPointer(callee.base) : callee;
