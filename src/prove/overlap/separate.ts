/** Decides whether two regions can share a byte. */
import { distinct } from "../../collections.js";
import { baseOf, fromOneCall, offsetFrom } from "../../facts/trace/bases.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Region } from "../../layout/regions.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import {
  atIndex,
  atLeastZero,
  type Condition,
  equals,
  FALSE,
  greater,
  indexAtom,
  positive,
} from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import { inThisBuild, unclamped, withoutPadding } from "../../symbolic/forms.js";
import {
  add,
  asNumber,
  atomsOf,
  constantTerm,
  dependsOn,
  divideByTerm,
  divideExactly,
  filterTerms,
  fromTerms,
  gcd,
  integer,
  leadingTerms,
  linearIn,
  mapAtoms,
  multiply,
  ofAtom,
  type Poly,
  subtract,
  type Term,
  term,
  tighten,
  variesInLoops,
} from "../../symbolic/poly.js";
import { fitsDeclaredRow, inDeclaredRows } from "./declared-rows.js";
import { better, type Needs, NonZero } from "./non-zero.js";
import {
  allowsLargeSizes,
  isTied,
  keepsApart,
  limitsMacroNeedlessly,
  SMALLEST_SAMPLE,
  usuallyMeet,
} from "./sampled.js";

export type Separation =
  /** `needs` must be at least zero. They fail only for degenerate sizes, unless `speculative`. */
  | { readonly kind: "apart"; readonly needs: Needs; readonly speculative?: boolean }
  | { readonly kind: "meet" | "unknown" };

export interface Setting {
  readonly trace: Trace;
  readonly facts: Facts;
  /** Whether a value can be written where a check would go. */
  readonly canCheck: (value: Poly) => boolean;
  /** A failed check only costs speed, so any that can be written will do. */
  readonly maySpeculate?: boolean;
  /** One region is the buffer's spare end, which ordinary sizes leave empty. */
  readonly isOftenEmpty?: boolean;
  /** The addresses of the data with their subscripts, which a layout has folded into strides. */
  readonly written?: readonly Poly[];
}

const APART: Separation = { kind: "apart", needs: [] };

export function mapRegion(region: Region, change: (poly: Poly) => Poly): Region {
  return {
    address: change(region.address),
    size: region.size && change(region.size),
    loops: region.loops.map(({ index, count }) => ({ index, count: count && change(count) })),
    conditions: region.conditions.map(change),
  };
}

export const regionKey = ({ address, size, loops, conditions }: Region): string =>
  [address, size, ...loops.flatMap(({ index, count }) => [index, count]), ...conditions]
    .map((each) => each?.key)
    .join("|");

/** The same addresses under new indices from the `from`th loop inwards, so that they vary independently. */
export function renamed(region: Region, from = 0): Region {
  return region.loops.slice(from).reduce((result, { index }) => {
    const fresh = indexAtom(`other ${index.key}`);
    const mapped = mapRegion(result, (poly) => atIndex(poly, index, ofAtom(fresh)));
    return { ...mapped, loops: mapped.loops.map((loop) => (loop.index === index ? { ...loop, index: fresh } : loop)) };
  }, region);
}

const boundsOf = ({ loops, conditions }: Region): Condition[] => [
  ...conditions,
  ...loops.flatMap(({ index, count }) => (count ? [greater(count, ofAtom(index))] : [])),
];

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

/** The regions must not share an index, unless it is to have the same value in both. */
export function separate(a: Region, b: Region, setting: Setting): Separation {
  const [baseA, baseB] = [baseOf(a.address), baseOf(b.address)];
  const relation = setting.trace.bases.relate(baseA, baseB);
  if (relation === "different") return APART;
  const facts = setting.facts.with(
    ...boundsOf(a),
    ...boundsOf(b),
    ...[a, b].flatMap(({ size }) => (size ? [positive(size)] : [])),
    ...(baseA && baseB && fromOneCall(baseA, baseB)
      ? baseA.operands.map((turn, i) => equals(turn, operand(baseB, i)))
      : []),
  );
  const never = (): boolean =>
    [a, b].some((each) => boundsOf(each).some((bound) => facts.refutes(bound))) || facts.implies(FALSE);
  if (relation === "aliased" || !baseA || !baseB)
    return never() ? APART : { kind: baseA && baseB ? "meet" : "unknown" };

  const entries = (): Separation => {
    const entry = (region: Region, row: typeof baseA): Region => ({
      ...region,
      address: operand(row, 0),
      size: integer(1),
    });
    return separate(entry(a, baseA), entry(b, baseB), setting);
  };
  const inRows = relation === "rows" ? entries() : undefined;
  if (inRows?.kind === "apart" && inRows.needs.length === 0) return APART;
  if (!a.size || !b.size) return never() ? APART : inRows?.kind === "apart" ? inRows : { kind: "meet" };

  const offsets = [offsetFrom(baseA, a.address), offsetFrom(baseB, b.address), a.size, b.size];
  const attempt = (mayAssume: (value: Poly) => boolean): Needs | undefined => {
    const found = proveApart(offsets, [a, b], { ...setting, facts }, mayAssume);
    // A check that only holds when nothing is copied would never pass.
    const given = found?.length && !setting.isOftenEmpty ? facts.with(...found.map(atLeastZero)) : undefined;
    return given && [a, b].flatMap(boundsOf).some((bound) => given.refutes(bound)) ? undefined : found;
  };

  let extents: Poly[] | undefined;
  const byEntries = inRows?.kind === "apart" && !inRows.speculative ? inRows.needs : undefined;
  const needs = better(
    attempt(
      (value) =>
        (fitsDeclaredRow(value, setting.written ?? []) && isTied(a, b) && setting.canCheck(value)) ||
        (!capsTightly(value) &&
          isAboutSizes(value, (extents ??= extentsOf(setting.trace, [a, b]))) &&
          (rivals(value).length === 0
            ? constantTerm(value) >= -SMALLEST_SAMPLE || keepsApart(value, a, b)
            : // A wide margin between two sizes comes from a loose proof, and ordinary sizes would fail it.
              constantTerm(value) >= -SMALLEST_SAMPLE &&
              isShownOrder(value, [a, b], extents, setting.written ?? []) &&
              allowsLargeSizes(value, [a, b]) &&
              keepsApart(value, a, b)) &&
          setting.canCheck(value) &&
          !limitsMacroNeedlessly(value, a, b)),
    ),
    () => byEntries,
  );
  if (needs?.length === 0 || never()) return APART;
  if (needs) return { kind: "apart", needs };
  if (usuallyMeet(a, b, setting.facts)) return { kind: "meet" };
  const guessed = setting.maySpeculate
    ? attempt((value) => (asNumber(inThisBuild(value)) ?? 0) >= 0 && setting.canCheck(value))
    : undefined;
  return guessed
    ? { kind: "apart", needs: guessed, speculative: true }
    : inRows?.kind === "apart"
      ? inRows
      : { kind: "unknown" };
}

/** The same offsets and sizes in the largest unit that divides them all. */
export function inCommonUnit(polys: readonly Poly[]): Poly[] {
  const plain = polys.map((poly) =>
    mapAtoms(withoutPadding(poly), (atom) =>
      atom.kind === "size" && atom.type.kind !== "record" ? integer(8) : undefined,
    ),
  );
  const unit = plain.flatMap((poly) => poly.terms).reduce((found, each) => gcd(found, each.coefficient), 0) || 1;
  return plain.map((poly) => fromTerms(poly.terms.map((each) => ({ ...each, coefficient: each.coefficient / unit }))));
}

function proveApart(
  offsets: readonly Poly[],
  regions: readonly Region[],
  { trace, facts }: Setting,
  mayAssume: (value: Poly) => boolean,
): Needs | undefined {
  const [first, second, ...sizes] = inCommonUnit(offsets);
  if (!first || !second) return undefined;
  const within = sizes.map((count, i) => ({ index: indexAtom(`byte ${i}`), count }));
  const [x, y] = within.map(({ index, count }) => (asNumber(count) === 1 ? integer(0) : ofAtom(index)));
  const all = [...regions.flatMap((each) => each.loops), ...within];
  const loops = all.filter(({ index }, i) => all.findIndex((each) => each.index.key === index.key) === i);
  const distance = facts.simplify(subtract(add(first, x ?? integer(0)), add(second, y ?? integer(0))));
  const used = new Set(atomsOf(distance).map(({ key }) => key));
  const slopes = [first, second].flatMap((offset) =>
    loops.flatMap(({ index }) => linearIn(offset, index)?.slope ?? []),
  );
  const factors = trace.factors
    .map(withoutPadding)
    .filter(
      (factor) =>
        factor.terms.length > 0 && asNumber(factor) === undefined && atomsOf(factor).every(({ key }) => used.has(key)),
    );
  const known = facts.with(...within.map(({ index, count }) => greater(count, ofAtom(index))));
  factors.sort((a, b) => b.terms.length - a.terms.length);
  const rows = distinct(slopes).filter((slope) => asNumber(slope) === undefined);
  const planes = rows.flatMap((row) => [...factors, ...extentsOf(trace, [])].map((each) => multiply(row, each)));
  const isConditional = regions.some(({ conditions }) =>
    conditions.some((each) => loops.some(({ index }) => dependsOn(each, index) && dependsOn(distance, index))),
  );
  return new NonZero({
    facts: known,
    loops,
    pitches: [...slopes, ...factors],
    planes,
    mayAssume,
    isConditional,
  }).prove(distance);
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
