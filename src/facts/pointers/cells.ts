/** Cells are the places that hold values, whichever run or element it is.  */
import type { Expr, ExprOf, FunctionDef, Span, Type, Variable } from "../../ir/model.js";
import { isInUnion, isPlace, isUntyped, pointee } from "../../ir/types.js";
import { spanKey } from "../../ir/walk.js";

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
  | { readonly kind: "computed"; readonly expr: Expr }
  /** A pointer that was not followed. If `foreign`, unknown code made it. */
  | { readonly kind: "lost"; readonly span: Span; readonly foreign: boolean };

export type Cell = CellData & {
  readonly key: string;
  /** Here it stands for a pointer to one member of its record, so what is stored there is in that member's cell. */
  readonly encloses?: boolean;
  pointee?: Cell;
};

export const variableCell = (variable: Variable): Cell => ({ kind: "variable", variable, key: `v:${variable.id}` });
export const objectCell = (of: Cell): Cell => ({ kind: "object", of, key: `&${of.key}` });

/** The deepest cell stands for all below it, or a value that is stored through itself would never stop growing. */
const DEEPEST = "*".repeat(6);

export const pointeeCell = (of: Cell): Cell =>
  of.kind === "object"
    ? of.of
    : (of.pointee ??= of.key.startsWith(DEEPEST) ? of : { kind: "pointee", of, key: `*${of.key}` });
export const pointeeCells = (cells: readonly Cell[]): Cell[] =>
  cells.filter(({ encloses }) => !encloses).map(pointeeCell);
export const functionCell = (name: string): Cell => ({ kind: "function", name, key: `n:${name}` });
export const lostCell = (span: Span, foreign: boolean = false): Cell => ({
  kind: "lost",
  span,
  foreign,
  key: `?:${spanKey(span)}`,
});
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
export function placeCells(place: Expr, within: FunctionDef): Cell[] {
  if (place.kind === "variable") return [variableCell(place.variable)];
  if (place.kind === "member") return [fieldCell(place.object.type, place.field)];
  return place.kind === "element" ? pointeeCells(valueCells(place.base, within)) : [];
}

const asEnclosing = (cell: Cell): Cell => (cell.kind === "lost" || cell.encloses ? cell : { ...cell, encloses: true });

/** The pointers into whose memory a place falls. */
export function containers(place: Expr, within: FunctionDef): Cell[] {
  if (place.kind === "element") return valueCells(place.base, within);
  const own = placeCells(place, within).map(objectCell);
  return place.kind === "member" ? [...own, ...containers(place.object, within).map(asEnclosing)] : own;
}

/** Whether converting a value to a type turns a number into a pointer that may lead somewhere. */
export const makesPointer = (value: Expr, to: Type): boolean =>
  to.kind === "pointer" && value.type.kind === "integer" && value.kind !== "integer" && value.kind !== "constant";

/** The cells that an expression's value is a copy of, give or take an offset added to a pointer. */
export function valueCells(expr: Expr, within: FunctionDef): Cell[] {
  if (isPlace(expr) && expr.type.kind === "array") return containers(expr, within);
  if (isPlace(expr))
    return [
      ...placeCells(expr, within),
      ...(expr.type.kind === "pointer" && isInUnion(expr) ? [lostCell(expr.span)] : []),
    ];
  switch (expr.kind) {
    case "address":
      return expr.operand.kind === "function" ? valueCells(expr.operand, within) : containers(expr.operand, within);
    case "cast":
      return [
        ...valueCells(expr.operand, within),
        ...(makesPointer(expr.operand, expr.type) ? [lostCell(expr.span)] : []),
      ];
    case "unknown":
      return [lostCell(expr.span, true)];
    case "conditional":
      return [...valueCells(expr.then, within), ...valueCells(expr.otherwise, within)];
    case "assign":
      return valueCells(expr.target, within);
    case "aggregate": {
      const held = expr.items.flatMap(({ value }) =>
        value.type.kind === "integer" || value.type.kind === "float" ? [] : valueCells(value, within),
      );
      // A table that has no name has no cell to hold its rows.
      return [...held.map(objectCell), ...(expr.type.kind === "array" && held.length > 0 ? [lostCell(expr.span)] : [])];
    }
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

/** `(*f)(x)` calls `f`. */
export const calledPointer = (callee: Expr): Expr =>
  callee.kind === "element" && callee.type.kind === "function" ? calledPointer(callee.base) : callee;

/** Whether two cells that both hold its value point into the same memory. */
export const isShared = (cell: Cell): boolean =>
  cell.kind !== "computed" && cell.kind !== "constant" && cell.kind !== "lost";
