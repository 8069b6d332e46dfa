/** Puts the copies of a nest together as one call of the runtime, followed by the updates of counters that live on. */
import type { Method } from "../read/copies.js";
import { isWhole } from "../read/kinds.js";
import type { Survivor } from "../read/nest.js";
import { ancestorsOf, containerOf, contains } from "../read/syntax.js";
import { isPrivate } from "../read/variables.js";
import { asNumber, equal, fromTerms, integer, ONE, type Poly } from "../../../symbolic/poly.js";
import { ts } from "ts-morph";
import { advanceOf, polysOfSide, rolled, type Side, sideOf, type Step } from "./side.js";
import type { Copy, Level, Traced } from "./traced.js";

type Count = Pick<Level, "count" | "turns">;

/** An assignment, in loops of its own inside those that the call's parts share. */
export interface Part {
  readonly own: readonly Count[];
  readonly from: Side;
  readonly to: Side;
  readonly copies: readonly Copy[];
}

export interface Update {
  readonly survivor: Survivor;
  readonly value: Poly;
}

export interface Call {
  readonly method: Method;
  readonly shared: readonly Count[];
  /** With one part, it has no loops of its own. */
  readonly parts: readonly Part[];
  readonly length: Poly | undefined;
  readonly updates: readonly Update[];
}

function partOf(traced: Traced, copies: readonly Copy[], depth: number): Part | undefined {
  const [first] = copies;
  const isAlike = ({ levels, method, length }: Copy): boolean =>
    levels.at(-1) === first?.levels.at(-1) && method === first?.method && length?.key === first.length?.key;
  if (!first || !copies.every(isAlike)) return undefined;
  const [from, to] = (["from", "to"] as const).map((end) =>
    rolled(
      traced,
      copies.map((copy) => sideOf(traced, copy, copy[end])),
    ),
  );
  const statements = copies.length > 1 ? [{ count: integer(copies.length), turns: integer(copies.length) }] : [];
  return from && to && { own: [...first.levels.slice(depth), ...statements], from, to, copies };
}

/** Takes as many statements into each part as it can hold. Those in one inner loop cannot be parted. */
function partsOf(traced: Traced, depth: number): Part[] {
  const { copies, nest } = traced;
  const parts: Part[] = [];
  for (let start = 0; start < copies.length;) {
    let part: Part | undefined;
    for (let end = copies.length; end > start && !part; end--) {
      const inner = copies[end - 1]?.levels[depth];
      if (!inner || inner !== copies[end]?.levels[depth]) part = partOf(traced, copies.slice(start, end), depth);
    }
    parts.push(
      part ??
        nest.script.refuse(
          "irregular-subscript",
          copies[start]?.node ?? nest.node,
          "the inner loop",
          "has statements with different steps",
        ),
    );
    start += part?.copies.length ?? 0;
  }
  return parts;
}

function updatesOf(traced: Traced): Update[] {
  const { nest, numbers } = traced;
  const { script, node } = nest;
  const all = nest.survivors.map((survivor) => ({ survivor, value: traced.finalValue(survivor) }));
  // The counter that a loop tests goes into the other updates, and so changes last.
  const readers = ({ survivor }: Update): number =>
    all.filter(({ value }) => numbers.inputsOf(value).some(({ key }) => key === survivor.symbol.name)).length;
  const updates = all.toSorted((a, b) => readers(a) - readers(b));
  const isCaught = ancestorsOf(node).some((each) => ts.isTryStatement(each) && contains(containerOf(node), each));
  for (const [position, { survivor, value }] of updates.entries()) {
    const { symbol, reader } = survivor;
    const earlier = updates.slice(0, position).map((each) => each.survivor.symbol.name);
    const inputs = numbers.inputsOf(value);
    // If the copy throws, the update has not run, and only a handler or another function could tell.
    const isSeenMidway = isCaught || (traced.canThrow && !isPrivate(script, symbol, node));
    // With no turn the loop adds nothing, where no turns times NaN or Infinity is NaN.
    const mayBeNaN = value.terms
      .filter(({ atoms }) => atoms.length > 1)
      .map((product) => fromTerms([product]))
      .some((product) => !isWhole(numbers.kindOf(product)) || numbers.mayBeEndless(product));
    if (!numbers.isSteady(value) || isSeenMidway || mayBeNaN || inputs.some(({ key }) => earlier.includes(key)))
      script.refuse("counter-read", reader, symbol.name);
  }
  return updates.filter(({ survivor, value }) => numbers.asInput(value)?.key !== survivor.symbol.name);
}

export function callOf(traced: Traced): Call {
  const { copies, nest, numbers } = traced;
  const [first] = copies;
  if (!first) return nest.script.refuse("irregular-loop", nest.node);
  const shared = first.levels.filter((level) => copies.every(({ levels }) => levels.includes(level)));
  const parts = partsOf(traced, shared.length);
  const { method, length } = first;
  if (parts.length > 1 && copies.some((copy) => copy.method !== "element"))
    nest.script.refuse("irregular-subscript", nest.node, "the loop", "copies rows in more than one way");
  if (length && !numbers.isSteady(length)) nest.script.refuse("irregular-subscript", first.node, "the length of a row");
  const updates = updatesOf(traced);
  const [only] = parts;
  if (only && parts.length === 1)
    return { method, shared: [...shared, ...only.own], parts: [{ ...only, own: [] }], length, updates };
  return { method, shared, parts, length, updates };
}

/** What `packed` moves by unless it is told. */
export const naturalAdvance = ({ length }: Call, { view }: Side): Poly =>
  length ?? (view ? integer(Number(view.type.replace(/\D+/, "")) / 8) : ONE);

/** Replaces each side, numbered in the order of `sidesOf`. */
function mapSides(call: Call, replace: (side: Side, position: number, part: Part) => Side): Call {
  return {
    ...call,
    parts: call.parts.map((part, i) => ({
      ...part,
      from: replace(part.from, 2 * i, part),
      to: replace(part.to, 2 * i + 1, part),
    })),
  };
}

/** Writes a side as a running counter wherever that is the same and reads better. */
export function withPackedSides({ numbers }: Traced, call: Call): Call {
  return mapSides(call, (side, _, part) => {
    const advance = advanceOf(side, [...call.shared, ...part.own]);
    if (!advance || !isWhole(numbers.kindOf(advance))) return side;
    // Steps that count turns are clumsy to write.
    const isShorter = side.steps.some(
      (step) => step.kind === "stride" && !equal(step.by, advance) && asNumber(step.by) === undefined,
    );
    return isShorter || equal(advance, naturalAdvance(call, side)) ? { ...side, advance } : side;
  });
}

/** A product and a running counter differ for NaN and for fractions that round. These make one more step a counter. */
export function counterSpellings({ numbers }: Traced, call: Call): Call[] {
  return call.parts.flatMap((part, i) =>
    [part.from, part.to].flatMap((side, end) => {
      if (side.advance) return [];
      const advance = advanceOf(side, [...call.shared, ...part.own]);
      const isProduct = (step: Step): boolean =>
        step.kind === "stride" && !step.running && !isWhole(numbers.kindOf(step.by));
      const running = (chosen: readonly Step[]): Side => ({
        ...side,
        steps: side.steps.map((step) =>
          step.kind === "stride" && chosen.includes(step) ? { ...step, running: true } : step,
        ),
      });
      const products = side.steps.filter(isProduct);
      const sides = [
        ...(advance ? [{ ...side, advance }] : []),
        ...products.map((step) => running([step])),
        ...(products.length > 1 ? [running(products)] : []),
      ];
      return sides.map((changed) => mapSides(call, (each, position) => (position === 2 * i + end ? changed : each)));
    }),
  );
}

export const sidesOf = ({ parts }: Call): Side[] => parts.flatMap(({ from, to }) => [from, to]);

export const countsOf = ({ shared, parts }: Call): Poly[] =>
  [...shared, ...parts.flatMap(({ own }) => own)].map(({ count }) => count);

/** Every number that the call computes. */
export const polysOfCall = (call: Call): Poly[] => [
  ...countsOf(call),
  ...(call.length ? [call.length] : []),
  ...sidesOf(call).flatMap(polysOfSide),
  ...call.updates.map(({ value }) => value),
];
