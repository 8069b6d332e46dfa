/** Evaluates expressions, recording their reads and writes. */
import type { ArithmeticOperator, Expr, ExprOf, Span, Stmt, Type, Variable } from "../../ir/model.js";
import { INT, isAggregate, isPlace, isUntyped, pointee, sameRepresentation } from "../../ir/types.js";
import { contains, expressionsIn } from "../../ir/walk.js";
import { and, type Condition, FALSE, not, or, TRUE, truthy } from "../../symbolic/build.js";
import { unfoldSizes } from "../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  atomic,
  divideExactly,
  equal,
  integer,
  multiply,
  negate,
  plus,
  type Poly,
  subtract,
  ZERO,
} from "../../symbolic/poly.js";
import { baseOf } from "./bases.js";
import { evaluateCall } from "./calls.js";
import { outcomeOf } from "./errors.js";
import type { Access, Opaque } from "./events.js";
import { arithmetic, commonType, compare, type Comparison, converted } from "./integers.js";
import type { Place } from "./memory.js";
import { join, type Path } from "./merge.js";
import { addressOf, objectAddress, placeOf, read, tracedSize, write } from "./places.js";
import { pureValue } from "./pure-values.js";
import type { Tracer } from "./tracer.js";

export function valueOf(tracer: Tracer, expr: Expr): Poly {
  tracer.noteType(expr.type);
  switch (expr.kind) {
    case "integer":
      return integer(expr.value);
    case "literal":
      return tracer.unknownOf(expr.type.kind === "array" ? { kind: "pointer", to: expr.type.of } : expr.type, expr);
    case "constant":
      return constantValue(tracer, expr);
    case "function":
      return atomic({ kind: "function", name: expr.name });
    case "variable":
    case "element":
    case "member":
      return placeValue(tracer, expr);
    case "address":
      return addressOf(tracer, expr.operand);
    case "unary":
      return unaryValue(tracer, expr);
    case "binary":
      return binaryValue(tracer, expr);
    case "conditional": {
      const side = (each: Expr) => (): Poly => convertValue(tracer, valueOf(tracer, each), each.type, expr.type);
      return branch(tracer, conditionOf(tracer, expr.test), side(expr.then), side(expr.otherwise)) ?? ZERO;
    }
    case "assign":
      return assign(tracer, expr);
    case "cast":
      return convertValue(tracer, valueOf(tracer, expr.operand), expr.operand.type, expr.type);
    case "sizeof":
      return tracedSize(tracer, expr.of);
    case "call":
      return evaluateCall(tracer, expr);
    case "aggregate":
      for (const item of expr.items) tracer.memory.escape(valueOf(tracer, item.value));
      return tracer.unknownOf(expr.type.kind === "array" ? { kind: "pointer", to: expr.type.of } : expr.type, expr);
    case "unknown":
      runUnknown(tracer, "code that is not modelled", expr.span, expr.mentions);
      return tracer.unknownOf(expr.type, expr);
  }
}

export function conditionOf(tracer: Tracer, expr: Expr): Condition {
  return truthy(valueOf(tracer, expr));
}

/** Runs each side where it applies, and joins the results. */
export function branch(
  tracer: Tracer,
  condition: Condition,
  then: () => Poly | undefined,
  otherwise: () => Poly | undefined,
): Poly | undefined {
  const { state, alive } = tracer;
  const exits = tracer.exits.length;
  const run = (holds: Condition, side: () => Poly | undefined): Path[] => {
    tracer.state = state;
    tracer.alive = alive;
    tracer.assume(holds);
    const [mark, stored] = [tracer.exits.length, tracer.memory.stores.length];
    const paths = tracer.alive ? tracer.current(side()) : [];
    // The way out after an error still counts as touching what it touches, but leads nowhere.
    if (paths.length === 0 && tracer.exits.length > mark && outcomeOf(holds, tracer.flow.program) === false)
      [tracer.exits.length, tracer.memory.stores.length] = [mark, stored];
    return paths;
  };
  const [first, second] = [run(condition, then), run(not(condition), otherwise)];
  const joined = join([...first, ...second]);
  tracer.resume(joined);
  if (joined && first.length + second.length === 1 && tracer.exits.length === exits) {
    // The other side stops the program, so this one is not conditional.
    const { env, guard, known } = joined.state;
    tracer.state = { env, guard: state.guard, known: [...known, ...guard.slice(state.guard.length)] };
  }
  return joined?.value;
}

/** The effect of code about which only the variables that it mentions are known. */
export function runUnknown(
  tracer: Tracer,
  name: string,
  span: Span,
  mentions: readonly Variable[],
  macros?: readonly string[],
): void {
  const passed = mentions.map((each) => (tracer.isRegister(each) ? tracer.get(each) : objectAddress(tracer, each)));
  // Text in another configuration counts where it stands; it does not give addresses away in this one.
  if (!macros) for (const pointer of passed) tracer.memory.escape(pointer);
  tracer.record<Opaque>({ kind: "opaque", name, span, passed, macros });
  if (!macros) tracer.clobber();
}

function constantValue(tracer: Tracer, expr: ExprOf<"constant">): Poly {
  const { name, type, definition } = expr;
  const value = definition && type.kind !== "float" ? valueOf(tracer, definition) : undefined;
  if (value && (baseOf(value) ?? type.kind === "pointer")) return value;
  // A name that is defined inside a function may mean something else, or nothing, a few lines away.
  const isLocal =
    definition && contains(tracer.frame.definition.span, definition.span) && !contains(expr.span, definition.span);
  if (value && isLocal && !expr.adjustable) return value;
  const isPlain = value && !allAtoms([value]).some((atom) => atom.kind === "unknown");
  const data = { kind: "constant", name, type, scope: tracer.visit.statement.scope } as const;
  if (!isPlain) return atomic(data);
  return expr.adjustable ? atomic({ ...data, usual: value, plain: expr.plain }) : atomic(data, [value]);
}

function placeValue(tracer: Tracer, expr: Expr): Poly {
  if (expr.kind === "variable" && tracer.isRegister(expr.variable)) return tracer.get(expr.variable);
  if (expr.type.kind === "array") return addressOf(tracer, expr);
  if (expr.type.kind === "function" && expr.kind === "element") return valueOf(tracer, expr.base);
  const place = placeOf(tracer, expr);
  // A pointer that is read from a union may have been stored as any member, so it has no known origin.
  return read(tracer, place, expr).value ?? tracer.unknownOf(expr.type, place.type && expr);
}

export function convertValue(tracer: Tracer, value: Poly, from: Type, to: Type): Poly {
  const cast = (): Poly => pureValue("cast", [{ value, type: from }], to) ?? tracer.unknownOf(to);
  if (to.kind === "integer") {
    const isMpiConstant =
      from.kind === "opaque" &&
      allAtoms([value]).some((atom) => atom.kind === "constant" && atom.name.startsWith("MPI_")) &&
      !baseOf(value);
    const source = asAtom(value);
    const isNumber =
      isMpiConstant ||
      (source?.kind === "unknown" && source.type === INT) ||
      from.kind === "integer" ||
      (from.kind === "opaque" && from.name.startsWith("MPI_"));
    if (!isNumber) tracer.memory.escape(value);
    return isNumber ? converted(value, from, to) : cast();
  }
  if (to.kind === "float") return from.kind === "float" && from.name === to.name ? value : cast();
  return value;
}

function unaryValue(tracer: Tracer, expr: ExprOf<"unary">): Poly {
  const value = valueOf(tracer, expr.operand);
  if (expr.operator === "!") return not(truthy(value));
  if (expr.type.kind !== "integer") return tracer.unknownOf(expr.type);
  if (expr.operator === "~") return expr.type.signed ? plus(negate(value), -1) : tracer.unknownOf(expr.type);
  return expr.operator === "-" ? negate(value) : value;
}

const COMPARISONS: readonly string[] = ["<", "<=", ">", ">=", "==", "!="];

function binaryValue(tracer: Tracer, expr: ExprOf<"binary">): Poly {
  const { operator } = expr;
  const left = valueOf(tracer, expr.left);
  if (operator === ",") return valueOf(tracer, expr.right);
  if (operator === "&&" || operator === "||") {
    const first = truthy(left);
    let second = operator === "&&" ? FALSE : TRUE;
    const evaluate = (): undefined => void (second = conditionOf(tracer, expr.right));
    branch(tracer, operator === "&&" ? first : not(first), evaluate, () => undefined);
    return operator === "&&" ? and(first, second) : or(first, second);
  }
  const right = valueOf(tracer, expr.right);
  const [a, b] = [expr.left.type, expr.right.type];
  if (!COMPARISONS.includes(operator))
    return combine(tracer, operator as ArithmeticOperator, left, a, right, b, expr.type);
  const ordered = operator !== "==" && operator !== "!=";
  if ([a, b].some((type) => type.kind === "float" || (ordered && isUntyped(type))))
    return truthy(tracer.unknownOf(INT));
  const distance = pointee(a) && pointee(b) ? elementsBetween(tracer, left, right, a) : undefined;
  if (distance) return compare(tracer, operator as Comparison, distance, ZERO);
  const common = commonType(a, b);
  return compare(tracer, operator as Comparison, left, right, common.signed ? undefined : common);
}

function elementsBetween(tracer: Tracer, left: Poly, right: Poly, type: Type): Poly | undefined {
  const size = tracedSize(tracer, pointee(type) ?? INT);
  const bytes = subtract(left, right);
  return divideExactly(bytes, size) ?? divideExactly(unfoldSizes(bytes), unfoldSizes(size));
}

function combine(
  tracer: Tracer,
  operator: ArithmeticOperator,
  left: Poly,
  a: Type,
  right: Poly,
  b: Type,
  result: Type,
): Poly {
  const [toA, toB] = [pointee(a), pointee(b)];
  if (toA && toB) return elementsBetween(tracer, left, right, a) ?? tracer.unknownOf(result);
  if (toA ?? toB) tracer.noteSubscript(toA ? b : a);
  if (toA) return (operator === "-" ? subtract : add)(left, multiply(right, tracedSize(tracer, toA)));
  if (toB) return add(right, multiply(left, tracedSize(tracer, toB)));
  if (result.kind !== "integer" || a.kind !== "integer" || b.kind !== "integer") return tracer.unknownOf(result);
  if (operator === "*") for (const side of [left, right]) tracer.factors.set(side.key, side);
  return arithmetic(operator, left, right, result);
}

const withoutIdleCasts = (expr: Expr): Expr =>
  expr.kind === "cast" && sameRepresentation(expr.type, expr.operand.type) ? withoutIdleCasts(expr.operand) : expr;

export interface Assigned {
  readonly value: Poly;
  readonly source?: Access;
  readonly inputs: readonly Access[];
}

/** Evaluates what is stored as `type`, and notes whether it is an unchanged copy of something in memory. */
export function assignedValue(tracer: Tracer, expr: Expr, type: Type): Assigned {
  const mark = tracer.events.length;
  const raw = valueOf(tracer, expr);
  const inputs = tracer.events.slice(mark).filter((event): event is Access => event.kind === "read");
  const plain = withoutIdleCasts(expr);
  const returned = plain.kind === "call" && tracer.returned?.frame.call === plain ? tracer.returned : undefined;
  const carried = plain.kind === "variable" ? tracer.carriers.get(plain.variable) : returned;
  const last = carried && equal(carried.value, raw) ? carried.read : inputs.findLast((each) => each.expr === plain);
  const copies =
    (isPlace(plain) || returned !== undefined) &&
    sameRepresentation(plain.type, type) &&
    !plain.type.volatile &&
    !type.volatile;
  const value = convertValue(tracer, raw, expr.type, type);
  return {
    value,
    source: copies && last?.size ? last : undefined,
    inputs: last && !inputs.includes(last) ? [last] : inputs,
  };
}

export const usesIn = (statement: Stmt, variable: Variable): number =>
  expressionsIn(statement).filter((each) => each.kind === "variable" && each.variable === variable).length;

export function setRegister(tracer: Tracer, variable: Variable, { value, source }: Assigned): void {
  tracer.define(variable, value);
  tracer.carriers.delete(variable);
  if (!source || tracer.loops.length === 0 || tracer.probing) return;
  const uses = usesIn(tracer.loops.at(-1)?.visit.statement ?? tracer.visit.statement, variable);
  if (uses <= (tracer.visit.statement.kind === "declare" ? 1 : 2))
    tracer.carriers.set(variable, { read: source, value: tracer.get(variable) });
}

/** Whether a value is one of several elements, as in `j < half ? a[j] : b[j]`. */
function choosesCopy(value: Expr, type: Type): boolean {
  const isElement = (side: Expr): boolean =>
    choosesCopy(side, type) || (isPlace(side) && side.kind !== "variable" && sameRepresentation(side.type, type));
  return value.kind === "conditional" && isElement(value.then) && isElement(value.otherwise);
}

function copyEither(tracer: Tracer, place: Place, target: Expr, value: Expr): undefined {
  const side = (each: Expr) => (): undefined => copyEither(tracer, place, target, each);
  if (value.kind === "conditional")
    branch(tracer, conditionOf(tracer, value.test), side(value.then), side(value.otherwise));
  else write(tracer, place, target, { ...assignedValue(tracer, value, target.type), value: undefined });
}

function assign(tracer: Tracer, expr: ExprOf<"assign">): Poly {
  const { target, operator } = expr;
  const register = target.kind === "variable" && tracer.isRegister(target.variable) ? target.variable : undefined;
  if (!operator && !register && choosesCopy(expr.value, target.type)) {
    copyEither(tracer, placeOf(tracer, target), target, expr.value);
    return tracer.unknownOf(target.type);
  }
  if (!operator) {
    const assigned = assignedValue(tracer, expr.value, target.type);
    const value = isAggregate(target.type) ? undefined : assigned.value;
    if (register) setRegister(tracer, register, assigned);
    else write(tracer, placeOf(tracer, target), target, { ...assigned, value });
    return register ? tracer.get(register) : assigned.value;
  }
  const { value: operand, inputs } = assignedValue(tracer, expr.value, expr.value.type);
  const place = register ? undefined : placeOf(tracer, target);
  const old =
    (register ? tracer.get(register) : place && read(tracer, place, target).value) ?? tracer.unknownOf(target.type);
  const shifts = operator === "<<" || operator === ">>";
  const worked = target.type.kind === "integer" ? commonType(target.type, shifts ? INT : expr.value.type) : target.type;
  const value = convertValue(
    tracer,
    combine(tracer, operator, old, target.type, operand, expr.value.type, worked),
    worked,
    target.type,
  );
  if (register) tracer.set(register, value);
  else if (place) write(tracer, place, target, { value, inputs });
  return expr.yieldsOld ? old : value;
}
