/** Which bounds hold for all ordinary sizes, so that a program may be stopped for breaking one. */
import { distinct } from "../../collections.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Region } from "../../layout/regions.js";
import { type Atom } from "../../symbolic/atom.js";
import { inThisBuild, unclamped, withoutPadding } from "../../symbolic/forms.js";
import {
  asNumber,
  atomsOf,
  constantTerm,
  divideByTerm,
  divideExactly,
  filterTerms,
  fromTerms,
  leadingTerms,
  linearIn,
  multiply,
  ofAtom,
  type Poly,
  subtract,
  type Term,
  term,
  tighten,
  variesInLoops,
} from "../../symbolic/poly.js";
import { inDeclaredRows } from "./declared-rows.js";
import { allowsLargeSizes, hasNeedlessMargin, keepsApart, SMALLEST_SAMPLE } from "./sampled.js";

/** `written` has the addresses of the data with their subscripts. The cheap tests come first. */
export function isOrdinary(
  need: Poly,
  a: Region,
  b: Region,
  extents: readonly Poly[],
  written: readonly Poly[],
): boolean {
  if (capsTightly(need) || !isAboutSizes(need, extents)) return false;
  // A wide margin comes from a loose proof, and ordinary sizes may fail it.
  const isNarrow = constantTerm(need) >= -SMALLEST_SAMPLE;
  return rivals(need).length === 0
    ? isNarrow || keepsApart(need, a, b)
    : isNarrow &&
        isShownOrder(need, [a, b], extents, written) &&
        allowsLargeSizes(need, [a, b]) &&
        !hasNeedlessMargin(need, a, b) &&
        keepsApart(need, a, b);
}

/** A bound such as `WIDTH < 2`, or `PITCH * WIDTH <= PITCH`, fails at ordinary sizes, even if it holds in this build. */
function capsTightly(bound: Poly): boolean {
  const need = atomsOf(bound).reduce((rest, atom) => divideExactly(rest, ofAtom(atom)) ?? rest, bound);
  return (
    constantTerm(need) < SMALLEST_SAMPLE &&
    atomsOf(need).length > 0 &&
    need.terms.every(
      ({ atoms, coefficient }) =>
        atoms.length === 0 || (coefficient < 0 && atoms.every(({ kind }) => kind === "constant")),
    )
  );
}

/** The lengths and strides that the source shows, each without its constant part. */
export function extentsOf(trace: Trace, regions: readonly Region[]): Poly[] {
  const own = regions.flatMap(({ address, size, loops }) => [
    size,
    ...loops.flatMap(({ index, count }) => [count, linearIn(address, index)?.slope]),
  ]);
  let shown = shownExtents.get(trace);
  if (!shown) shownExtents.set(trace, (shown = withFactors(trace.sizes, trace)));
  return distinct([
    ...withFactors(
      own.filter((each) => each !== undefined),
      trace,
    ),
    ...shown,
  ]);
}

const shownExtents = new WeakMap<Trace, Poly[]>();

function withFactors(sizes: readonly Poly[], trace: Trace): Poly[] {
  const products = distinct(sizes).map((each) => unclamped(withoutPadding(each)));
  const candidates = trace.factors
    .map(withoutPadding)
    .filter((each) => asNumber(each) === undefined && !variesInLoops(each));
  const factors = candidates.filter((factor) => products.some((each) => divideExactly(each, factor)));
  return distinct([...products, ...factors].map((each) => tighten(variablePart(each)))).filter(
    (each) => each.terms.length > 0,
  );
}

const variablePart = (poly: Poly): Poly =>
  filterTerms(poly, (each) => each.atoms.some((atom) => atom.kind !== "constant"));

/** Whether an inequality says only that some size is not tiny, or not smaller than another that it holds. */
export function isAboutSizes(value: Poly, extents: readonly Poly[]): boolean {
  const usual = asNumber(inThisBuild(value));
  if (usual !== undefined) return usual >= 0;
  const explain = (rest: Poly, hasGrown: boolean, mayShrink: boolean, depth: number): boolean => {
    if (rest.terms.length === 0) return hasGrown;
    return (
      depth > 0 &&
      extents.some((extent) => {
        const [lead] = leadingTerms(extent);
        const times = lead && divideByTerm(rest, lead).quotient.terms.at(-1);
        if (!times || (times.coefficient < 0 && !mayShrink)) return false;
        const left = subtract(rest, multiply(fromTerms([times]), extent));
        const grows = times.coefficient > 0;
        return (
          left.terms.length <= rest.terms.length && explain(left, hasGrown || grows, mayShrink && grows, depth - 1)
        );
      })
    );
  };
  const variable = variablePart(value);
  const degree = (sign: number): number =>
    Math.max(
      0,
      ...variable.terms
        .filter(({ coefficient }) => coefficient * sign > 0)
        .map(({ atoms }) => atoms.filter(({ kind }) => kind !== "constant").length),
    );
  if (degree(-1) > degree(1)) return false;
  return variable.terms.length === 0
    ? value.terms.some((each) => each.key !== "" && each.coefficient > 0)
    : explain(variable, false, true, 3);
}

const stridesOf = ({ address, loops }: Region): Poly[] =>
  loops.flatMap(({ index }) => linearIn(withoutPadding(address), index)?.slope ?? []);

/** The terms that a bound holds against larger ones. `nx >= ny` has one; `nx * ny >= 2 * ny` holds for any large sizes. */
function rivals(need: Poly): { large: Atom[]; small: Atom[] }[][] {
  const { terms } = variablePart(need);
  const apart = (a: Term, b: Term): Atom[] =>
    a.atoms.filter(({ kind, key }) => kind !== "constant" && !b.key.includes(key));
  return terms
    .filter(({ coefficient }) => coefficient < 0)
    .map((small) =>
      terms
        .filter(({ coefficient }) => coefficient > 0)
        .map((large) => ({ large: apart(large, small), small: apart(small, large) })),
    )
    .filter((pairs) => !pairs.some(({ large, small }) => large.length > 0 && small.length === 0));
}

/** Whether the source shows which of two sizes is meant to be the larger, for each pair that a bound compares. */
function isShownOrder(
  need: Poly,
  regions: readonly Region[],
  extents: readonly Poly[],
  written: readonly Poly[],
): boolean {
  const strides = regions.flatMap(stridesOf);
  // In `nx + 2 * halo`, the side is the one that counts once.
  const sides = strides.map(variablePart).flatMap((stride) => {
    const leading = leadingTerms(stride);
    return leading
      .filter(({ coefficient }) => leading.every((each) => Math.abs(coefficient) <= Math.abs(each.coefficient)))
      .flatMap(({ atoms }) => atoms);
  });
  const confined = written.flatMap(inDeclaredRows);
  const isSide = ({ key }: Atom): boolean =>
    sides.some((each) => each.key === key) && !confined.some((each) => each.key === key);
  const weightIn = ({ terms }: Poly, atoms: readonly Atom[]): number =>
    terms.find(({ key }) => key === term(1, atoms).key)?.coefficient ?? 0;
  const isShown = ({ large, small }: { large: Atom[]; small: Atom[] }): boolean =>
    large.length > 0 &&
    // Nothing is expected to be wider than a row.
    (large.some(isSide) || !small.some(isSide)) &&
    ((large.every(isSide) && !small.some(isSide)) ||
      extents.some(
        (extent) =>
          weightIn(extent, large) > 0 &&
          (weightIn(extent, small) < 0 || weightIn(extent, small) > weightIn(extent, large)),
      ));
  return rivals(need).every((pairs) => pairs.some(isShown));
}
