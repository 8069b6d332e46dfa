/** Where the pointers of one function come from, in terms that its callers understand. */
import { append, cached } from "../collections.js";
import type { Expr, ExprOf, FunctionDef, Variable } from "../ir/model.js";
import { addressedVariable, registersOf } from "../ir/registers.js";
import { routineOf } from "../ir/routines.js";
import { isPlace, mayHoldPointers } from "../ir/types.js";
import { allStatements, expressionsIn, spanKey } from "../ir/walk.js";
import { allocates } from "./pointers/allocators.js";
import { makesPointer, valueCells } from "./pointers/cells.js";
import { perProgram, type Program } from "./program.js";

/** `name` is the variable or member that the source reaches the memory by. */
export type Root = { readonly key: string; readonly name: string } & (
  | { readonly kind: "parameter"; readonly position: number }
  | { readonly kind: "object"; readonly variable: Variable }
  /** Memory that the function allocates. */
  | { readonly kind: "fresh" }
  /** A pointer that it reads from memory or is handed. `under` is the parameter whose table holds it. */
  | { readonly kind: "loaded"; readonly expr: Expr; readonly within: FunctionDef; readonly under?: number }
);

export class Roots {
  private readonly assigned = new Map<Variable, Expr[]>();
  /** Registers that a library call may set. */
  private readonly lent = new Set<Variable | undefined>();

  constructor(
    private readonly within: FunctionDef,
    private readonly program: Program,
  ) {
    for (const statement of allStatements(within.body))
      for (const { variable, initial } of statement.kind === "declare" ? statement.declarators : [])
        if (initial) append(this.assigned, variable, initial);
    for (const expr of expressionsIn(within.body))
      if (expr.kind === "assign" && !expr.operator && expr.target.kind === "variable")
        append(this.assigned, expr.target.variable, expr.value);
      else if (expr.kind === "address") this.lent.add(addressedVariable(expr));
  }

  /** The memory that a place is in. */
  ofPlace(place: Expr, seen?: Set<Variable>): Root[] {
    if (place.kind === "variable")
      return [{ kind: "object", variable: place.variable, key: `&${place.variable.id}`, name: place.variable.id }];
    return place.kind === "member"
      ? this.ofPlace(place.object, seen)
      : place.kind === "element"
        ? this.of(place.base, seen)
        : [];
  }

  /** The memory that a value points into. */
  of(expr: Expr, seen: Set<Variable> = new Set()): Root[] {
    if (isPlace(expr) && expr.type.kind === "array") return this.ofPlace(expr, seen);
    if (!mayHoldPointers(expr.type) && expr.type.kind !== "array") return [];
    switch (expr.kind) {
      case "integer":
      case "literal":
      case "function":
      case "aggregate":
        return [];
      case "constant":
        return expr.definition ? this.of(expr.definition, seen) : [];
      case "address":
        return this.ofPlace(expr.operand, seen);
      case "cast":
        return makesPointer(expr.operand, expr.type) ? [this.loaded(expr, seen)] : this.of(expr.operand, seen);
      case "binary":
        return (expr.operator === "," ? [expr.right] : [expr.left, expr.right]).flatMap((side) => this.of(side, seen));
      case "conditional":
        return [...this.of(expr.then, seen), ...this.of(expr.otherwise, seen)];
      case "assign":
        return this.of(expr.operator ? expr.target : expr.value, seen);
      case "variable":
        return registersOf(this.within).has(expr.variable) ? this.ofRegister(expr, seen) : [this.loaded(expr, seen)];
      default:
        return [
          this.isAllocation(expr)
            ? { kind: "fresh", key: spanKey(expr.span), name: spanKey(expr.span) }
            : this.loaded(expr, seen),
        ];
    }
  }

  private ofRegister(expr: ExprOf<"variable">, seen: Set<Variable>): Root[] {
    const { variable } = expr;
    if (seen.has(variable)) return [];
    seen.add(variable);
    const position = this.within.parameters.indexOf(variable);
    const own: Root[] = position < 0 ? [] : [{ kind: "parameter", position, key: variable.id, name: variable.id }];
    const values = this.assigned.get(variable) ?? [];
    // With no assignment in sight, another build sets it.
    if (
      own.length + values.length === 0 ||
      this.lent.has(variable) ||
      values.some((value) => makesPointer(value, variable.type))
    )
      own.push(this.loaded(expr, seen));
    return [...own, ...values.flatMap((value) => this.of(value, seen))];
  }

  private isAllocation(expr: Expr): boolean {
    const callee = this.program.calledBy(expr, this.within);
    return callee ? allocates(callee, this.program) : routineOf(expr)?.returns === "new";
  }

  private loaded(expr: Expr, seen: Set<Variable>): Root {
    const key = valueCells(expr, this.within)
      .map((cell) => cell.key)
      .join();
    const [table] = expr.kind === "element" ? this.ofPlace(expr, new Set(seen)) : [];
    const under = table?.kind === "parameter" ? table.position : table?.kind === "loaded" ? table.under : undefined;
    return { kind: "loaded", expr, within: this.within, under, key, name: table?.name ?? key };
  }
}

const known = perProgram<Roots>();

export const rootsIn = (within: FunctionDef, program: Program): Roots =>
  cached(known(program), within, () => new Roots(within, program));
