/** Gives expressions numbers. NaN stands for a value that is not known, such as any floating one. */
import { commonType } from "../facts/trace/integers.js";
import type { BinaryOperator, Expr, ExprOf, Type, Variable } from "../ir/model.js";
import { pointee } from "../ir/types.js";
import { applyOperator, wrapTo } from "../symbolic/build.js";
import type { World } from "./world.js";

export const POINTER_SIZE = 8;

/** On its own it knows only constants. A subclass adds variables, memory and calls. */
export class Evaluator {
  constructor(readonly world: World) {}

  protected addressOfVariable?(variable: Variable): number;
  protected read?(place: Expr): number;
  protected perform?(effect: ExprOf<"assign" | "call">): number;

  protected length(expr: Expr): number {
    return this.value(expr);
  }

  /** Records have no padding, and a member of a union has bytes of its own. */
  size(type: Type): number {
    if (type.kind === "integer" || type.kind === "float") return Math.ceil(type.bits / 8);
    if (type.kind === "array") return (type.length ? this.length(type.length) : 1) * this.size(type.of);
    if (type.kind === "record") return this.offset(type) || POINTER_SIZE;
    return type.kind === "void" ? 1 : POINTER_SIZE;
  }

  offset(record: Type, field?: string): number {
    let offset = 0;
    for (const { name, type } of record.kind === "record" ? record.fields : []) {
      if (name === field) break;
      offset += this.size(type) || POINTER_SIZE;
    }
    return offset;
  }

  address(place: Expr): number {
    if (place.kind === "variable") return this.addressOfVariable?.(place.variable) ?? NaN;
    if (place.kind === "element") return this.value(place.base) + this.value(place.index) * this.size(place.type);
    return place.kind === "member" ? this.address(place.object) + this.offset(place.object.type, place.field) : NaN;
  }

  value(expr: Expr): number {
    switch (expr.kind) {
      case "integer":
        return expr.value;
      case "variable":
      case "element":
      case "member":
        return expr.type.kind === "array" ? this.address(expr) : (this.read?.(expr) ?? NaN);
      case "constant": {
        const defined = expr.definition ? this.value(expr.definition) : NaN;
        // The edits can change what a name is used as, so the original says which names vary.
        const varies = this.world.choices.names.adjustable.get(expr.name) ?? expr.adjustable;
        return varies || Number.isNaN(defined) ? this.world.constant(expr, defined) : defined;
      }
      case "literal":
        return expr.offsetOf ? this.offsetAlong(expr.offsetOf.record, expr.offsetOf.path) : NaN;
      case "address":
        return this.address(expr.operand);
      case "sizeof":
        return this.size(expr.of);
      case "cast":
        return fitted(this.value(expr.operand), expr.type);
      case "conditional": {
        const test = this.value(expr.test);
        return Number.isNaN(test) ? NaN : this.value(test ? expr.then : expr.otherwise);
      }
      case "unary": {
        const value = this.value(expr.operand);
        if (expr.operator === "!") return 1 - truth(value);
        return expr.operator === "+" ? value : (expr.operator === "~" ? -1 : 0) - value;
      }
      case "binary": {
        const { operator, left, right } = expr;
        const first = this.value(left);
        if (operator !== "&&" && operator !== "||")
          return this.binary(operator, first, left.type, this.value(right), right.type);
        return truth(first) === Number(operator === "&&") ? truth(this.value(right)) : truth(first);
      }
      case "assign":
      case "call":
        return this.perform?.(expr) ?? NaN;
      default:
        return NaN;
    }
  }

  protected binary(operator: Strict, a: number, left: Type, b: number, right: Type): number {
    if (operator === ",") return b;
    if (operator === "*") return a * b;
    if (operator === "+" || operator === "-") {
      const [p, q] = [pointee(left), pointee(right)];
      if (p && q) return (a - b) / this.size(p);
      return (q ? a * this.size(q) : a) + (operator === "+" ? b : -b) * (p ? this.size(p) : 1);
    }
    // These numbers do not wrap, so a negative one in unsigned arithmetic says nothing.
    if (!Number.isInteger(a) || !Number.isInteger(b) || ((a < 0 || b < 0) && !commonType(left, right).signed))
      return NaN;
    if (operator === "<" || operator === ">=") return Number(a < b === (operator === "<"));
    if (operator === ">" || operator === "<=") return Number(a > b === (operator === ">"));
    if (operator === "==" || operator === "!=") return Number((a === b) === (operator === "=="));
    return applyOperator(operator, a, b) ?? NaN;
  }

  private offsetAlong(record: Type, [field, ...rest]: readonly string[]): number {
    if (field === undefined) return 0;
    const inner = record.kind === "record" ? record.fields.find(({ name }) => name === field) : undefined;
    return inner ? this.offset(record, field) + this.offsetAlong(inner.type, rest) : NaN;
  }
}

/** The operators that evaluate both sides. */
type Strict = Exclude<BinaryOperator, "&&" | "||">;

const truth = (value: number): number => Math.abs(Math.sign(value));

export function fitted(value: number, type: Type): number {
  if (type.kind !== "integer" || type.bits >= 32 || !Number.isInteger(value)) return value;
  return /bool/i.test(type.name) ? truth(value) : wrapTo(value, type);
}
