/** Decides about one loop nest: the call that can replace it, and what that rests on. */
import { ts } from "ts-morph";
import type { Candidate } from "../read/candidates.js";
import type { Input } from "../read/inputs.js";
import { arrayKind } from "../read/kinds.js";
import { lowerNest } from "../read/lower.js";
import { Refused, type Script } from "../read/script.js";
import { containerOf, contains, type Loop, loopsAround } from "../read/syntax.js";
import { LimitError } from "../../../ir/limit.js";
import { type Obstacle, refusal } from "../../../prove/reasons.js";
import { inputsUnwritten } from "./apart.js";
import { earlyReadsSucceed } from "./early-reads.js";
import { boundsMet } from "./endless.js";
import { gettersIn } from "./evaluated-once.js";
import { guardsOf } from "./guards.js";
import { checkNothingCancels } from "./nothing-cancels.js";
import { ordinaryArrays } from "./ordinary-arrays.js";
import { sameSubscripts } from "./same-subscripts.js";
import { ONE, equal, type Poly } from "../../../symbolic/poly.js";
import { type Call, callOf, polysOfCall, sidesOf } from "./call.js";
import type { Direct } from "./direct.js";
import type { Step } from "./side.js";
import { Traced } from "./traced.js";
import { type Transfer, transferNear } from "./transfers.js";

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
  readonly transfer: Transfer | undefined;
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

function isWorthACall({ numbers, nest, copies }: Traced, call: Call, isTransferred: boolean): boolean {
  const size = (polys: readonly Poly[]): number =>
    polys.reduce((product, each) => product * (numbers.known(each) ?? Infinity), 1);
  const turns = (counts: Call["shared"]): number => size(counts.map((each) => each.turns));
  const elements =
    turns(call.shared) *
    call.parts.reduce((total, { own }) => total + turns(own), 0) *
    size(call.length ? [call.length] : []);
  if (!(elements > TINY_ELEMENTS)) return false;
  if (isTransferred || call.method !== "element" || copies.some(({ levels }) => levels.length > 1)) return true;
  const steps = sidesOf(call).flatMap((side) => side.steps.slice(0, 1));
  const isUnit = (step: Step): boolean => step.kind === "stride" && equal(step.by, ONE);
  // Inside another loop, one that skips nothing copies or permutes a short record, of which there are many.
  if (loopsAround(nest.node).length > 0)
    return !steps.every((step) => isUnit(step) || (step.kind === "listed" && !step.scale));
  // Between unknown objects, a plain run could be any code at all.
  const isTyped = sidesOf(call).every(({ arrays }) =>
    arrays.every(({ node }) => arrayKind(nest.script, node) === "typed"),
  );
  return isTyped || sidesOf(call).some(({ view }) => view) || copies.length > 1 || !steps.every(isUnit);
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
  const [first] = candidates;
  const transfer = first && transferNear(script, loop, first.source, first.target);
  const site = { script, loop, candidates, transfer, plan: undefined, assumptions: [] };
  try {
    const traced = new Traced(lowerNest(script, loop));
    const draft = callOf(traced);
    if (!isWorthACall(traced, draft, transfer !== undefined)) return undefined;
    checkEditable(script, loop);
    const { call, facts, assumptions } = sameSubscripts(traced, draft);
    const inputs = inputsOf({ traced, call });
    checkNothingCancels(traced.nest, inputs);
    const { guards, facts: present } = guardsOf(traced, call, inputs);
    const obstacles = [
      ...boundsMet(traced, call),
      ...traced.nest.facts,
      ...facts,
      ...present,
      ...gettersIn(traced.nest),
      ...inputsUnwritten(traced, call),
      ...earlyReadsSucceed(traced),
      ...ordinaryArrays(traced, call),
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
