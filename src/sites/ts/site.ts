/** Decides about one loop nest: the call that can replace it, and what that rests on. */
import { ts } from "ts-morph";
import type { Candidate } from "../../frontend/ts/candidates.js";
import type { Input } from "../../frontend/ts/inputs.js";
import { arrayKind } from "../../frontend/ts/kinds.js";
import { lowerNest } from "../../frontend/ts/lower.js";
import { Refused, type Script } from "../../frontend/ts/script.js";
import { containerOf, contains, type Loop, loopsAround } from "../../frontend/ts/syntax.js";
import { isWritten } from "../../frontend/ts/variables.js";
import { LimitError } from "../../program/limit.js";
import { missingFact, type Obstacle, refusal } from "../../safety/reasons.js";
import { inputsUnwritten } from "../../safety/ts/apart.js";
import { gettersIn, mayThrow } from "../../safety/ts/evaluated-once.js";
import { sameSubscripts } from "../../safety/ts/same-subscripts.js";
import { asNumber, ONE, equal, type Poly } from "../../symbolic/poly.js";
import { type Call, callOf, countsOf, polysOfCall, sidesOf } from "./call.js";
import type { Direct } from "./direct.js";
import { advanceOf } from "./side.js";
import { Traced } from "./traced.js";

export interface Plan {
  readonly traced: Traced;
  readonly call: Call;
  /** The call is made only if these counts are positive. */
  readonly guards: readonly Poly[];
  /** Set if the buffer goes too. */
  readonly direct?: Direct;
}

export interface Site {
  readonly script: Script;
  readonly loop: Loop;
  readonly candidates: readonly Candidate[];
  readonly plan: Plan | undefined;
  readonly obstacles: readonly Obstacle[];
  readonly assumptions: readonly string[];
}

/** A call costs about as much as copying this many elements. */
const TINY_ELEMENTS = 16;

/** The user's expressions that the rewrite keeps. */
export function inputsOf({ traced, call }: Pick<Plan, "traced" | "call">): Input[] {
  const named = sidesOf(call).flatMap(({ arrays, view, steps }) => [
    ...arrays,
    ...(view?.littleEndian ? [view.littleEndian] : []),
    ...steps.flatMap((step) => (step.kind === "listed" ? [step.list] : [])),
  ]);
  return [...new Set([...named, ...traced.numbers.inputsOf(...polysOfCall(call))])];
}

function isWorthACall({ numbers, nest }: Traced, call: Call): boolean {
  const size = (polys: readonly Poly[]): number =>
    polys.reduce((product, each) => product * (numbers.known(each) ?? Infinity), 1);
  const inner = call.parts.reduce((total, { own }) => total + size(own.map(({ turns }) => turns)), 0);
  const calls = size(call.shared.map(({ turns }) => turns)) * inner;
  if (!(calls * size(call.length ? [call.length] : []) > TINY_ELEMENTS)) return false;
  const isPlainRun =
    call.method === "element" &&
    call.parts.length === 1 &&
    call.shared.length === 1 &&
    sidesOf(call).every((side) => equal(advanceOf(side, call.shared) ?? ONE, ONE) && side.steps[0]?.kind === "stride");
  // Inside another loop, a plain run is one short record of many. Between unknown objects, it is any code at all.
  const isTyped = sidesOf(call).every(({ arrays }) =>
    arrays.every(({ node }) => arrayKind(nest.script, node) === "typed"),
  );
  return !isPlainRun || (isTyped && loopsAround(nest.node).length === 0);
}

/** `x.copy(...)` and `x.set(y.slice(...), i)` are spelled alike on objects that are not buffers. */
function buffersKnown({ nest: { script, node } }: Traced, call: Call): Obstacle[] {
  const arrays = sidesOf(call).flatMap((side) => side.arrays);
  const isKnown =
    call.method === "element" ||
    call.method === "subarray" ||
    arrays.some((each) => arrayKind(script, each.node) === "typed");
  return isKnown
    ? []
    : [
        missingFact(
          "unknown-array",
          script.spanOf(node),
          `${arrays[0]?.text} is a ${call.method === "copy" ? "Buffer" : "typed array"}`,
        ),
      ];
}

function guardsOf(traced: Traced, call: Call): Poly[] {
  const { nest, numbers } = traced;
  const risky = inputsOf({ traced, call }).find((input) => mayThrow(nest, input));
  const mayBeEmpty = (count: Poly): boolean => !((numbers.known(count) ?? 0) > 0);
  if (!risky || !countsOf(call).some(mayBeEmpty)) return [];
  if (call.updates.length > 0 || call.parts.some(({ own }) => own.some(({ count }) => mayBeEmpty(count))))
    nest.script.refuse("layout-changes", risky.node, risky.text);
  return call.shared.map(({ count }) => count).filter((count) => asNumber(count) === undefined && mayBeEmpty(count));
}

/** A loop that steps over its bound has no result to keep, unless it throws. */
function boundsMet({ nest, overshooting }: Traced, call: Call, guards: readonly Poly[]): Obstacle[] {
  const mayBeMissing = sidesOf(call).some(({ arrays }) =>
    arrays.some(({ node }) => arrayKind(nest.script, node) === "unknown"),
  );
  const canThrow = nest.mayThrow || guards.length > 0 || mayBeMissing;
  return canThrow
    ? overshooting.map((loop) =>
        missingFact("number-range", nest.script.spanOf(loop), "the loop's counter meets its bound exactly"),
      )
    : [];
}

/** What cancels out, as in `x * 0`, can still be NaN, and would be left without a use. */
function checkNothingCancels(traced: Traced, call: Call): void {
  const { script, node: loop, inputs } = traced.nest;
  const kept = new Set(inputsOf({ traced, call }).map(({ key }) => key));
  const isCounter = ({ node }: Input): boolean =>
    script
      .symbolsIn(node)
      .some((symbol) => script.mentionsOf(symbol).some((each) => contains(loop, each) && isWritten(each)));
  const lost = [...inputs.values()].find(
    (input) => !kept.has(input.key) && contains(loop, input.node) && input.value === undefined && !isCounter(input),
  );
  if (lost) script.refuse("irregular-subscript", lost.node, lost.text, "cancels out of the loop");
}

function checkEditable(script: Script, loop: Loop): void {
  const dynamic = script.nodes.find(
    (each) =>
      (ts.isWithStatement(each) && contains(each, loop)) ||
      (ts.isCallExpression(each) && each.expression.getText() === "eval" && contains(containerOf(loop), each)),
  );
  if (dynamic) script.refuse("cannot-edit", dynamic, "a loop whose variables eval or with can reach");
  if (/@ts-(expect-error|ignore)/.test(loop.getText()))
    script.refuse("cannot-edit", loop, "a loop with a comment that silences the compiler");
}

/** Undefined if the loop is better left as it is, without a word. */
export function siteAt(script: Script, loop: Loop, candidates: readonly Candidate[]): Site | undefined {
  const site = { script, loop, candidates, plan: undefined, assumptions: [] };
  try {
    const traced = new Traced(lowerNest(script, loop));
    const draft = callOf(traced);
    if (!isWorthACall(traced, draft)) return undefined;
    checkEditable(script, loop);
    const { call, facts, assumptions } = sameSubscripts(traced, draft);
    checkNothingCancels(traced, call);
    const guards = guardsOf(traced, call);
    const obstacles = [
      ...boundsMet(traced, call, guards),
      ...traced.nest.facts,
      ...facts,
      ...gettersIn(traced.nest),
      ...inputsUnwritten(traced, call),
      ...buffersKnown(traced, call),
    ];
    return { ...site, plan: { traced, call, guards }, obstacles, assumptions };
  } catch (error) {
    if (error instanceof Refused) return { ...site, obstacles: [error.obstacle] };
    if (error instanceof LimitError)
      return { ...site, obstacles: [refusal("too-complex", script.spanOf(loop), error.message)] };
    throw error;
  }
}

export const isBlocked = ({ obstacles }: Site): boolean => obstacles.some(({ level }) => level === "none");
