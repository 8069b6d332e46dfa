/**
 * Builds the IR from copies, in the order of the buffer rather than of the code. That one rule splits, fuses, reverses
 * and interchanges loops as needed: a loop becomes a level of the layout where its body fills exactly one step of it.
 */
import { distinct } from "../collections.js";
import { type Atom, operand } from "../symbolic/atom.js";
import {
  and,
  atIndex,
  atLeast,
  atLeastZero,
  type Condition,
  greater,
  isConditionAtom,
  not,
  or,
  positive,
  stepIn,
  sum,
} from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import { expand, inThisBuild, isSize, unclamped, unfoldSizes } from "../symbolic/forms.js";
import {
  add,
  allAtoms,
  asNumber,
  dependsOn,
  divideExactly,
  equal,
  isZero,
  multiply,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  ZERO,
} from "../symbolic/poly.js";
import { exceedsByValue, hasMacros, leavesRoom, repeatsMacro, sameByValue } from "./by-value.js";
import { type Copy, type Dimension, normalised, without } from "./copy.js";
import { block, type Element, type Entry, type Layout } from "./ir.js";
import { unflattened } from "./unflatten.js";

export interface Range {
  readonly position: Poly;
  readonly size: Poly;
}

export interface Arrangement<Origin> {
  readonly entries: readonly Entry[];
  readonly size: Poly;
  readonly used: readonly Origin[];
  /** The parts of the message that hold copies, and those that do not, each with the condition under which. */
  readonly filled: readonly Range[];
  readonly gaps: readonly (Range & { readonly when: readonly Condition[]; readonly interleaved: boolean })[];
  /** What must hold for the parts to follow each other: counts are not negative, and macros fit the positions. */
  readonly needs: readonly Condition[];
}

/** Describes a part of the message that no copy fills, or returns nothing if it cannot stay in the buffer. */
export type Filler = (position: Poly, size: Poly) => Layout | undefined;

const NOTHING = { entries: [], size: ZERO, used: [], filled: [], gaps: [], needs: [] };

export const struct = (entries: readonly Entry[]): Layout => ({ kind: "struct", at: ZERO, entries });

/** `size` bytes from `at` as whole elements, if they are. */
export function run(at: Poly, size: Poly, element: Element): Layout | undefined {
  const count =
    divideExactly(unfoldSizes(size), element.size) ??
    divideExactly(expand(size), expand(element.size)) ??
    (asNumber(expand(element.size)) === 1 ? size : undefined);
  const item = { kind: "element", at, element } as const;
  if (!count) return undefined;
  const inBytes = asNumber(expand(element.size)) === 1 && !divideExactly(unfoldSizes(size), element.size);
  return equal(count, ONE) ? item : { kind: "contiguous", at, count: inBytes ? unfoldSizes(size) : count, of: item };
}

const firstPosition = (copy: Copy<unknown>): Poly =>
  copy.loops.reduceRight((position, { index }) => atIndex(position, index, ZERO), copy.position);

/** What holds when the copy runs for the first time. */
function whenItRuns(copy: Copy<unknown>, facts: Facts): Facts {
  const atStart = (poly: Poly): Poly => copy.loops.reduceRight((each, { index }) => atIndex(each, index, ZERO), poly);
  const varies = (poly: Poly): boolean => copy.loops.some(({ index }) => dependsOn(poly, index));
  const conditions = [...copy.guard, ...copy.loops.map(({ count }) => positive(count))];
  return facts.with(...conditions.filter((each) => !varies(each)).map(atStart));
}

/** What holds unless a part of this size is empty, in which case its place does not matter. */
export function unlessEmpty(size: Poly, facts: Facts): Facts {
  const [first, ...rest] = expand(size).terms;
  const shared =
    first?.atoms.filter((atom) => rest.every((each) => each.atoms.some(({ key }) => key === atom.key))) ?? [];
  return facts.with(
    ...shared.flatMap((atom) =>
      atom.kind === "clamp" ? [positive(operand(atom, 0))] : isConditionAtom(atom) ? [ofAtom(atom)] : [],
    ),
  );
}

/** The conditions under which two sizes are equal, if negative counts are all that can make them differ. */
export function equalGiven(a: Poly, b: Poly, facts: Facts): Condition[] | undefined {
  if (facts.same(a, b)) return [];
  const difference = facts.simplify(expand(subtract(a, b)));
  const clamps = allAtoms([difference], ({ kind }) => kind === "clamp" || kind === "sum").filter(
    ({ kind }) => kind === "clamp",
  );
  const isBound = (atom: Atom): boolean =>
    allAtoms(atom.operands).some((each) => each.kind === "index" && each.id.startsWith("#"));
  const counts = clamps.filter((atom) => !isBound(atom)).map((atom) => operand(atom, 0));
  const needs = counts.map(atLeastZero);
  const known = facts.with(...needs);
  if (needs.length === 0 || !known.same(difference, ZERO) || facts.refutes(and(...needs))) return undefined;
  return counts.filter((count) => !isSize(count)).map(atLeastZero);
}

function concatenated<Origin>(a: Arrangement<Origin>, b: Arrangement<Origin>): Arrangement<Origin> {
  return {
    entries: [...a.entries, ...b.entries],
    size: add(a.size, b.size),
    used: [...a.used, ...b.used],
    filled: [...a.filled, ...b.filled],
    gaps: [...a.gaps, ...b.gaps],
    needs: [...a.needs, ...b.needs],
  };
}

class Arranger<Origin> {
  private budget = 1500;

  /** With `byValue`, this build's values count too; it names the side that then gives a loop's size. */
  constructor(
    private readonly filler: Filler,
    private readonly byValue?: "body" | "step",
  ) {}

  gap(position: Poly, size: Poly, when: readonly Condition[] = []): Arrangement<Origin> | undefined {
    const layout = this.filler(position, size);
    return (
      layout && { ...NOTHING, entries: [block(layout)], size, gaps: [{ position, size, when, interleaved: false }] }
    );
  }

  /** Places copies one after another from `start`, until `end` or until none follows. */
  sequence(copies: readonly Copy<Origin>[], start: Poly, end: Poly | undefined, facts: Facts): Arrangement<Origin> {
    let done: Arrangement<Origin> = NOTHING;
    let left = copies;
    while (left.length > 0 && this.budget-- > 0) {
      const cursor = add(start, done.size);
      if (end && done.used.length > 0 && equalGiven(cursor, end, unlessEmpty(done.size, facts))) break;
      const next =
        this.next(left, cursor, end, facts, equalGiven) ??
        (this.byValue && this.next(left, cursor, end, facts, repeatsMacro)) ??
        this.afterGap(left, cursor, end, facts);
      if (!next) break;
      const isFull = this.byValue && end && done.used.length > 0 && sameByValue(cursor, end, facts);
      if (isFull && !isZero(inThisBuild(next.size))) break;
      done = concatenated(done, next);
      left = left.filter(({ origin }) => !next.used.includes(origin));
    }
    return done;
  }

  private next(
    copies: readonly Copy<Origin>[],
    cursor: Poly,
    end: Poly | undefined,
    facts: Facts,
    match: typeof equalGiven,
  ): Arrangement<Origin> | undefined {
    for (const copy of copies) {
      if (this.budget-- <= 0) break;
      const needs = match(firstPosition(copy), cursor, whenItRuns(copy, facts));
      const group = needs && this.group(copy, copies, cursor, end, facts);
      if (group) return { ...group, needs: [...needs, ...group.needs] };
    }
    return undefined;
  }

  private afterGap(
    copies: readonly Copy<Origin>[],
    cursor: Poly,
    end: Poly | undefined,
    facts: Facts,
  ): Arrangement<Origin> | undefined {
    const ahead = copies.filter((copy) => {
      const [position, running] = [firstPosition(copy), whenItRuns(copy, facts)];
      return (
        end !== undefined &&
        this.beyond(position, cursor, facts) &&
        (running.implies(greater(end, position)) || (this.byValue && exceedsByValue(end, position, running)))
      );
    });
    const nearest = ahead.find((copy) =>
      ahead.every((other) => {
        const [theirs, own] = [firstPosition(other), firstPosition(copy)];
        return facts.atLeastZero(subtract(theirs, own)) || this.beyond(theirs, own, facts);
      }),
    );
    if (!nearest) return undefined;
    const position = firstPosition(nearest);
    const [gap, group] = [
      this.gap(cursor, subtract(position, cursor)),
      this.group(nearest, copies, position, end, facts),
    ];
    return gap && group && concatenated({ ...gap, needs: this.beyond(position, cursor, facts) ?? [] }, group);
  }

  /** The conditions under which there is a gap from `b` up to `a`. */
  private beyond(a: Poly, b: Poly, facts: Facts): Condition[] | undefined {
    return facts.implies(greater(a, b)) ? [] : this.byValue && leavesRoom(a, b, facts);
  }

  private group(
    copy: Copy<Origin>,
    copies: readonly Copy<Origin>[],
    cursor: Poly,
    end: Poly | undefined,
    facts: Facts,
  ): Arrangement<Origin> | undefined {
    const condition = copy.guard.find((each) => !copy.loops.some(({ index }) => dependsOn(each, index)));
    if (condition) return this.conditional(condition, copies, cursor, end, facts);
    if (copy.loops.length === 0) {
      const layout = run(copy.address, copy.size, copy.element);
      const filled = [{ position: cursor, size: copy.size }];
      return layout && { ...NOTHING, entries: [block(layout)], size: copy.size, used: [copy.origin], filled };
    }
    for (const padded of [false, true]) {
      for (const loop of copy.loops) {
        const found = this.repeated(copy, loop, copies, cursor, facts, padded);
        if (found) return found;
      }
    }
    return undefined;
  }

  private conditional(
    condition: Condition,
    copies: readonly Copy<Origin>[],
    cursor: Poly,
    end: Poly | undefined,
    facts: Facts,
  ): Arrangement<Origin> | undefined {
    const side = (holds: Condition): Arrangement<Origin> => {
      const known = facts.with(holds);
      const members = copies
        .filter(({ guard }) => guard.some((each) => equal(each, holds)))
        .map((copy) => ({ ...copy, guard: copy.guard.filter((each) => !equal(each, holds) && !known.implies(each)) }));
      return this.sequence(members, cursor, end, known);
    };
    const then = side(condition);
    if (then.used.length === 0) return undefined;
    let otherwise = side(not(condition));
    const sizeOf = (other: Poly): Poly => add(other, multiply(condition, subtract(then.size, other)));
    if (otherwise.used.length === 0) {
      // With a running counter the part is left out; at a fixed position the buffer's old contents take its place.
      const rest = copies.filter(({ origin }) => !then.used.includes(origin));
      const isFollowed = (size: Poly): boolean =>
        (end !== undefined && equalGiven(add(cursor, size), end, unlessEmpty(then.size, facts)) !== undefined) ||
        rest.some((copy) => equalGiven(firstPosition(copy), add(cursor, size), whenItRuns(copy, facts)));
      // A message may end before a last part that is left out, as the odd element after an unrolled loop is.
      const mayEndHere = (): boolean =>
        !end ||
        this.countsUp(end, condition) ||
        !facts.with(not(condition)).implies(atLeast(end, add(cursor, then.size)));
      const isCounted = isFollowed(sizeOf(ZERO)) || (!isFollowed(then.size) && rest.length === 0 && mayEndHere());
      const gap = isCounted ? NOTHING : this.gap(cursor, then.size, [not(condition)]);
      if (!gap) return undefined;
      otherwise = gap;
    }
    const both = concatenated(then, otherwise);
    const size = facts.same(then.size, otherwise.size) ? then.size : sizeOf(otherwise.size);
    const entry = { kind: "when", condition, entries: then.entries, otherwise: otherwise.entries } as const;
    const needs = [
      ...then.needs.map((each) => or(not(condition), each)),
      ...otherwise.needs.map((each) => or(condition, each)),
    ];
    return { ...both, entries: [block(struct([entry]))], size, needs };
  }

  private countsUp(end: Poly, condition: Condition): boolean {
    const wanted = new Set(allAtoms([expand(condition)], (atom) => atom.kind === "not").map(({ key }) => key));
    return allAtoms([expand(end)]).some(({ key }) => wanted.has(key));
  }

  private repeated(
    copy: Copy<Origin>,
    loop: Dimension,
    copies: readonly Copy<Origin>[],
    cursor: Poly,
    facts: Facts,
    padded: boolean,
  ): Arrangement<Origin> | undefined {
    const { index, count } = loop;
    const body = without(copy, loop, ofAtom(index));
    if (this.budget-- <= 0 || body.loops.some((other) => dependsOn(count, other.index))) return undefined;
    const start = firstPosition(body);
    const step = stepIn(start, index);
    const inside = facts.with(greater(count, ofAtom(index)));
    const members = copies.flatMap((other) => {
      const twin =
        other.loops.find((each) => each.index === index) ??
        other.loops.find(
          (each) => facts.same(each.count, count) && facts.same(stepIn(other.position, each.index), step),
        );
      return twin ? [without(other, twin, ofAtom(index))] : [];
    });
    let inner = this.sequence(members, start, add(start, step), inside);
    if (!inner.used.includes(copy.origin)) return undefined;
    const known = unlessEmpty(inner.size, inside);
    let needs = equalGiven(inner.size, step, known);
    if (!needs && padded && this.byValue) {
      needs = repeatsMacro(inner.size, step, known);
      if (needs && this.byValue === "step") inner = { ...inner, size: step };
    }
    const room = !needs && padded && this.beyond(step, unclamped(inner.size), known);
    if (room) {
      needs = equalGiven(inner.size, unclamped(inner.size), inside)?.concat(room);
      const gap = this.gap(add(start, inner.size), subtract(step, unclamped(inner.size)));
      if (!gap) return undefined;
      inner = concatenated(inner, gap);
    }
    const all = needs && [...inner.needs, ...needs];
    if (!all || all.some((each) => dependsOn(each, index))) return undefined;
    const size = sum(index, inner.size, count);
    return {
      entries: [block(struct([{ kind: "repeat", index, count, entries: [block(struct(inner.entries))] }]))],
      size,
      used: inner.used,
      filled: [{ position: cursor, size }],
      gaps: inner.gaps.length > 0 ? [{ position: cursor, size, when: [], interleaved: true }] : [],
      needs: all.map((each) => or(not(positive(count)), each)),
    };
  }
}

/** Where several copies could go in one place, the first in `copies` does. `length` is the message's, if it is known. */
export function arrange<Origin>(
  copies: readonly Copy<Origin>[],
  length: Poly | undefined,
  facts: Facts,
  filler: Filler,
): Arrangement<Origin> {
  const nested = copies.map(unflattened);
  const plain = nested.map(({ copy }) => normalised(copy));
  const needs = distinct(nested.flatMap((each) => each.needs));
  const attempt = (byValue?: "body" | "step"): Arrangement<Origin> =>
    concatenated(new Arranger<Origin>(filler, byValue).sequence(plain, ZERO, length, facts), {
      ...NOTHING,
      needs,
    });
  const fits = ({ size, used }: Arrangement<Origin>): boolean =>
    length ? used.length > 0 && equalGiven(size, length, facts) !== undefined : used.length === copies.length;
  const symbolic = attempt();
  const sizes = plain.flatMap(({ position, size, loops }) => [position, size, ...loops.map(({ count }) => count)]);
  if (!hasMacros([...sizes, length ?? ZERO]) || fits(symbolic)) return symbolic;
  const both = [attempt("body"), attempt("step")].sort((a, b) => a.needs.length - b.needs.length);
  const lenient = both.find(fits) ?? both[0] ?? symbolic;
  const overflows = length && exceedsByValue(unclamped(symbolic.size), length, unlessEmpty(symbolic.size, facts));
  return overflows || lenient.used.length > symbolic.used.length ? lenient : symbolic;
}
