/** One side of a copy as the runtime takes it: an array, an offset and a step for each loop. */
import type { Input } from "../read/inputs.js";
import { isLoose } from "../read/kinds.js";
import type { View } from "../read/nest.js";
import {
  add,
  asAtom,
  atomsOf,
  constantTerm,
  dependsOn,
  equal,
  filterTerms,
  integer,
  isZero,
  linearIn,
  multiply,
  ONE,
  type Poly,
  subtract,
  ZERO,
} from "../../../symbolic/poly.js";
import type { Copy, Level, Place, Read, Traced } from "./traced.js";

/** A loop takes entry `first + turn * gap` of a list. */
export interface Walk {
  readonly first: Poly;
  readonly gap: Poly;
}

export const IN_ORDER: Walk = { first: ZERO, gap: ONE };

export const isSameWalk = (a: Walk, b: Walk): boolean => equal(a.first, b.first) && equal(a.gap, b.gap);

export interface Listed extends Walk {
  readonly kind: "listed";
  readonly list: Input;
  /** Undefined if the entry is not multiplied. */
  readonly scale: Poly | undefined;
  /** It is read at the top of its loop, and not for each element. */
  readonly once: boolean;
  readonly read: Read;
}

export type Step =
  /** A `running` one adds nothing on the first turn, even if it is NaN. */
  | { readonly kind: "stride"; readonly by: Poly; readonly running?: boolean }
  | { readonly kind: "offsets"; readonly values: readonly Poly[] }
  | ({ readonly kind: "nextArray" } & Walk)
  | Listed;

export interface Side {
  /** Several if statements take turns between them. */
  readonly arrays: readonly Input[];
  readonly view: View | undefined;
  readonly offset: Poly;
  readonly steps: readonly Step[];
  /** Set if the side is written as a running counter that moves by this much. */
  readonly advance?: Poly;
}

export const stride = (by: Poly): Step => ({ kind: "stride", by });

export function polysOfSide({ offset, steps, advance }: Side): Poly[] {
  const ofStep = (step: Step): readonly Poly[] =>
    step.kind === "stride"
      ? [step.by]
      : step.kind === "offsets"
        ? step.values
        : [step.first, step.gap, ...(step.kind === "listed" && step.scale ? [step.scale] : [])];
  return [offset, ...(advance ? [advance] : steps.flatMap(ofStep))];
}

/** Whether a write comes between a read and the copy that uses it. */
export const isStale = ({ copies }: Traced, read: Read, copy: Copy): boolean =>
  read.levels.length !== copy.levels.length ||
  read.levels.some((level, i) => level !== copy.levels[i]) ||
  read.order >= copy.order ||
  copies.slice(0, copies.indexOf(copy)).some(({ order }) => order > read.order);

/** Whether a read is made once on each turn of a loop, before anything that the turn writes. */
export const isAtTop = ({ copies }: Traced, read: Read, level: Level): boolean =>
  read.levels.at(-1) === level && copies.every(({ levels, order }) => !levels.includes(level) || order > read.order);

function walkOf({ numbers }: Traced, { index }: Read, level: Level): Walk | undefined {
  const line = linearIn(index, level.index);
  const isWalk = line && !isZero(line.slope) && numbers.isSteady(line.slope) && numbers.isSteady(line.rest);
  return isWalk ? { first: line.rest, gap: line.slope } : undefined;
}

function listedStep(traced: Traced, copy: Copy, level: Level, part: Poly, isBare: boolean): Step | undefined {
  const { numbers } = traced;
  const entry = atomsOf(part).find((atom) => atom.kind === "load");
  const read = traced.readOf(entry);
  const scaled = entry && linearIn(part, entry);
  const walk = read && walkOf(traced, read, level);
  const list = read && numbers.asInput(read.array);
  if (!read || !scaled || !walk || !list || read.view || !isZero(scaled.rest) || !numbers.isSteady(scaled.slope))
    return undefined;
  const once = isStale(traced, read, copy) && isAtTop(traced, read, level);
  return {
    kind: "listed",
    list,
    scale: isBare && equal(scaled.slope, ONE) ? undefined : scaled.slope,
    ...walk,
    once,
    read,
  };
}

/** Refuses a subscript that is not a sum with one term for each loop. */
export function sideOf(traced: Traced, copy: Copy, place: Place): Side {
  const { numbers, nest } = traced;
  const refuse = (): never =>
    nest.script.refuse(
      "irregular-subscript",
      copy.node,
      place === copy.to ? "the target's subscript" : "the source's subscript",
    );
  const row = traced.readOf(asAtom(place.array));
  const picker = row && copy.levels.find((level) => walkOf(traced, row, level));
  const walk = row && picker && walkOf(traced, row, picker);
  const array = numbers.asInput(picker && row && !row.view ? row.array : place.array) ?? refuse();
  const parts = copy.levels.map(({ index }) =>
    filterTerms(place.index, ({ atoms }) => atoms.some((atom) => atom.indices.has(index.key))),
  );
  const offset = subtract(place.index, add(...parts));
  // An entry that is undefined names a property, unless something is added to it. Only a write can tell.
  const isBare = place !== copy.to || copy.levels.length > 1 || isZero(offset);
  const steps = copy.levels.map((level, depth): Step => {
    const part = parts[depth] ?? refuse();
    if (level === picker) return walk && isZero(part) && !place.view ? { kind: "nextArray", ...walk } : refuse();
    if (copy.levels.some((other) => other !== level && dependsOn(part, other.index))) refuse();
    const slope = linearIn(part, level.index)?.slope;
    return slope && numbers.isSteady(slope)
      ? stride(slope)
      : (listedStep(traced, copy, level, part, isBare) ?? refuse());
  });
  return numbers.isSteady(offset) ? { arrays: [array], view: place.view, offset, steps } : refuse();
}

function sameStep(a: Step, b: Step | undefined): boolean {
  if (a.kind === "stride" && b?.kind === "stride") return equal(a.by, b.by);
  if (a.kind === "listed" && b?.kind === "listed")
    return a.list === b.list && a.scale?.key === b.scale?.key && isSameWalk(a, b);
  return a.kind === "nextArray" && b?.kind === "nextArray" && isSameWalk(a, b);
}

/** In untyped code, the `field` of `records[i][field]` may be a name, with which there is no arithmetic. */
function mayBeName({ numbers, nest }: Traced, { offset, steps }: Side): boolean {
  const input = numbers.asInput(offset);
  const isAlone = steps.every((step) => step.kind === "nextArray" || (step.kind === "stride" && isZero(step.by)));
  return input !== undefined && isAlone && isLoose(nest.script, input.node);
}

/** The sides of statements that follow each other as one side, with a last step that goes through the statements. */
export function rolled(traced: Traced, sides: readonly Side[]): Side | undefined {
  const [first, second] = sides;
  if (!first || !second) return first;
  const isAlike = ({ view, steps }: Side): boolean =>
    view?.type === first.view?.type &&
    view?.littleEndian?.key === first.view?.littleEndian?.key &&
    steps.every((step, i) => sameStep(step, first.steps[i]));
  if (!sides.every(isAlike)) return undefined;
  // The first statement sees no difference between the two ways to read a list, so the last one decides.
  const steps = sides.at(-1)?.steps ?? [];
  if (sides.some(({ arrays }) => arrays[0]?.key !== first.arrays[0]?.key)) {
    const isPlain =
      !first.view &&
      steps.every(({ kind }) => kind !== "nextArray") &&
      sides.every(({ offset }) => equal(offset, first.offset));
    return isPlain
      ? {
          ...first,
          arrays: sides.flatMap(({ arrays }) => arrays),
          steps: [...steps, { kind: "nextArray", ...IN_ORDER }],
        }
      : undefined;
  }
  if (sides.some((side) => mayBeName(traced, side))) return undefined;
  const gap = subtract(second.offset, first.offset);
  if (sides.every(({ offset }, i) => equal(subtract(offset, first.offset), multiply(gap, integer(i)))))
    return { ...first, steps: [...steps, stride(gap)] };
  const shared = filterTerms(
    first.offset,
    ({ key, coefficient }) =>
      key !== "" &&
      sides.every(({ offset }) => offset.terms.some((each) => each.key === key && each.coefficient === coefficient)),
  );
  const offset = add(shared, integer(Math.min(0, ...sides.map((side) => constantTerm(side.offset)))));
  return {
    ...first,
    offset,
    steps: [...steps, { kind: "offsets", values: sides.map((side) => subtract(side.offset, offset)) }],
  };
}

/** What a running counter would move by, if the side is one. */
export function advanceOf({ steps }: Side, levels: readonly Pick<Level, "turns">[]): Poly | undefined {
  const last = steps.at(-1);
  if (last?.kind !== "stride") return undefined;
  let expected = last.by;
  for (let depth = steps.length - 1; depth >= 0; depth--) {
    const step = steps[depth];
    if (step?.kind !== "stride" || !equal(step.by, expected)) return undefined;
    expected = multiply(expected, levels[depth]?.turns ?? ONE);
  }
  return last.by;
}
