/** What the declared lengths of an array's inner dimensions say about its subscripts. */
import { cached, distinct } from "../../collections.js";
import { baseOf, offsetFrom, isSameBase } from "../../facts/trace/bases.js";
import { type Access, isAccess } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import { stepIn, atIndex, type Condition, greater } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { expand, inThisBuild, unclamped } from "../../symbolic/forms.js";
import {
  allAtoms,
  asAtom,
  asNumber,
  atomsOf,
  dependsOn,
  divideExactly,
  equal,
  filterTerms,
  integer,
  ofAtom,
  plus,
  type Poly,
  subtract,
  variesInLoops,
  ZERO,
} from "../../symbolic/poly.js";

/** The values in subscripts that a declared length bounds, such as `j` and `step` in `a[i][j * step]`. */
export function inDeclaredRows(address: Poly): Atom[] {
  const elements = atomsOf(address).flatMap(({ kind, operands }) => (kind === "size" ? (operands[1]?.key ?? []) : []));
  const lengths = allAtoms(atomsOf(address).flatMap((atom) => (atom.kind === "size" ? expand(ofAtom(atom)) : []))).map(
    ({ key }) => key,
  );
  const isElement = (atom: Atom): boolean => elements.includes(ofAtom(atom).key);
  return address.terms
    .filter(({ atoms }) => atoms.some(isElement))
    .flatMap(({ atoms }) => atoms)
    .flatMap((atom) => atomsOf(expand(ofAtom(atom))))
    .filter(({ key }) => !lengths.includes(key));
}

/** Whether a bound says that a variable length fits a row of a fixed one, as every defined run has it. */
export function fitsDeclaredRow(need: Poly, addresses: readonly Poly[]): boolean {
  const room = filterTerms(need, ({ atoms }) => atoms.every(({ kind }) => kind === "constant"));
  const [used, ...more] = subtract(room, need).terms;
  const rows = allAtoms(addresses).filter(({ kind, operands }) => kind === "size" && operands.length > 0);
  return (
    used?.coefficient === 1 &&
    used.atoms.length === 1 &&
    more.length === 0 &&
    rows.some((row) => asNumber(subtract(room, expand(operand(row, 0)))) === 0)
  );
}

/** The room that a loop leaves in the row that it subscripts, as `64 - n` for `a[1][j]` with `j < n`. */
function roomLeft({ lengths }: Trace, { expr, address, size, loops }: Access): Poly | undefined {
  const row =
    expr.kind === "element" && expr.base.kind === "element" && expr.base.type.kind === "array"
      ? expr.base.type
      : undefined;
  const [length, base] = [row?.length && lengths.get(row.length), baseOf(address)];
  if (!length || !base || !size) return undefined;
  let last = divideExactly(
    filterTerms(offsetFrom(base, address), ({ atoms }) => atoms.some((atom) => equal(ofAtom(atom), size))),
    size,
  );
  for (const { index, count, exact } of loops.toReversed()) {
    if (!last || !dependsOn(last, index)) continue;
    last =
      exact && count && Facts.none.atLeastZero(stepIn(last, index))
        ? atIndex(last, index, plus(unclamped(count), -1))
        : undefined;
  }
  return last && !variesInLoops(last) ? expand(subtract(plus(length, -1), last)) : undefined;
}

const rooms = new WeakMap<Trace, Map<string, Poly[]>>();

/** Whether a bound only says that some loop's subscripts stay in their row of this array. */
export function isKeptBySubscripts(need: Poly, trace: Trace, base: Atom): boolean {
  const known = cached(
    cached(rooms, trace, () => new Map<string, Poly[]>()),
    base.key,
    () =>
      distinct(
        trace.events.flatMap((event) =>
          isAccess(event) && event.loops.length > 0 && isSameBase(baseOf(event.address), base)
            ? (roomLeft(trace, event) ?? [])
            : [],
        ),
      ),
  );
  return known.some((room) => asNumber(room) === undefined && (asNumber(subtract(expand(need), room)) ?? -1) >= 0);
}

const literalSubscripts = new WeakMap<Trace, { length: string; index: number; guard: readonly Condition[] }[]>();

/** Whether a test of macros only says that arrays are long enough for subscripts such as `cell.speeds[8]`. */
export function isKeptByLiterals(test: Condition, trace: Trace, facts: Facts): boolean {
  const macros = atomsOf(asAtom(test)?.operands[0] ?? ZERO);
  if (macros.length === 0 || !macros.every((atom) => atom.kind === "constant")) return false;
  const subscripts = cached(literalSubscripts, trace, () =>
    trace.events.filter(isAccess).flatMap(({ expr, guard }) => {
      if (expr.kind !== "element" || expr.base.type.kind !== "array" || expr.index.kind !== "integer") return [];
      const { length } = expr.base.type;
      return length?.kind === "constant" ? { length: length.name, index: expr.index.value, guard } : [];
    }),
  );
  const fits = macros.flatMap((macro) =>
    subscripts
      // A last member may be declared shorter than it is allocated.
      .filter(({ length, index }) => length === macro.name && (asNumber(inThisBuild(ofAtom(macro))) ?? 0) > index)
      .filter(({ guard }) => guard.every((each) => facts.implies(each)))
      .map(({ index }) => greater(ofAtom(macro), integer(index))),
  );
  return fits.length > 0 && Facts.none.with(...distinct(fits)).implies(test);
}
