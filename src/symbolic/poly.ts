/** Canonical polynomials with integer coefficients: equal values have equal keys. */
import { LimitError } from "../ir/limit.js";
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
  /** What has been worked out from it; see `derived`. */
  memo: unknown[] | undefined;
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
  memo: unknown[] | undefined = undefined;
  private text: string | undefined = undefined;

  constructor(readonly terms: readonly Term[]) {
    if (terms.length > MAX_TERMS) throw tooManyTerms();
  }

  get key(): string {
    if (this.text !== undefined) return this.text;
    let text = "";
    for (const each of this.terms) text += `${each.coefficient}*${each.key};`;
    return (this.text = text);
  }
}

const tooManyTerms = (): LimitError => new LimitError(`a symbolic expression has more than ${MAX_TERMS} terms`);

let memoSlots = 0;

/** A function whose results stay with the polynomials. A weak map of that size would keep the collector busy. */
export function derived<Value extends object>(compute: (poly: Poly) => Value): (poly: Poly) => Value {
  const slot = memoSlots++;
  return (poly) => ((poly.memo ??= new Array<unknown>(memoSlots))[slot] ??= compute(poly)) as Value;
}

function withCoefficient({ atoms, key }: Term, coefficient: number): Term {
  if (!Number.isSafeInteger(coefficient)) throw new LimitError("an integer constant is too large");
  return { coefficient, atoms, key };
}

export function fromTerms(terms: readonly Term[]): Poly {
  const merged: Term[] = [];
  for (const next of sortedByKey(terms)) {
    const last = merged.length > 0 ? merged[merged.length - 1] : undefined;
    const repeats = last?.key === next.key;
    const coefficient = repeats ? last.coefficient + next.coefficient : next.coefficient;
    if (repeats) merged.pop();
    if (coefficient === 0) continue;
    merged.push(repeats || !Number.isSafeInteger(coefficient) ? withCoefficient(next, coefficient) : next);
  }
  return new Sum(merged);
}

const CONSTANT: Term = { coefficient: 1, atoms: [], key: "" };

export const integer = (value: number): Poly => new Sum(value === 0 ? [] : [withCoefficient(CONSTANT, value)]);
export const ZERO = integer(0);
export const ONE = integer(1);

export const ofAtom = (atom: Atom): Poly =>
  (atom.alone ??= new Sum([{ coefficient: 1, atoms: [atom], key: atom.key }]));
export const atomic = (data: AtomData, operands?: readonly Poly[]): Poly => ofAtom(makeAtom(data, operands));

/** `a + factor * b`, in one pass over the sorted terms. */
function addScaled(a: Poly, b: Poly, factor: number): Poly {
  if (isZero(b) || factor === 0) return a;
  if (isZero(a) && factor === 1) return b;
  const terms: Term[] = [];
  let at = 0;
  for (const right of b.terms) {
    let left = a.terms[at];
    for (; left && left.key < right.key; left = a.terms[++at]) terms.push(left);
    const same = left?.key === right.key ? left : undefined;
    const coefficient = factor * right.coefficient + (same?.coefficient ?? 0);
    if (same) at++;
    if (coefficient !== 0) terms.push(coefficient === right.coefficient ? right : withCoefficient(right, coefficient));
  }
  for (; at < a.terms.length; at++) terms.push(a.terms[at] as Term);
  return new Sum(terms);
}

export function add(...polys: readonly Poly[]): Poly {
  let total = ZERO;
  for (const poly of polys) total = addScaled(total, poly, 1);
  return total;
}

export const scale = (poly: Poly, factor: number): Poly => addScaled(ZERO, poly, factor);
export const negate = (poly: Poly): Poly => scale(poly, -1);
export const subtract = (a: Poly, b: Poly): Poly => addScaled(a, b, -1);
export const plus = (poly: Poly, value: number): Poly => addScaled(poly, ONE, value);

export function multiply(a: Poly, b: Poly): Poly {
  const x = asNumber(a);
  if (x !== undefined) return scale(b, x);
  const y = asNumber(b);
  if (y !== undefined) return scale(a, y);
  if (a.terms.length * b.terms.length > MAX_TERMS * 10) throw tooManyTerms();
  const terms: Term[] = [];
  for (const p of a.terms)
    for (const q of b.terms) {
      const coefficient = p.coefficient * q.coefficient;
      const isProduct = p.key !== "" && q.key !== "";
      terms.push(isProduct ? term(coefficient, p.atoms.concat(q.atoms)) : withCoefficient(p.key ? p : q, coefficient));
    }
  return fromTerms(terms);
}

export const isZero = (poly: Poly): boolean => poly.terms.length === 0;
export const equal = (a: Poly, b: Poly): boolean =>
  a === b ||
  (a.terms.length === b.terms.length &&
    a.terms.every((each, i) => each.key === b.terms[i]?.key && each.coefficient === b.terms[i].coefficient));
export const constantTerm = (poly: Poly): number => (poly.terms[0]?.key === "" ? poly.terms[0].coefficient : 0);

export function asNumber(poly: Poly): number | undefined {
  if (poly.terms.length !== 1) return poly.terms.length === 0 ? 0 : undefined;
  return poly.terms[0]?.key === "" ? poly.terms[0].coefficient : undefined;
}

export function asAtom(poly: Poly): Atom | undefined {
  const only = poly.terms.length === 1 ? poly.terms[0] : undefined;
  return only?.coefficient === 1 && only.atoms.length === 1 ? only.atoms[0] : undefined;
}

export const filterTerms = (poly: Poly, keep: (each: Term) => boolean): Poly => new Sum(poly.terms.filter(keep));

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
export function allAtoms(polys: readonly Poly[], enter?: (atom: Atom) => boolean): Atom[] {
  const seen = new Set<string>();
  const found: Atom[] = [];
  const pending = [...polys];
  for (const { terms } of pending)
    for (const { atoms } of terms)
      for (const atom of atoms) {
        if (seen.has(atom.key)) continue;
        seen.add(atom.key);
        found.push(atom);
        if (!enter || enter(atom)) for (const each of atom.operands) pending.push(each);
      }
  return found;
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

/** The terms that may lead a division: those of the highest degree, the plainest first, whatever their keys are. */
export function leadingTerms(poly: Poly): Term[] {
  const degree = poly.terms.reduce((most, { atoms }) => Math.max(most, atoms.length), 0);
  const leading = poly.terms.filter((each) => each.atoms.length === degree);
  const awkwardness = ({ coefficient, atoms }: Term): number =>
    4 * Math.abs(coefficient) + 2 * Number(atoms.some(({ kind }) => kind === "constant")) + Number(coefficient < 0);
  return leading.length > 1 ? leading.sort((a, b) => awkwardness(a) - awkwardness(b)) : leading;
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
  const only = asAtom(poly);
  if (only) return replace(only) ?? poly;
  let terms: Term[] | undefined;
  let position = 0;
  for (const each of poly.terms) {
    const product = mappedTerm(each, replace);
    if (product) {
      terms ??= poly.terms.slice(0, position);
      for (const part of product.terms) terms.push(part);
    } else terms?.push(each);
    position++;
  }
  return terms ? fromTerms(terms) : poly;
}

/** Undefined if none of its atoms is replaced. */
function mappedTerm({ coefficient, atoms }: Term, replace: (atom: Atom) => Poly | undefined): Poly | undefined {
  let product: Poly | undefined;
  let position = 0;
  for (const atom of atoms) {
    const value = replace(atom);
    if (value && !product && position === 0) product = scale(value, coefficient);
    else if (value ?? product)
      product = multiply(product ?? new Sum([term(coefficient, atoms.slice(0, position))]), value ?? ofAtom(atom));
    position++;
  }
  return product;
}
