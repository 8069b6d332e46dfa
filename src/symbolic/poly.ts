/** Canonical polynomials with integer coefficients: equal values have equal keys. */
import { LimitError } from "../program/limit.js";
import { type Atom, type AtomData, makeAtom } from "./atom.js";

export interface Term {
  readonly coefficient: number;
  /** Sorted by key; a power repeats its atom. */
  readonly atoms: readonly Atom[];
  /** Names the product of the atoms. Empty for the constant term. */
  readonly key: string;
}

export interface Poly {
  readonly terms: readonly Term[];
  readonly key: string;
}

export const MAX_TERMS = 2000;

/** Lists here are short and nearly in order, where this beats the built-in sort several times over. */
function sortedByKey<Item extends { readonly key: string }>(items: readonly Item[]): readonly Item[] {
  if (items.length < 2) return items;
  if (items.length > 64) return items.toSorted((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
  const sorted: Item[] = [];
  for (const item of items) {
    let at = sorted.length;
    for (
      let previous = sorted[at - 1];
      previous && previous.key > item.key;
      previous = at > 0 ? sorted[at - 1] : undefined
    )
      sorted[at--] = previous;
    sorted[at] = item;
  }
  return sorted;
}

export function term(coefficient: number, atoms: readonly Atom[]): Term {
  const sorted = sortedByKey(atoms);
  let key = "";
  for (const atom of sorted) key += atom.key;
  return { coefficient, atoms: sorted, key };
}

/** The key is only made when it is asked for, since most polynomials are steps on the way to another. */
class Sum implements Poly {
  private text: string | undefined;

  constructor(readonly terms: readonly Term[]) {}

  get key(): string {
    return (this.text ??= this.terms.map((each) => `${each.coefficient}*${each.key};`).join(""));
  }
}

export function fromTerms(terms: readonly Term[]): Poly {
  const merged: Term[] = [];
  let last: Term | undefined;
  const keep = (): void => {
    if (!last || last.coefficient === 0) return;
    if (!Number.isSafeInteger(last.coefficient)) throw new LimitError("an integer constant is too large");
    merged.push(last);
  };
  for (const next of sortedByKey(terms)) {
    if (last?.key === next.key)
      last = { coefficient: last.coefficient + next.coefficient, atoms: next.atoms, key: next.key };
    else {
      keep();
      last = next;
    }
  }
  keep();
  if (merged.length > MAX_TERMS) throw new LimitError(`a symbolic expression has more than ${MAX_TERMS} terms`);
  return new Sum(merged);
}

export const integer = (value: number): Poly => fromTerms([{ coefficient: value, atoms: [], key: "" }]);
export const ZERO = integer(0);
export const ONE = integer(1);

export const ofAtom = (atom: Atom): Poly => new Sum([{ coefficient: 1, atoms: [atom], key: atom.key }]);
export const atomic = (data: AtomData, operands?: readonly Poly[]): Poly => ofAtom(makeAtom(data, operands));

export const add = (...polys: readonly Poly[]): Poly => {
  const terms: Term[] = [];
  for (const poly of polys) for (const each of poly.terms) terms.push(each);
  return fromTerms(terms);
};
export const scale = (poly: Poly, factor: number): Poly =>
  factor === 1
    ? poly
    : fromTerms(
        poly.terms.map((each) => ({ coefficient: each.coefficient * factor, atoms: each.atoms, key: each.key })),
      );
export const negate = (poly: Poly): Poly => scale(poly, -1);
export const subtract = (a: Poly, b: Poly): Poly => (isZero(b) ? a : add(a, negate(b)));
export const plus = (poly: Poly, value: number): Poly => (value === 0 ? poly : add(poly, integer(value)));

export function multiply(a: Poly, b: Poly): Poly {
  const [x, y] = [asNumber(a), asNumber(b)];
  if (x !== undefined) return scale(b, x);
  if (y !== undefined) return scale(a, y);
  if (a.terms.length * b.terms.length > MAX_TERMS * 10)
    throw new LimitError(`a symbolic expression has more than ${MAX_TERMS} terms`);
  return fromTerms(
    a.terms.flatMap((p) => b.terms.map((q) => term(p.coefficient * q.coefficient, [...p.atoms, ...q.atoms]))),
  );
}

export const isZero = (poly: Poly): boolean => poly.terms.length === 0;
export const equal = (a: Poly, b: Poly): boolean => a.key === b.key;
export const constantTerm = (poly: Poly): number => (poly.terms[0]?.key === "" ? poly.terms[0].coefficient : 0);

export function asNumber(poly: Poly): number | undefined {
  return poly.terms.every((each) => each.key === "") ? constantTerm(poly) : undefined;
}

export function asAtom(poly: Poly): Atom | undefined {
  const only = poly.terms.length === 1 ? poly.terms[0] : undefined;
  return only?.coefficient === 1 && only.atoms.length === 1 ? only.atoms[0] : undefined;
}

export const filterTerms = (poly: Poly, keep: (each: Term) => boolean): Poly => fromTerms(poly.terms.filter(keep));

export const dependsOn = (poly: Poly, index: Atom): boolean =>
  poly.terms.some((each) => each.atoms.some((atom) => atom.indices.has(index.key)));

export const variesInLoops = (poly: Poly): boolean =>
  poly.terms.some((each) => each.atoms.some((atom) => atom.indices.size > 0));

/** The atoms of the terms, each once, without looking inside them. */
export function atomsOf(poly: Poly): Atom[] {
  const found: Atom[] = [];
  for (const { atoms } of poly.terms)
    for (const atom of atoms) if (!found.some(({ key }) => key === atom.key)) found.push(atom);
  return found;
}

/** Every atom at any depth, each once, outermost first. */
export function allAtoms(polys: readonly Poly[], enter: (atom: Atom) => boolean = () => true): Atom[] {
  const seen = new Map<string, Atom>();
  const pending = [...polys];
  for (const poly of pending) {
    for (const atom of atomsOf(poly)) {
      if (seen.has(atom.key)) continue;
      seen.set(atom.key, atom);
      if (enter(atom)) pending.push(...atom.operands);
    }
  }
  return [...seen.values()];
}

export const mentions = (poly: Poly, atom: Atom): boolean => allAtoms([poly]).some((each) => each.key === atom.key);

/** Writes `poly` as `slope * atom + rest`, if the atom is nowhere inside the slope or the rest. */
export function linearIn(poly: Poly, atom: Atom): { slope: Poly; rest: Poly } | undefined {
  const { quotient: slope, remainder: rest } = divideByTerm(poly, term(1, [atom]));
  const hides = (part: Poly): boolean => (atom.kind === "index" ? dependsOn(part, atom) : mentions(part, atom));
  return hides(slope) || hides(rest) ? undefined : { slope, rest };
}

function divideTerm(dividend: Term, divisor: Term): Term | undefined {
  if (dividend.coefficient % divisor.coefficient !== 0) return undefined;
  if (!divisor.atoms.every(({ key }) => dividend.key.includes(key))) return undefined;
  const left = [...dividend.atoms];
  for (const atom of divisor.atoms) {
    const at = left.findIndex((each) => each.key === atom.key);
    if (at < 0) return undefined;
    left.splice(at, 1);
  }
  return term(dividend.coefficient / divisor.coefficient, left);
}

export interface Division {
  readonly quotient: Poly;
  readonly remainder: Poly;
}

export function divideByTerm(poly: Poly, divisor: Term): Division {
  const quotient: Term[] = [];
  const remainder: Term[] = [];
  for (const each of poly.terms) {
    const part = divideTerm(each, divisor);
    if (part) quotient.push(part);
    else remainder.push(each);
  }
  return { quotient: fromTerms(quotient), remainder: fromTerms(remainder) };
}

/** The terms that may lead a division: those of the highest degree. */
export function leadingTerms(poly: Poly): Term[] {
  const degree = Math.max(...poly.terms.map((each) => each.atoms.length));
  return poly.terms.filter((each) => each.atoms.length === degree);
}

/** `poly = quotient * divisor + remainder`, with as much in the quotient as `lead` divides. */
export function divide(poly: Poly, divisor: Poly, lead: Term | undefined = leadingTerms(divisor)[0]): Division {
  let quotient = ZERO;
  let remainder = poly;
  for (let round = 0; lead && round < 8; round++) {
    const part = divideByTerm(remainder, lead).quotient;
    if (isZero(part)) break;
    quotient = add(quotient, part);
    remainder = subtract(remainder, multiply(part, divisor));
  }
  return { quotient, remainder };
}

export function divideExactly(poly: Poly, divisor: Poly): Poly | undefined {
  const has = (atom: Atom): boolean => poly.terms.some(({ key }) => key.includes(atom.key));
  if (isZero(divisor) || (!isZero(poly) && !atomsOf(divisor).every(has))) return undefined;
  const { quotient, remainder } = divide(poly, divisor);
  return isZero(remainder) ? quotient : undefined;
}

export const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));

/** The tightest form of `poly >= 0` over the integers: `4x - 3 >= 0` is `x - 1 >= 0`. */
export function tighten(poly: Poly): Poly {
  const factor = poly.terms.reduce((found, each) => (each.key === "" ? found : gcd(found, each.coefficient)), 0);
  if (factor <= 1) return poly;
  return fromTerms(poly.terms.map((each) => ({ ...each, coefficient: Math.floor(each.coefficient / factor) })));
}

/** Replaces each atom of the terms for which `replace` gives a value. */
export function mapAtoms(poly: Poly, replace: (atom: Atom) => Poly | undefined): Poly {
  const terms: Term[] = [];
  let changed = false;
  for (const each of poly.terms) {
    const values = each.atoms.map(replace);
    if (values.every((value) => value === undefined)) {
      terms.push(each);
      continue;
    }
    changed = true;
    const factors = each.atoms.map((atom, i) => values[i] ?? ofAtom(atom));
    terms.push(...factors.reduce(multiply, integer(each.coefficient)).terms);
  }
  return changed ? fromTerms(terms) : poly;
}
