/** Sizes that agree only by the values that this build gives its macros, and the checks that then make up for it. */
import { type Atom, operand, typeOf } from "../symbolic/atom.js";
import { atLeast, type Condition, equals, greater } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild, unclamped } from "../symbolic/forms.js";
import {
  allAtoms,
  asAtom,
  asNumber,
  atomsOf,
  divideExactly,
  isZero,
  ofAtom,
  type Poly,
  subtract,
  ZERO,
} from "../symbolic/poly.js";

/** The number of elements in a record is as open to an edit as a macro is. */
const isMacro = (atom: Atom): boolean =>
  atom.kind === "operation"
    ? typeOf(asAtom(operand(atom, 0)) ?? atom)?.kind === "record"
    : atom.kind === "constant" && atom.usual !== undefined;

export const hasMacros = (polys: readonly Poly[]): boolean => allAtoms(polys.map(expand)).some(isMacro);

const gapOf = (a: Poly, b: Poly): Poly => unclamped(expand(subtract(a, b)));

export const sameByValue = (a: Poly, b: Poly, facts: Facts): boolean =>
  hasMacros([a, b]) && facts.same(inThisBuild(gapOf(a, b)), ZERO);

export const exceedsByValue = (a: Poly, b: Poly, facts: Facts): boolean =>
  hasMacros([a, b]) && facts.implies(greater(inThisBuild(a), inThisBuild(b)));

/**
 * That a literal repeats a macro, as the 3 in `3 * i + k` for `k < NVAR`. Two macros with one value may be a size and
 * a capacity, which are free to differ.
 */
export function repeatsMacro(a: Poly, b: Poly, facts: Facts): Condition[] | undefined {
  const gap = gapOf(a, b);
  const hasLiteral = gap.terms.some(({ atoms }) => !allAtoms(atoms.map(ofAtom)).some(isMacro));
  return hasLiteral && sameByValue(a, b, facts) ? [equals(gap, ZERO)] : undefined;
}

/** That `a` is no less than `b`, if it is so in this build. */
export function leavesRoom(a: Poly, b: Poly, facts: Facts): Condition[] | undefined {
  const gap = gapOf(a, b);
  return hasMacros([gap]) && facts.atLeastZero(inThisBuild(gap)) ? [atLeast(gap, ZERO)] : undefined;
}

/** Of `n * NVAR == n * 5`, the part that an edit can break. */
export function amongMacros(equation: Condition): Condition {
  const atom = asAtom(equation);
  if (atom?.kind !== "isZero") return equation;
  const gap = operand(atom, 0);
  const sizes = atomsOf(gap).filter((each) => asNumber(inThisBuild(ofAtom(each))) === undefined);
  const rest = sizes.reduce((left, size) => divideExactly(left, ofAtom(size)) ?? left, gap);
  return isZero(inThisBuild(rest)) ? equals(rest, ZERO) : equation;
}
