/** C's integer arithmetic. Signed overflow is undefined, so sums and products are those of a ring; the rest is not. */
import type { ArithmeticOperator, IntegerType, Type } from "../../ir/model.js";
import { INT } from "../../ir/types.js";
import { type Atom, typeOf } from "../../symbolic/atom.js";
import {
  atIndex,
  atLeast,
  type Condition,
  convert,
  equals,
  greater,
  not,
  operation,
  truthy,
} from "../../symbolic/build.js";
import { expand } from "../../symbolic/forms.js";
import { add, asNumber, multiply, type Poly, subtract, ZERO } from "../../symbolic/poly.js";
import type { Tracer } from "./tracer.js";

const promoted = (type: Type): IntegerType => (type.kind === "integer" && type.bits >= 32 ? type : INT);

export function commonType(a: Type, b: Type): IntegerType {
  const [x, y] = [promoted(a), promoted(b)];
  return x.bits === y.bits ? (x.signed ? y : x) : x.bits > y.bits ? x : y;
}

/** Whether unsigned arithmetic is meant to wrap here, as in a hash. */
const wrapsOnPurpose = (value: Poly, type: IntegerType): boolean =>
  !type.signed &&
  type.bits === 32 &&
  expand(value).terms.some(
    (each) =>
      Math.abs(each.coefficient) >= 2 ** 27 ||
      each.atoms.some((atom) => atom.kind === "convert" && atom.type.bits === 32),
  );

export function arithmetic(operator: ArithmeticOperator, left: Poly, right: Poly, type: IntegerType): Poly {
  const ring = operator === "+" ? add : operator === "-" ? subtract : operator === "*" ? multiply : undefined;
  if (ring && ![left, right].some((side) => wrapsOnPurpose(side, type))) return ring(left, right);
  return operation(operator, left, right, type);
}

/** The value that an integer has once it is stored as another type. */
export function converted(value: Poly, from: Type, to: IntegerType): Poly {
  if (/bool/i.test(to.name)) return truthy(value);
  const fits =
    from.kind === "integer" && (from.name === to.name || (from.bits < to.bits && (to.signed || !from.signed)));
  if (to.bits < 32) return fits ? value : convert(value, to);
  return !to.signed && to.bits === 32 && (asNumber(expand(value)) ?? 0) < 0 ? convert(value, to) : value;
}

export type Comparison = "<" | "<=" | ">" | ">=" | "==" | "!=";

/** `unsigned` is the type of the comparison, if it is one in which a negative operand is huge. */
export function compare(
  tracer: Tracer,
  operator: Comparison,
  left: Poly,
  right: Poly,
  unsigned?: IntegerType,
): Condition {
  if (operator === "==") return equals(left, right);
  if (operator === "!=") return not(equals(left, right));
  const [lower, upper] = operator.startsWith("<") ? [left, right] : [right, left];
  const mayBeNegative = (value: Poly): boolean =>
    expand(value).terms.some(
      (each) =>
        each.coefficient < 0 ||
        (!tracer.inLoopTest && each.atoms.some((atom) => atom.kind !== "size" && isSigned(atom))),
    );
  const wrapped = (value: Poly, probe = value): Poly =>
    unsigned && mayBeNegative(probe) ? convert(value, unsigned) : value;
  const index = tracer.inLoopTest ? tracer.loops.at(-1)?.index : undefined;
  // A loop whose upper bound wraps runs off its arrays, so only its start can wrap in a defined run.
  const [a, b] = index ? [wrapped(lower, atIndex(lower, index, ZERO)), upper] : [wrapped(lower), wrapped(upper)];
  return operator.length === 1 ? greater(b, a) : atLeast(b, a);
}

function isSigned(atom: Atom): boolean {
  const type = typeOf(atom);
  return type !== undefined && (type.kind !== "integer" || type.signed);
}
