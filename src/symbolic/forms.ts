/** Other forms of the same value, from the user's words down to plain numbers. */
import type { Expr, Type } from "../ir/model.js";
import { type Atom, operand } from "./atom.js";
import { atIndex, clamp, type Condition, equals, isConditionAtom, rewriter, sum, withOperands } from "./build.js";
import {
  add,
  allAtoms,
  asAtom,
  asNumber,
  atomic,
  atomsOf,
  derived,
  fromTerms,
  integer,
  linearIn,
  mapAtoms,
  multiply,
  ofAtom,
  ONE,
  plus,
  type Poly,
  scale,
  subtract,
  term,
  ZERO,
} from "./poly.js";

type Replace = Parameters<typeof rewriter>[0];

/** A rewrite that remembers its results for as long as the polynomials live. */
function form(replace: Replace): (poly: Poly) => Poly {
  const changed = (atom: Atom): Poly | undefined => {
    const result = apply(ofAtom(atom));
    return asAtom(result)?.key === atom.key ? undefined : result;
  };
  const apply: (poly: Poly) => Poly = derived((poly) => {
    const atom = asAtom(poly);
    if (!atom) return mapAtoms(poly, changed);
    if (poly !== ofAtom(atom)) return changed(atom) ?? poly;
    const first = replace(atom, apply);
    const result = first === "keep" ? undefined : (first ?? withOperands(atom, apply));
    return result && asAtom(result)?.key !== atom.key ? result : poly;
  });
  return apply;
}

const PLATFORM_SIZED = /long|size_t|ptr|MPI_/;

/** The size of a scalar, if it is the same wherever MPI runs. */
function fixedSize(type: Type): number | undefined {
  if (type.kind !== "integer" && type.kind !== "float") return undefined;
  return PLATFORM_SIZED.test(type.name) && !type.name.includes("long long") ? undefined : Math.ceil(type.bits / 8);
}

const arraySize = (atom: Atom, inner: (poly: Poly) => Poly): Poly =>
  multiply(inner(operand(atom, 0)), inner(operand(atom, 1)));

/** The size of an array becomes its length times the size of an element. */
export const unfoldSizes = form((atom, inner) =>
  atom.kind === "size" && atom.operands.length > 0 ? arraySize(atom, inner) : "keep",
);

/** For the address of a load, which keeps its sizes so that it can still be written as subscripts. */
const withoutNames = form((atom, inner) => {
  if (atom.kind === "named" || (atom.kind === "constant" && atom.operands.length > 0)) return inner(operand(atom, 0));
  return atom.kind === "size" ? "keep" : atom.kind === "load" && atom.stored ? inner(atom.stored) : undefined;
});

/** Names become their definitions. What is equal in this form is equal in every build. */
export const expand = form((atom, inner) => {
  if (atom.kind === "named" || (atom.kind === "constant" && atom.operands.length > 0)) return inner(operand(atom, 0));
  if (atom.kind === "load") return atom.stored ? inner(atom.stored) : withoutNames(ofAtom(atom));
  if (atom.kind !== "size") return undefined;
  if (atom.operands.length > 0) return arraySize(atom, inner);
  const bytes = fixedSize(atom.type);
  return bytes === undefined ? "keep" : integer(bytes);
});

function packedSize(type: Type): Poly | undefined {
  if (type.kind === "integer" || type.kind === "float") return integer(Math.ceil(type.bits / 8));
  if (type.kind === "pointer") return integer(8);
  if (type.kind === "array") {
    const [length, each] = [lengthOf(type.length), packedSize(type.of)];
    return length && each && multiply(clamp(length), each);
  }
  return type.kind === "record" ? packedOffset(type.fields, undefined) : undefined;
}

const OPERATIONS: Partial<Record<string, (a: Poly, b: Poly) => Poly>> = { "+": add, "-": subtract, "*": multiply };

function lengthOf(expr: Expr | undefined): Poly | undefined {
  if (expr?.kind === "constant") {
    const { name, type, plain } = expr;
    const usual = lengthOf(expr.definition);
    return expr.adjustable ? usual && atomic({ kind: "constant", name, type, plain, usual }) : usual;
  }
  if (expr?.kind !== "binary") return expr?.kind === "integer" ? integer(expr.value) : undefined;
  const [left, right] = [lengthOf(expr.left), lengthOf(expr.right)];
  return left && right && OPERATIONS[expr.operator]?.(left, right);
}

function packedOffset(fields: Extract<Type, { kind: "record" }>["fields"], name: string | undefined): Poly | undefined {
  let offset = ZERO;
  for (const field of fields) {
    if (field.overlaid) return undefined;
    if (field.name === name) return offset;
    const size = packedSize(field.type);
    if (!size) return undefined;
    offset = add(offset, size);
  }
  return fields.length > 0 ? offset : undefined;
}

const packed = form((atom) => {
  if (atom.kind === "load") return "keep";
  if (atom.kind !== "size" && atom.kind !== "offset") return undefined;
  return (atom.kind === "size" ? packedSize(atom.type) : packedOffset(atom.record.fields, atom.field)) ?? "keep";
});

/** Lays records out without padding. Good for deciding whether members meet, never for where they are. */
export const withoutPadding = (poly: Poly): Poly => packed(expand(poly));

const usual = form((atom, inner) => (atom.kind === "constant" && atom.usual ? inner(expand(atom.usual)) : undefined));

/** Adjustable macros take the values of this build. Good as evidence, never as proof. */
export const inThisBuild = (poly: Poly): Poly => usual(withoutPadding(usual(expand(poly))));

/** A sum of products of sizes such as `2 * NG`, which no edit makes negative. */
export const isSize = (value: Poly): boolean =>
  expand(value).terms.every(
    ({ coefficient, atoms }) =>
      coefficient > 0 &&
      atoms.every((atom) => atom.kind === "constant" && atom.usual && (asNumber(inThisBuild(atom.usual)) ?? -1) >= 0),
  );

/** That each macro in the values which only an edit can change is what it is now. */
export const plainValues = (polys: readonly Poly[]): Condition[] =>
  allAtoms(polys.map(expand)).flatMap((atom) =>
    atom.kind === "constant" && atom.plain && atom.usual ? [equals(ofAtom(atom), atom.usual)] : [],
  );

/** Labels such as EAST lose their values, so that two forms are only equal if they name the same ones. */
export const byName = form((atom) => {
  if (atom.kind === "load") return "keep";
  const isLabel = atom.kind === "constant" && atom.operands.length > 0 && asNumber(operand(atom, 0)) !== undefined;
  return isLabel ? atomic({ kind: "constant", name: atom.name, type: atom.type }) : undefined;
});

/** A variable that is set to a number, as in `width = 1`, loses its value, since that may be edited. */
export const withSettingsOpen = form((atom) => {
  if (atom.kind === "load") return "keep";
  const isSetting = atom.kind === "named" && asNumber(operand(atom, 0)) !== undefined;
  return isSetting ? atomic({ kind: "constant", name: atom.variable.id, type: atom.variable.type }) : undefined;
});

/** `c ? a : b` becomes `b + c * (a - b)`, so that sums of conditional parts have one form. */
export function withIndicators(poly: Poly): Poly {
  const opened = mapAtoms(poly, (atom) => {
    if (atom.kind === "not") return subtract(ONE, withIndicators(operand(atom, 0)));
    if (atom.kind === "and") return atom.operands.map((each) => withIndicators(each)).reduce(multiply);
    if (atom.kind === "sum") return sum(atom.binder, withIndicators(operand(atom, 0)), operand(atom, 1));
    if (atom.kind !== "choice") return undefined;
    const [condition, then, otherwise] = atom.operands.map((each) => withIndicators(each));
    return condition && then && otherwise && add(otherwise, multiply(condition, subtract(then, otherwise)));
  });
  const once = (atom: Atom, i: number, atoms: readonly Atom[]): boolean =>
    !isConditionAtom(atom) || atoms[i - 1]?.key !== atom.key;
  return fromTerms(opened.terms.map((each) => term(each.coefficient, each.atoms.filter(once))));
}

/** Every clamp in the terms is taken to do nothing. */
export const unclamped = (poly: Poly): Poly =>
  mapAtoms(poly, (atom) => (atom.kind === "clamp" ? unclamped(operand(atom, 0)) : undefined));

function isAlwaysEven(poly: Poly): boolean {
  const atoms = atomsOf(poly);
  if (atoms.length > 6) return false;
  return Array.from({ length: 2 ** atoms.length }).every((_, bits) => {
    const value = mapAtoms(poly, (atom) => integer((bits >> atoms.findIndex((each) => each.key === atom.key)) & 1));
    return (asNumber(value) ?? 1) % 2 === 0;
  });
}

/** Twice the value, with triangular numbers and sums of arithmetic sequences written out. */
export function doubled(poly: Poly): Poly {
  const twice = (atom: Atom): Poly | undefined => {
    if (atom.kind === "operation" && atom.operator === "/" && asNumber(operand(atom, 1)) === 2)
      return isAlwaysEven(operand(atom, 0)) ? operand(atom, 0) : undefined;
    if (atom.kind !== "sum" || !linearIn(operand(atom, 0), atom.binder)) return undefined;
    const [value, count] = [operand(atom, 0), operand(atom, 1)];
    return multiply(count, add(atIndex(value, atom.binder, ZERO), atIndex(value, atom.binder, plus(count, -1))));
  };
  return add(
    ...poly.terms.map((each) => {
      for (const [i, atom] of each.atoms.entries()) {
        const written = twice(atom);
        if (written) return multiply(written, fromTerms([term(each.coefficient, each.atoms.toSpliced(i, 1))]));
      }
      return scale(fromTerms([each]), 2);
    }),
  );
}

/** With `width = 1`, `count = width * ny` is no word for `ny`, since the width may be changed. */
export const restsOnSetting = (value: Poly): boolean =>
  allAtoms(asAtom(value)?.operands ?? [value]).some(
    (atom) => atom.kind === "named" && asNumber(expand(ofAtom(atom))) !== undefined,
  );
