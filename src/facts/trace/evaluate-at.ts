/** The value that an expression without effects would have at one point of a finished trace. */
import type { ArithmeticOperator, Expr, ExprOf, Member, Type, Variable } from "../../ir/model.js";
import { isAggregate, memberOf, pointee } from "../../ir/types.js";
import type { Atom } from "../../symbolic/atom.js";
import { atLeast, choice, equals, greater, not, truthy } from "../../symbolic/build.js";
import { add, atomic, atomsOf, integer, multiply, negate, type Poly, subtract } from "../../symbolic/poly.js";
import { notNull } from "./bases.js";
import { arithmetic, commonType, converted } from "./integers.js";
import { isOverlaid, sizeOf } from "./places.js";

export interface Surroundings {
  /** Undefined for a variable that is in memory. */
  register(variable: Variable): Poly | undefined;
  object(variable: Variable): Poly;
  load(address: Poly, place: { type: Type; member?: Member }, expr: Expr): Poly;
  length(length: Expr): Poly | undefined;
  /** Told of each operation that is not a ring's. */
  operates(operation: Atom): void;
  /** Called for an effect, and for what is not modelled. */
  refuse(): never;
}

const COMPARISONS: Readonly<Record<string, (a: Poly, b: Poly) => Poly>> = {
  "<": (a, b) => greater(b, a),
  "<=": (a, b) => atLeast(b, a),
  ">": greater,
  ">=": atLeast,
  "==": equals,
  "!=": (a, b) => not(equals(a, b)),
};

/** The member that a place is, or is an element of. */
function memberAt(place: Expr): Member | undefined {
  if (place.kind === "element") return place.base.type.kind === "array" ? memberAt(place.base) : undefined;
  return place.kind === "member" ? memberOf(place.object.type, place.field) : undefined;
}

export function evaluateAt(root: Expr, at: Surroundings): Poly {
  const size = (type: Type): Poly =>
    sizeOf(type, ({ length }) => (length ? (at.length(length) ?? value(length)) : at.refuse()));

  function address(place: Expr): Poly {
    if (place.kind === "variable" && !at.register(place.variable)) return at.object(place.variable);
    if (place.kind === "element")
      return add(notNull(value(place.base)), multiply(value(place.index), size(place.type)));
    const member = place.kind === "member" && memberOf(place.object.type, place.field);
    if (!member || isOverlaid(member)) return at.refuse();
    return add(address(place.object), atomic({ kind: "offset", ...member }));
  }

  function contents(place: Expr): Poly {
    const { type } = place;
    if (type.kind === "array") return address(place);
    if (type.volatile || type.kind === "float" || isAggregate(type)) return at.refuse();
    const held = place.kind === "variable" ? at.register(place.variable) : undefined;
    return held ?? at.load(address(place), { type, member: memberAt(place) }, place);
  }

  function binary({ operator, left, right, type }: ExprOf<"binary">): Poly {
    const [a, b, element] = [value(left), value(right), pointee(left.type)];
    if (right.type.kind !== "integer" || /,|&&|\|\|/.test(operator)) return at.refuse();
    if (element && (operator === "+" || operator === "-"))
      return (operator === "+" ? add : subtract)(a, multiply(b, size(element)));
    if (left.type.kind !== "integer" || type.kind !== "integer") return at.refuse();
    const compare = COMPARISONS[operator];
    if (compare) return commonType(left.type, right.type).signed ? compare(a, b) : at.refuse();
    const result = arithmetic(operator as ArithmeticOperator, a, b, type);
    if (operator === "/" || operator === "%")
      for (const atom of atomsOf(result)) if (atom.kind === "operation") at.operates(atom);
    return result;
  }

  function value(expr: Expr): Poly {
    const { type } = expr;
    switch (expr.kind) {
      case "integer":
        return integer(expr.value);
      case "constant": {
        const data = { kind: "constant", name: expr.name, type } as const;
        const definition = expr.definition && value(expr.definition);
        return !definition || expr.adjustable ? atomic({ ...data, usual: definition }) : atomic(data, [definition]);
      }
      case "variable":
      case "element":
      case "member":
        return contents(expr);
      case "address":
        return address(expr.operand);
      case "unary":
        return expr.operator === "-" && type.kind === "integer" ? negate(value(expr.operand)) : at.refuse();
      case "binary":
        return binary(expr);
      case "conditional":
        return type.kind === "integer" && type.signed
          ? choice(truthy(value(expr.test)), value(expr.then), value(expr.otherwise))
          : at.refuse();
      case "cast":
        if (type.kind === "integer" && expr.operand.type.kind === "integer")
          return converted(value(expr.operand), expr.operand.type, type);
        return type.kind === "pointer" && pointee(expr.operand.type) ? value(expr.operand) : at.refuse();
      case "sizeof":
        return size(expr.of);
      default:
        return at.refuse();
    }
  }
  return value(root);
}
