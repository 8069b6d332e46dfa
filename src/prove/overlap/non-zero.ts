/**
 * Proves that a distance between two addresses is never zero as loop indices vary. A flattened subscript is split back
 * into row and column: `q * pitch + r` is not zero if `r` stays within a row and one of `q` and `r` is not zero.
 */
import { distinct, memoisedByKey } from "../../collections.js";
import { spend } from "../../ir/limit.js";
import type { Region } from "../../layout/regions.js";
import { atIndex, atLeastZero } from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import { withoutPadding } from "../../symbolic/forms.js";
import {
  add,
  asNumber,
  atomsOf,
  constantTerm,
  dependsOn,
  divide,
  divideExactly,
  filterTerms,
  fromTerms,
  gcd,
  integer,
  isZero,
  leadingTerms,
  linearIn,
  negate,
  ofAtom,
  plus,
  type Poly,
  scale,
  subtract,
  type Term,
  tighten,
  ZERO,
} from "../../symbolic/poly.js";
import { asksMore } from "./sampled.js";

/** Polynomials that must be at least zero. */
export type Needs = readonly Poly[];

export interface Prover {
  readonly facts: Facts;
  readonly loops: Region["loops"];
  readonly pitches: readonly Poly[];
  /** Products of two lengths. One is a pitch if the distance is a number of them that no loop steps through. */
  readonly planes: readonly Poly[];
  /** Some fact other than its loop's bounds is about an index. */
  readonly isConditional: boolean;
  /** Whether an inequality that cannot be proved may be checked at run time instead. */
  mayAssume(value: Poly): boolean;
}

const MAX_DEPTH = 4;
const MAX_STEPS = 300;
const MAX_PITCHES = 5;

const degreeOf = ({ terms }: Poly): number =>
  Math.max(0, ...terms.map(({ atoms }) => atoms.filter(({ kind }) => kind !== "constant").length));

/** Of bounds that differ by a constant, only the lowest matters. */
function tightest(needs: Needs): Needs {
  const lowest = new Map<string, Poly>();
  for (const need of needs) {
    const { key } = plus(need, -constantTerm(need));
    if (constantTerm(need) <= constantTerm(lowest.get(key) ?? need)) lowest.set(key, need);
  }
  return [...lowest.values()];
}

function both(a: Needs | undefined, b: () => Needs | undefined): Needs | undefined {
  const second = a && b();
  return a && second && tightest([...a, ...second]);
}

export class NonZero {
  private steps = 0;

  constructor(private readonly prover: Prover) {}

  /** What it takes for the value to be at least zero in every iteration. */
  atLeastZero(value: Poly): Needs | undefined {
    const { facts, loops } = this.prover;
    spend(1);
    if (this.steps++ > MAX_STEPS) return undefined;
    let least = value;
    const needs: Poly[] = [];
    for (const { index, count } of loops.toReversed()) {
      if (!dependsOn(least, index)) continue;
      const slope = linearIn(least, index)?.slope;
      const rising = slope && this.steady(slope);
      const falling = slope && rising?.length !== 0 ? this.steady(negate(slope)) : undefined;
      const rises = rising && (!falling || rising.length <= falling.length);
      const sign = rises ? rising : count && falling;
      if (!sign) return this.directly(value);
      needs.push(...sign);
      least = atIndex(least, index, rises || !count ? ZERO : plus(facts.simplify(withoutPadding(count)), -1));
    }
    const rest = this.steady(least);
    if (rest?.length === 0 && needs.length === 0) return [];
    return this.directly(value) ?? (rest && tightest([...needs, ...rest]));
  }

  /** Where a condition ties an index down, its loop's bounds alone may be too wide. */
  private directly(value: Poly): Needs | undefined {
    return this.prover.isConditional && this.prover.facts.atLeastZero(value) ? [] : undefined;
  }

  private readonly steady = memoisedByKey((value: Poly) => this.settle(value));

  private settle(value: Poly): Needs | undefined {
    const { facts, loops, mayAssume } = this.prover;
    const known = asNumber(value);
    if (known !== undefined) return known >= 0 ? [] : undefined;
    if (facts.atLeastZero(value)) return [];
    if (loops.some(({ index }) => dependsOn(value, index))) return undefined;
    const simple = tighten(facts.simplify(value));
    const shared = atomsOf(simple).filter(
      (atom) => divideExactly(simple, ofAtom(atom)) && facts.atLeastZero(ofAtom(atom)),
    );
    const tight = shared.reduce((rest, atom) => divideExactly(rest, ofAtom(atom)) ?? rest, simple);
    return mayAssume(tight) && !facts.refutes(atLeastZero(tight)) ? [tight] : undefined;
  }

  prove(distance: Poly, depth = 0): Needs | undefined {
    const spacing = distance.terms.reduce((found, each) => (each.key === "" ? found : gcd(found, each.coefficient)), 0);
    if (spacing === 0) return isZero(distance) ? undefined : [];
    if (constantTerm(distance) % spacing !== 0) return [];
    const value = fromTerms(distance.terms.map((each) => ({ ...each, coefficient: each.coefficient / spacing })));
    const [above, below] = [value, negate(value)].map((each) => this.atLeastZero(plus(each, -1)));
    // If either order could be assumed, nothing in the source says which is meant.
    let best = above?.length && below?.length ? undefined : above && below ? [] : (above ?? below);
    const byOrder = best;
    for (const pitch of depth < MAX_DEPTH && best?.length !== 0 ? this.pitchesOf(value) : []) {
      for (const [rows, column] of splits(value, pitch)) {
        if (degreeOf(column) > (degreeOf(pitch) === 0 ? 2 : degreeOf(pitch))) continue;
        const inRow = both(this.atLeastZero(plus(subtract(pitch, column), -1)), () =>
          this.atLeastZero(plus(add(pitch, column), -1)),
        );
        const found = both(inRow, () => better(this.prove(column, depth + 1), () => this.prove(rows, depth + 1)));
        // Factors of a bound ask for more than the bound does.
        if (!(found && byOrder && asksMore(found, byOrder))) best = better(best, () => found);
        if (found) break;
      }
      if (best && (best.length === 0 || best !== byOrder)) return best;
    }
    return best;
  }

  private pitchesOf(value: Poly): Poly[] {
    const slopes = this.prover.loops.flatMap(({ index }) => linearIn(value, index)?.slope ?? []);
    const spacings = value.terms.filter((each) => each.key !== "").map((each) => integer(Math.abs(each.coefficient)));
    const steady = filterTerms(value, ({ atoms }) =>
      this.prover.loops.every(({ index }) => atoms.every((atom) => !atom.indices.has(index.key))),
    );
    const isAbove = (plane: Poly): boolean =>
      degreeOf(plane) <= degreeOf(steady) && slopes.every((slope) => degreeOf(slope) < degreeOf(plane));
    const planes = this.prover.planes.filter(
      (plane) => isAbove(plane) && degreeOf(divide(steady, plane).remainder) < degreeOf(plane),
    );
    const candidates = [...planes.slice(0, 2), ...slopes, ...this.prover.pitches, ...spacings].flatMap(forwards);
    const usable = candidates.filter(
      (each) => (asNumber(each) ?? 2) > 1 && !this.prover.loops.some(({ index }) => dependsOn(each, index)),
    );
    return distinct(usable).slice(0, MAX_PITCHES);
  }
}

/** A stride in the direction in which it is positive, or in both where its form does not tell, as with `last - first`. */
function forwards(stride: Poly): Poly[] {
  const weight = (terms: readonly Term[]): number => terms.reduce((sum, { coefficient }) => sum + coefficient, 0);
  const sign = weight(leadingTerms(stride)) || weight(stride.terms);
  return sign > 0 ? [stride] : sign < 0 ? [negate(stride)] : [stride, negate(stride)];
}

/** Comparing two sizes assumes more than bounding one does. */
function cost(needs: Needs): number {
  const terms = needs.flatMap((each) => each.terms);
  return terms.reduce((sum, { atoms, coefficient }) => sum + atoms.length ** 2 * (coefficient < 0 ? 5 : 1), 0);
}

export function better(a: Needs | undefined, other: () => Needs | undefined): Needs | undefined {
  const b = a?.length === 0 ? undefined : other();
  return a && b ? (cost(b) < cost(a) ? b : a) : (a ?? b);
}

/** Ways to write the value as `rows * pitch + column`. */
function splits(value: Poly, pitch: Poly): [Poly, Poly][] {
  const size = asNumber(pitch);
  const divisions = leadingTerms(pitch)
    .slice(0, 2)
    .map((lead) => {
      if (size === undefined) return divide(value, pitch, lead);
      const { quotient, remainder } = divide(
        filterTerms(value, (each) => each.key !== ""),
        pitch,
      );
      const rows = Math.round(constantTerm(value) / size);
      return { quotient: plus(quotient, rows), remainder: plus(remainder, constantTerm(value) - rows * size) };
    });
  return divisions
    .filter(({ quotient }) => (size === undefined ? !isZero(quotient) : asNumber(quotient) === undefined))
    .flatMap(({ quotient, remainder }) =>
      [0, 1, -1].map((shift): [Poly, Poly] => [plus(quotient, -shift), add(remainder, scale(pitch, shift))]),
    );
}
