/** Decides whether two regions can share a byte. */
import { distinct } from "../../collections.js";
import { baseOf, fromOneCall, offsetFrom } from "../../facts/trace/bases.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Region } from "../../layout/regions.js";
import { operand } from "../../symbolic/atom.js";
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
import { inThisBuild, withoutPadding } from "../../symbolic/forms.js";
import {
  add,
  asNumber,
  atomsOf,
  constantTerm,
  dependsOn,
  fromTerms,
  gcd,
  integer,
  linearIn,
  mapAtoms,
  multiply,
  ofAtom,
  type Poly,
  subtract,
} from "../../symbolic/poly.js";
import { fitsDeclaredRow, isKeptBySubscripts } from "./declared-rows.js";
import { better, type Needs, NonZero } from "./non-zero.js";
import { extentsOf, isOrdinary } from "./ordinary-sizes.js";
import { isTied, limitsMacroNeedlessly, usuallyMeet } from "./sampled.js";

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

/** A guess such as `nx < 1` would be a check that no real run passes. */
function failsAsARule(need: Poly): boolean {
  const usual = inThisBuild(need);
  return (
    (asNumber(usual) ?? 0) < 0 ||
    (atomsOf(usual).length > 0 && constantTerm(usual) <= 0 && usual.terms.every(({ coefficient }) => coefficient < 0))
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
  const written = setting.written ?? [];
  const mayCheck = (value: Poly): boolean =>
    (
      isTied(a, b)
        ? fitsDeclaredRow(value, written)
        : setting.isOftenEmpty === true && isKeptBySubscripts(value, setting.trace, baseA)
    )
      ? setting.canCheck(value)
      : isOrdinary(value, a, b, (extents ??= extentsOf(setting.trace, [a, b])), written) &&
        setting.canCheck(value) &&
        !limitsMacroNeedlessly(value, a, b);
  const byEntries = inRows?.kind === "apart" && !inRows.speculative ? inRows.needs : undefined;
  const needs = better(attempt(mayCheck), () => byEntries);
  if (needs?.length === 0 || never()) return APART;
  if (needs) return { kind: "apart", needs };
  if (usuallyMeet(a, b, setting.facts)) return { kind: "meet" };
  const guessed = setting.maySpeculate
    ? attempt((value) => !failsAsARule(value) && setting.canCheck(value))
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
