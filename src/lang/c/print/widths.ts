/** Which values may not fit the `int` that MPI's constructors take. */
import type { Type } from "../../../ir/model.js";
import { allExpressions } from "../../../ir/walk.js";
import { type Atom, typeOf } from "../../../symbolic/atom.js";
import { isConditionAtom } from "../../../symbolic/build.js";
import { expand } from "../../../symbolic/forms.js";
import { asNumber, ofAtom, type Poly, type Term } from "../../../symbolic/poly.js";
import type { Speller } from "./speller.js";

const declaredType = (atom: Atom): Type | undefined => (atom.kind === "named" ? atom.variable.type : typeOf(atom));
const isLong = (type: Type | undefined): boolean => type?.kind === "integer" && type.bits > 32;
const isSmall = (value: Poly): boolean => Math.abs(asNumber(expand(value)) ?? Infinity) < 2 ** 31;

export function isNarrowUnsigned(atom: Atom): boolean {
  const type = declaredType(atom);
  return atom.kind !== "constant" && type?.kind === "integer" && !type.signed && type.bits === 32;
}

/** `wideIndices` are the keys of the loop indices that may get that far. */
export function isWide(speller: Speller, value: Poly, wideIndices: ReadonlySet<string>): boolean {
  const isWideAtom = (atom: Atom): boolean => {
    if (atom.kind === "size" || isConditionAtom(atom)) return false;
    const type = declaredType(atom);
    if (type) return isLong(type) && !isSmall(ofAtom(atom));
    return wideIndices.has(atom.key) || atom.operands.some((each) => isWide(speller, each, wideIndices));
  };
  const isWideTerm = ({ coefficient, atoms }: Term): boolean => {
    if (Math.abs(coefficient) >= 2 ** 31 || atoms.some(isWideAtom)) return true;
    // In a narrow subscript a large unsigned value is a step backwards. In a wide one it is just large.
    if (atoms.some(isNarrowUnsigned))
      return speller.moves.some(({ data }) => allExpressions(data.expr).some(({ type }) => isLong(type)));
    return speller.trace.multipliesWide && atoms.filter(({ kind }) => kind !== "size").length > 1;
  };
  return !isSmall(value) && value.terms.some(isWideTerm);
}
