/** Prints a polynomial in its shortest form, putting back the brackets that multiplying out removed. */
import { cached, memoised } from "../../collections.js";
import type { Atom } from "../../symbolic/atom.js";
import {
  asNumber,
  atomsOf,
  divide,
  divideByTerm,
  fromTerms,
  gcd,
  isZero,
  leadingTerms,
  negate,
  type Poly,
  term,
  type Term,
} from "../../symbolic/poly.js";
import { type Code, compose, joined, Level, word } from "./code.js";

export interface PolynomialStyle {
  leaf(atom: Atom): Code;
  /** Atoms with a lower rank come first in a product, and in a sum. */
  rank(atom: Atom): number;
  /** Sums worth trying as factors. */
  readonly factors: readonly Poly[];
  /** The form does not matter, so no other is looked for. */
  readonly isRough?: boolean;
  /** Applied to the first factor of a product of run-time values, which may overflow. */
  readonly widen?: (factor: Code) => Code;
}

interface Summand {
  readonly negative: boolean;
  readonly factors: readonly Code[];
}

const MAX_DEPTH = 3;

export function printPolynomial(poly: Poly, style: PolynomialStyle): Code {
  const known = new Map<string, Summand[]>();

  const product = memoised(({ factors }: Summand): Code => {
    const variable = factors.filter(({ reads }) => reads.length > 0);
    const isWide = factors[0]?.text.startsWith("sizeof") ?? false;
    const widened = factors.map((each) =>
      style.widen && !isWide && variable.length > 1 && each === variable[0] ? style.widen(each) : each,
    );
    return joined(Level.product, Level.unary, " * ", widened);
  });
  const total = (summands: readonly Summand[]): Code => {
    const signed = [...summands.filter((each) => !each.negative), ...summands.filter((each) => each.negative)];
    const hasLead = summands.some((each) => !each.negative && !isNumber(each));
    const [first, ...rest] = hasLead
      ? [...signed.filter((each) => !isNumber(each)), ...signed.filter(isNumber)]
      : signed;
    if (!first) return word("0");
    const head = first.negative
      ? compose(
          first.factors.length > 1 ? Level.product : Level.unary,
          first.factors.length > 1 ? Level.product : Level.primary,
          "-",
          product(first),
        )
      : product(first);
    return rest.length === 0
      ? head
      : compose(
          Level.sum,
          Level.product,
          head,
          ...rest.flatMap((each) => [each.negative ? " - " : " + ", product(each)]),
        );
  };
  const flats = new Map<string, Summand>();
  const flat = (each: Term): Summand => cached(flats, each.coefficient + each.key, () => multipliedOut(each));
  const multipliedOut = (each: Term): Summand => {
    const atoms = [...each.atoms].sort((a, b) => style.rank(a) - style.rank(b)).map(style.leaf);
    const size = Math.abs(each.coefficient);
    const sizes = atoms.filter(({ text }) => text.startsWith("sizeof"));
    const number = size === 1 && atoms.length > 0 ? [] : [word(String(size))];
    const others = atoms.filter((code) => !sizes.includes(code));
    return {
      negative: each.coefficient < 0,
      factors: others.length > 1 ? [...sizes, ...number, ...others] : [...number, ...others, ...sizes],
    };
  };
  const times = (quotient: Poly, factor: Poly, depth: number): Summand => {
    const negative = quotient.terms.every(({ coefficient }) => coefficient < 0);
    const factorsOf = (part: Poly): readonly Code[] => {
      const summands = best(part, depth);
      const [only] = summands;
      return only && summands.length === 1 && !only.negative
        ? only.factors.filter(({ text }) => text !== "1")
        : [total(summands)];
    };
    const factors = [...factorsOf(negative ? negate(quotient) : quotient), ...factorsOf(factor)];
    const sizes = factors.filter(({ text }) => text.startsWith("sizeof"));
    const numbers = factors.filter(({ text }) => /^\d+$/.test(text));
    const others = factors.filter((code) => !sizes.includes(code) && !numbers.includes(code));
    return {
      negative,
      factors: others.length > 1 ? [...sizes, ...numbers, ...others] : [...numbers, ...others, ...sizes],
    };
  };
  // A bracket that the source has too reads as one word.
  const familiar = new Set<string>();
  const measured = memoised(
    (each: Summand) => product(each).text.replace(/\([^()]*\)/g, (group) => (familiar.has(group) ? "x" : group)).length,
  );
  /** Added up from the parts, since most options are never printed. */
  const lengthOf = (summands: readonly Summand[]): number =>
    summands.reduce(
      (sum, each) => sum + measured(each) + " + ".length,
      Number(summands.every((each) => each.negative)),
    );
  const best = (value: Poly, depth: number): Summand[] => {
    const earlier = known.get(value.key);
    if (earlier) return earlier;
    const order = (each: Term): number => Math.min(...each.atoms.map(style.rank));
    const options = [[...value.terms].sort((a, b) => b.atoms.length - a.atoms.length || order(a) - order(b)).map(flat)];
    if (!style.isRough && value.terms.length > 1 && depth < MAX_DEPTH && value.terms.length <= 40) {
      const content = value.terms.reduce((found, each) => gcd(found, each.coefficient), 0);
      const shared = [...atomsOf(value).map((atom) => term(1, [atom])), ...(content > 1 ? [term(content, [])] : [])];
      const splits = [
        ...style.factors.flatMap((factor) =>
          leadingTerms(factor)
            .slice(0, 2)
            .map((lead) => ({ factor, ...divide(value, factor, lead) })),
        ),
        ...shared
          // Only what two terms have is worth taking out.
          .filter((each) => value.terms.filter(({ key }) => key.includes(each.key)).length > 1)
          .map((each) => ({ factor: fromTerms([each]), ...divideByTerm(value, each) }))
          .filter(({ quotient }) => quotient.terms.length > 1),
      ];
      for (const { factor, quotient, remainder } of splits) {
        const isTrivial = isZero(quotient) || Math.abs(asNumber(quotient) ?? 0) === 1;
        if (!isTrivial && remainder.terms.length < value.terms.length)
          options.push([times(quotient, factor, depth + 1), ...best(remainder, depth + 1)]);
      }
    }
    const chosen = options.reduce((found, each) => (lengthOf(each) < lengthOf(found) ? each : found));
    known.set(value.key, chosen);
    return chosen;
  };
  for (const factor of style.factors) familiar.add(`(${total(best(factor, MAX_DEPTH)).text})`);
  return total(best(poly, 0));
}

const isNumber = ({ factors }: Summand): boolean => factors.length === 1 && /^\d+$/.test(factors[0]?.text ?? "");
