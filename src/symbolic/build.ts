/** Constructors for compound atoms. Each folds what it can, so that equal values keep equal keys. */
import type { ArithmeticOperator, IntegerType } from "../ir/model.js";
import { type Atom, makeAtom, operand } from "./atom.js";
import {
  add,
  allAtoms,
  asAtom,
  asNumber,
  atomic,
  constantTerm,
  dependsOn,
  derived,
  divideExactly,
  equal,
  filterTerms,
  fromTerms,
  gcd,
  integer,
  isZero,
  mapAtoms,
  multiply,
  negate,
  ofAtom,
  ONE,
  plus,
  type Poly,
  subtract,
  term,
  tighten,
  ZERO,
} from "./poly.js";

/** A polynomial that is 0, 1 or one condition atom. */
export type Condition = Poly;
export const TRUE: Condition = ONE;
export const FALSE: Condition = ZERO;

export const isConditionAtom = (atom: Atom): boolean =>
  atom.kind === "atLeastZero" || atom.kind === "isZero" || atom.kind === "not" || atom.kind === "and";

const leadsNegative = (poly: Poly): boolean => (poly.terms.at(-1)?.coefficient ?? 0) < 0;

export function atLeastZero(value: Poly): Condition {
  const known = asNumber(value);
  if (known !== undefined) return known >= 0 ? TRUE : FALSE;
  const unwrapped = withoutClamps(value);
  if (unwrapped) return unwrapped;
  const tight = tighten(value);
  return leadsNegative(tight) ? not(atLeastZero(plus(negate(tight), -1))) : atomic({ kind: "atLeastZero" }, [tight]);
}

/** A clamp that exceeds something which is not negative has done nothing. */
function withoutClamps(value: Poly): Condition | undefined {
  const [only, ...others] = value.terms.filter(({ coefficient }) => coefficient > 0);
  if (!only || others.length > 0 || only.key === "" || !only.atoms.every(({ kind }) => kind === "clamp"))
    return undefined;
  const rest = filterTerms(value, ({ coefficient }) => coefficient < 0);
  if (constantTerm(rest) >= 0 || !rest.terms.every(({ atoms }) => atoms.every(neverNegative))) return undefined;
  const inner = only.atoms.map((atom) => operand(atom, 0));
  if (inner.length === 1) return atLeastZero(add(multiply(integer(only.coefficient), inner[0] ?? ZERO), rest));
  return asNumber(rest) === -1 ? and(...inner.map(positive)) : undefined;
}

export const atLeast = (a: Poly, b: Poly): Condition => atLeastZero(subtract(a, b));
export const greater = (a: Poly, b: Poly): Condition => atLeastZero(plus(subtract(a, b), -1));
export const positive = (value: Poly): Condition => greater(value, ZERO);

export function equals(a: Poly, b: Poly): Condition {
  const value = subtract(a, b);
  const known = asNumber(value);
  if (known !== undefined) return known === 0 ? TRUE : FALSE;
  const factor = value.terms.reduce((found, each) => gcd(found, each.coefficient), 0) * (leadsNegative(value) ? -1 : 1);
  const reduced = fromTerms(value.terms.map((each) => ({ ...each, coefficient: each.coefficient / factor })));
  const atom = asAtom(reduced);
  if (atom && isConditionAtom(atom)) return not(reduced);
  return atomic({ kind: "isZero" }, [reduced]);
}

export const not = derived((condition: Condition): Condition => {
  const atom = asAtom(condition);
  if (!atom) return isZero(condition) ? TRUE : FALSE;
  return atom.kind === "not" ? operand(atom, 0) : atomic({ kind: "not" }, [condition]);
});

export const truthy = (value: Poly): Condition => not(equals(value, ZERO));

export function conjuncts(condition: Condition): readonly Condition[] {
  const atom = asAtom(condition);
  return atom?.kind === "and" ? atom.operands : equal(condition, TRUE) ? [] : [condition];
}

export function and(...conditions: readonly Condition[]): Condition {
  // Source order is kept, since a later test may only be valid once an earlier one has passed.
  const parts = new Map<string, Condition>();
  for (const condition of conditions) for (const part of conjuncts(condition)) parts.set(part.key, part);
  if (parts.has(FALSE.key)) return FALSE;
  const all = [...parts.values()];
  const isDenied = (part: Condition): boolean =>
    asAtom(part)?.kind === "not" && conjuncts(not(part)).every(({ key }) => parts.has(key));
  if (all.some(isDenied)) return FALSE;
  return all.length > 1 ? atomic({ kind: "and" }, all) : (all[0] ?? TRUE);
}

export const or = (...conditions: readonly Condition[]): Condition => not(and(...conditions.map(not)));

/** For a condition of the form `x >= 0`, negated or not, the `x`. */
export function asInequality(condition: Condition): Poly | undefined {
  const atom = asAtom(condition);
  if (atom?.kind === "atLeastZero") return operand(atom, 0);
  const inner = atom?.kind === "not" ? asAtom(operand(atom, 0)) : undefined;
  return inner?.kind === "atLeastZero" ? plus(negate(operand(inner, 0)), -1) : undefined;
}

export function choice(condition: Condition, then: Poly, otherwise: Poly): Poly {
  const atom = asAtom(condition);
  if (!atom) return isZero(condition) ? otherwise : then;
  if (equal(then, otherwise)) return then;
  if (atom.kind === "not") return choice(operand(atom, 0), otherwise, then);
  const bound = asInequality(condition);
  if (bound && isZero(otherwise) && [0, -1].some((gap) => equal(tighten(plus(then, gap)), bound))) return clamp(then);
  if (bound && isZero(then) && [0, -1].some((gap) => equal(tighten(plus(negate(otherwise), gap)), bound)))
    return clamp(otherwise);
  return atomic({ kind: "choice" }, [condition, then, otherwise]);
}

const neverNegative = (atom: Atom): boolean =>
  atom.kind === "clamp" || atom.kind === "index" || atom.kind === "size" || isConditionAtom(atom);

export function clamp(value: Poly): Poly {
  if (value.terms.every((each) => each.coefficient > 0 && each.atoms.every(neverNegative))) return value;
  return asNumber(value) === undefined ? atomic({ kind: "clamp" }, [value]) : ZERO;
}

/** C's result, or undefined where C has none. */
export function applyOperator(operator: ArithmeticOperator, a: number, b: number): number | undefined {
  if ((operator === "/" || operator === "%") && b === 0) return undefined;
  if ((operator === "<<" || operator === ">>") && (b < 0 || b > 52)) return undefined;
  const [x, y] = [BigInt(a), BigInt(b)];
  const results: Record<ArithmeticOperator, () => bigint> = {
    "+": () => x + y,
    "-": () => x - y,
    "*": () => x * y,
    "/": () => x / y,
    "%": () => x % y,
    "<<": () => x << y,
    ">>": () => x >> y,
    "&": () => x & y,
    "|": () => x | y,
    "^": () => x ^ y,
  };
  const result = Number(results[operator]());
  return Number.isSafeInteger(result) ? result : undefined;
}

export function operation(operator: ArithmeticOperator, left: Poly, right: Poly, type: IntegerType): Poly {
  const [a, b] = [asNumber(left), asNumber(right)];
  const folds = a !== undefined && b !== undefined && (type.signed || (a >= 0 && b >= 0));
  const folded = folds ? applyOperator(operator, a, b) : undefined;
  if (folded !== undefined) return integer(folded);
  if (operator === "<<" && b !== undefined && b >= 0 && b < 31) return multiply(left, integer(2 ** b));
  if (operator === "/" && b !== undefined && b > 0 && type.signed && left.terms.every((t) => t.coefficient % b === 0))
    return fromTerms(left.terms.map((each) => ({ ...each, coefficient: each.coefficient / b })));
  const exact =
    b === undefined && type.signed && "/%".includes(operator) && right.terms.length === 1
      ? divideExactly(left, right)
      : undefined;
  if (exact) return operator === "/" ? exact : ZERO;
  return atomic({ kind: "operation", operator, type }, [left, right]);
}

export function wrapTo(value: number, type: IntegerType): number {
  if (type.bits === 1) return value === 0 ? 0 : 1;
  return Number((type.signed ? BigInt.asIntN : BigInt.asUintN)(type.bits, BigInt(value)));
}

export function convert(value: Poly, type: IntegerType): Poly {
  const known = asNumber(value);
  if (known !== undefined && wrapTo(known, type) === known) return value;
  return atomic({ kind: "convert", type }, [value]);
}

export const indexAtom = (id: string): Atom => makeAtom({ kind: "index", id });

/** The sum of `value` over `index` from 0 up to `count`, which is not negative. */
export function sum(index: Atom, value: Poly, count: Poly): Poly {
  if (isZero(count)) return ZERO;
  const isBinder = index.kind === "index" && index.id.startsWith("#");
  // Each term is summed alone, with its steady factors outside, so that sums are linear in their canonical form too.
  const sums = value.terms.map(({ coefficient, atoms }) => {
    const steady = fromTerms([
      term(
        coefficient,
        atoms.filter((atom) => !atom.indices.has(index.key)),
      ),
    ]);
    const varying = fromTerms([
      term(
        1,
        atoms.filter((atom) => atom.indices.has(index.key)),
      ),
    ]);
    if (equal(varying, ONE)) return multiply(steady, count);
    // Binders are numbered by depth, so sums from different loops compare equal.
    const depths = allAtoms([varying]).map((atom) =>
      atom.kind === "sum" && atom.binder.kind === "index" ? Number(atom.binder.id.slice(1)) : 0,
    );
    const binder = isBinder ? index : indexAtom(`#${Math.max(0, ...depths) + 1}`);
    return multiply(steady, atomic({ kind: "sum", binder }, [atIndex(varying, index, ofAtom(binder)), count]));
  });
  return add(...sums);
}

/** The same kind of atom over new operands. */
function rebuild(atom: Atom, operands: readonly Poly[]): Poly {
  const [first = ZERO, second = ZERO, third = ZERO] = operands;
  switch (atom.kind) {
    case "named":
      return first;
    case "clamp":
      return clamp(first);
    case "choice":
      return choice(truthy(first), second, third);
    case "operation":
      return operation(atom.operator, first, second, atom.type);
    case "convert":
      return convert(first, atom.type);
    case "sum":
      return sum(atom.binder, first, second);
    case "atLeastZero":
      return atLeastZero(first);
    case "isZero":
      return equals(first, ZERO);
    case "not":
      return not(truthy(first));
    case "and":
      return and(...operands.map(truthy));
    default:
      return atomic(atom, operands);
  }
}

/** The atom with `change` applied to its operands, or nothing if they stay as they are. */
export function withOperands(atom: Atom, change: (poly: Poly) => Poly): Poly | undefined {
  if (atom.operands.length === 0) return undefined;
  const operands = atom.operands.map((each) => change(each));
  return operands.every((each, i) => equal(each, operand(atom, i))) ? undefined : rebuild(atom, operands);
}

/**
 * A function that rewrites polynomials at every depth. `replace` sees an atom before its operands, and returns its
 * replacement, `"keep"` to leave all of it alone, or nothing to go inside.
 */
export function rewriter(
  replace: (atom: Atom, rewrite: (poly: Poly) => Poly) => Poly | "keep" | undefined,
): (poly: Poly) => Poly {
  const done = new Map<Atom, Poly | "keep">();
  const visit = (atom: Atom): Poly | undefined => {
    let result = done.get(atom);
    if (!result) done.set(atom, (result = replace(atom, rewrite) ?? withOperands(atom, rewrite) ?? "keep"));
    return result === "keep" ? undefined : result;
  };
  const rewrite = (poly: Poly): Poly => mapAtoms(poly, visit);
  return rewrite;
}

export function substitute(poly: Poly, values: ReadonlyMap<string, Poly>): Poly {
  return values.size === 0 ? poly : rewriter((atom) => values.get(atom.key))(poly);
}

/** The value in one iteration of a loop. */
export function atIndex(poly: Poly, index: Atom, value: Poly): Poly {
  if (!dependsOn(poly, index)) return poly;
  return rewriter((atom) => (atom.key === index.key ? value : atom.indices.has(index.key) ? undefined : "keep"))(poly);
}

/** How much `poly` grows from one iteration of a loop to the next. */
export function stepIn(poly: Poly, index: Atom): Poly {
  const current = ofAtom(index);
  const next = rewriter((atom) => {
    if (!atom.indices.has(index.key)) return "keep";
    if (atom.key === index.key) return plus(current, 1);
    const runsToIndex = atom.kind === "sum" && equal(operand(atom, 1), current) && !dependsOn(operand(atom, 0), index);
    return runsToIndex ? add(ofAtom(atom), atIndex(operand(atom, 0), atom.binder, current)) : undefined;
  });
  return subtract(next(poly), openNames(poly, [index]));
}

/** Replaces the names whose values change with these indices by their definitions. */
export function openNames(poly: Poly, indices: readonly Atom[]): Poly {
  if (!indices.some((index) => dependsOn(poly, index))) return poly;
  return rewriter((atom, rewrite) => {
    if (!indices.some((index) => atom.indices.has(index.key))) return "keep";
    return atom.kind === "named" ? rewrite(operand(atom, 0)) : undefined;
  })(poly);
}
