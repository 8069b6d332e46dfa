/**
 * The call must give the loop's subscripts. Polynomials are equal over exact numbers, which leaves NaN and fractions that
 * round. Each input is tried as each of those, and the spelling that gets the most of them right is kept.
 */
import type { Input } from "../read/inputs.js";
import { isWhole } from "../read/kinds.js";
import { type Call, countsOf, counterSpellings, sidesOf, withPackedSides } from "./call.js";
import { polysOfSide } from "./side.js";
import type { Traced } from "./traced.js";
import { scramble } from "../../../symbolic/evaluate.js";
import { asNumber, equal, negate, ONE, type Poly } from "../../../symbolic/poly.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";
import { type Replay, replayCall, replayLoop, type Values } from "./replay.js";

export interface Checked {
  readonly call: Call;
  readonly facts: readonly Obstacle[];
  readonly assumptions: readonly string[];
}

interface Trial {
  readonly input?: Input;
  readonly kind: "whole" | "holes" | "NaN" | "half" | "rounding";
  readonly values: Values;
}

/** Repeated sums of a fraction first part from its multiples after this many turns. */
const TURNS_TO_ROUND = 7;

/** Whole values for which every loop makes a few turns, and that of `long` more, if the search finds some. */
function busyValues({ numbers }: Traced, call: Call, long?: Poly): Values | undefined {
  const chosen = new Map<Input, number>();
  const values: Values = (input) => chosen.get(input) ?? 3 + (scramble(input.key) % 2);
  const counts = countsOf(call).filter((count) => asNumber(count) === undefined);
  for (let round = 0; round < 2000; round++) {
    const idle = counts.find((count) => {
      const spare = numbers.value(count, values) - (count === long ? TURNS_TO_ROUND : 1);
      return !(spare > 0 && spare <= 3 + round / 100);
    });
    if (!idle) return values;
    const inputs = numbers.inputsOf(idle);
    const random = scramble(`${round}`);
    const input = inputs[random % inputs.length];
    if (input) chosen.set(input, 1 + ((random >>> 8) % 2 ** (2 + ((random >>> 28) % 13))));
  }
  return undefined;
}

/** Fractions with every bit in use. */
const fractions = (count: number): number[] =>
  Array.from({ length: count }, (_, i) => Math.sqrt((i + 1) / (count + Math.PI)));

function trialsOf(traced: Traced, call: Call, busy: Values): Trial[] {
  const small = [1, 2, 3, 4].map((seed): Trial => ({
    kind: "whole",
    values: ({ key, kind, value }) =>
      value === undefined ? (scramble(`${seed}${key}`) % 5) - (kind === "size" ? 0 : 1) : 1 + (scramble(key) % 4),
  }));
  const inSubscripts = traced.numbers.inputsOf(...sidesOf(call).flatMap(polysOfSide));
  const odd = [...traced.nest.inputs.values()].flatMap((input) => {
    const trial = (kind: Trial["kind"], change: number, base = busy): Trial => ({
      input,
      kind,
      values: (each) => base(each) + (each === input ? change : 0),
    });
    if (isWhole(input.kind)) return [];
    const missing = input.value === undefined ? [trial("NaN", NaN)] : [];
    if (input.kind === "rounded") return missing;
    // For a fraction that is in plain sight, a difference is looked for much harder.
    const isSuspect = input.kind === "inexact" && inSubscripts.includes(input);
    const bases = isSuspect ? countsOf(call).map((count) => busyValues(traced, call, count) ?? busy) : [busy];
    // Below 1, a fraction has bits that any sum loses.
    const tiny = isSuspect
      ? bases.flatMap((base) =>
          fractions(10).map((part) => trial("rounding", part / 4, (each) => (each === input ? 0 : base(each)))),
        )
      : [];
    const rounding = bases.flatMap((base) =>
      [1 / 3, ...fractions(isSuspect ? 30 : 3)].map((part) => trial("rounding", part, base)),
    );
    return [...missing, trial("half", 0.5), ...rounding, ...tiny];
  });
  const holes: Trial = { kind: "holes", values: Object.assign((input: Input) => busy(input), { hasHoles: true }) };
  return [{ kind: "whole", values: busy }, holes, ...small, ...odd];
}

/** How many subscripts and final values differ. */
function differences(loop: Replay, call: Replay, same: (a: number, b: number) => boolean): number {
  const isCut = loop.isCut || call.isCut;
  let found = isCut
    ? 0
    : Math.abs(loop.copies.length - call.copies.length) +
      loop.finals.filter((value, i) => !same(value, call.finals[i] ?? NaN)).length;
  for (const [i, a] of loop.copies.entries()) {
    const b = call.copies[i];
    if (b)
      found +=
        Number(a[0] !== b[0] || !same(a[1], b[1]) || !same(a[2], b[2])) + Number(a[3] !== b[3] || !same(a[4], b[4]));
  }
  return found;
}

const identical = (a: number, b: number): boolean => a === b || Object.is(a, b);

/** Two subscripts that are far from whole miss the array alike. */
const equallyMissing = (a: number, b: number): boolean =>
  identical(a, b) || (Math.abs(a - b) < 1e-6 && Math.abs(a - Math.round(a)) > 1e-6);

export function sameSubscripts(traced: Traced, draft: Call): Checked {
  const { nest, numbers } = traced;
  const busy = busyValues(traced, draft) ?? nest.script.refuse("irregular-loop", nest.node);
  const all = trialsOf(traced, draft, busy).map((trial) => ({
    ...trial,
    expected: replayLoop(nest, draft, trial.values),
  }));
  const isCut = all[0]?.expected.isCut;
  // A loop that an odd value makes endless has no result to keep.
  const trials = all.filter(
    ({ kind, expected }) => isCut || !expected.isCut || (kind === "rounding" && !traced.mayOvershoot),
  );
  const depth = draft.parts[0]?.copies[0]?.levels.length;
  const steps = sidesOf(draft).flatMap((side) =>
    side.steps
      .slice(0, depth)
      .flatMap((step) => [
        ...(step.kind === "stride" ? [step.by] : step.kind === "offsets" ? [] : [step.gap]),
        ...(step.kind === "listed" && step.scale ? [step.scale] : []),
      ]),
  );
  const stepped = numbers.inputsOf(...steps);
  const judged = (call: Call): { call: Call; failed: Trial[]; cost: number } => {
    const results = trials.map((trial) => {
      const same = trial.input && stepped.includes(trial.input) ? identical : equallyMissing;
      return { trial, wrong: differences(trial.expected, replayCall(numbers, call, trial.values), same) };
    });
    const weight = ({ kind, input }: Trial): number => (kind !== "rounding" ? 1000 : Number(input?.kind === "inexact"));
    return {
      call,
      failed: results.filter(({ wrong }) => wrong > 0).map(({ trial }) => trial),
      cost: results.reduce((total, { trial, wrong }) => total + wrong * weight(trial), 0),
    };
  };
  let best = judged(withPackedSides(traced, draft));
  for (let cost = Infinity; best.cost > 0 && best.cost < cost;) {
    cost = best.cost;
    best = counterSpellings(traced, best.call)
      .map(judged)
      .reduce((a, b) => (b.cost < a.cost ? b : a), best);
  }
  const { call, failed } = best;
  if (failed.some(({ kind }) => kind === "whole"))
    nest.script.refuse("internal-error", nest.node, "the call does not copy the loop's elements");
  if (failed.some(({ kind }) => kind === "holes"))
    nest.script.refuse("irregular-subscript", nest.node, "an entry of a list", "cancels out of a subscript");
  // A run that was cut short has not seen every step, and so vouches for nothing.
  const doubtful = isCut ? trials.filter(({ input }) => input && stepped.includes(input)) : failed;
  // A step that is computed from a visible fraction rounds once, where the loop rounded on every turn.
  const computed = numbers.inputsOf(
    ...steps.filter((step) => !numbers.asInput(step) && !numbers.asInput(negate(step))),
  );
  // One that is in both a step and an offset has been multiplied out of a bracket.
  const spread = numbers
    .inputsOf(...sidesOf(call).flatMap(({ offset, advance }) => (advance ? [] : [offset])))
    .filter((input) => stepped.includes(input));
  // A trial cannot see the place in a list round, since any fraction misses the list.
  const walking = numbers
    .inputsOf(
      ...sidesOf(call)
        .flatMap((side) => side.steps)
        .flatMap((step) => (step.kind === "listed" && !equal(step.gap, ONE) ? [step.first, step.gap] : [])),
    )
    .filter(({ kind, value }) => kind === "inexact" || (kind === "unknown" && value === undefined));
  const needed = [
    ...doubtful.flatMap(({ input, kind }) =>
      input && (kind !== "rounding" || input.kind === "inexact") ? [input] : [],
    ),
    ...[...computed, ...spread, ...walking].filter(({ kind }) => kind === "inexact"),
  ];
  const facts = [...new Set(needed)].map(({ node, text }) =>
    missingFact("number-range", nest.script.spanOf(node), `${text} is a whole number`),
  );
  const rounding = [
    ...new Set([...failed.flatMap(({ input, kind }) => (input && kind === "rounding" ? [input] : [])), ...walking]),
  ].flatMap(({ kind, text }) => (kind === "inexact" ? [] : [text]));
  return {
    call,
    facts,
    assumptions: rounding.length > 0 ? [`no fraction that rounds, such as 0.1, is in ${rounding.join(", ")}`] : [],
  };
}
