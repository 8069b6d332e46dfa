/**
 * One statement for a call that a plan converts more than once: for each caller of its function, or for each turn of a
 * loop over directions. Turns that need different code get a branch each.
 */

import { groupBy } from "../../../collections.js";
import { ancestors, type Visit } from "../../../facts/trace/events.js";
import type { Variable } from "../../../ir/model.js";
import { registersOf } from "../../../ir/registers.js";
import { mentionedVariables } from "../../../ir/walk.js";
import type { CallStep } from "../../../plan/steps.js";
import { expand } from "../../../symbolic/forms.js";
import { asNumber } from "../../../symbolic/poly.js";
import { Unplaceable } from "../../text/code.js";
import { type Edit, lineEndAt, indentUnit, indentAt, nextLine } from "../../text/edits.js";

import type { PlacedCall } from "./composer.js";
import type { Emitting } from "./emitting.js";

type Step = CallStep & { readonly code: PlacedCall };

const isCheck = (line: string): boolean => /^pl_(assume|require)\(/.test(line);

/** The run whose code serves the others too, since it differs at most by making more checks. */
function servingAll(steps: readonly Step[]): Step | undefined {
  const rest = ({ code }: Step): string =>
    JSON.stringify([code.name, code.arguments, code.before.filter((line) => !isCheck(line)), code.after]);
  return steps.find((step) =>
    steps.every(
      (other) => rest(other) === rest(step) && other.code.before.every((line) => step.code.before.includes(line)),
    ),
  );
}

const valueAt = ({ before }: Visit, variable: Variable): number | undefined => {
  const value = before.env.get(variable);
  return value && asNumber(expand(value));
};

/** The variables that hold the counters of the unrolled loops around a statement, and differ between its runs. */
function countersAt(visits: readonly Visit[]): Variable[] {
  const countersAround = (visit: Visit): { variable: Variable; value: number | undefined }[] =>
    ancestors(visit).flatMap((inner) => {
      const loop = inner.parent?.statement;
      const stepped =
        loop?.kind === "loop" && loop.step && inner.statement === loop.body ? mentionedVariables(loop.step) : [];
      return stepped.map((variable) => ({ variable, value: valueAt(inner, variable) }));
    });
  const [first] = visits;
  const visible = first
    ? [...first.statement.scope.variables()].filter((each) => registersOf(first.frame.definition).has(each))
    : [];
  const holders = (first ? countersAround(first) : []).flatMap(({ variable: counter }, position) => {
    const values = visits.map((visit) => countersAround(visit)[position]?.value);
    const holds = (variable: Variable): boolean => visits.every((visit, i) => valueAt(visit, variable) === values[i]);
    const isUseful = !values.includes(undefined) && new Set(values).size > 1;
    return isUseful ? ([counter, ...visible].find((each) => visible.includes(each) && holds(each)) ?? []) : [];
  });
  return [...new Set(holders)].reverse();
}

function branching(
  text: string,
  { statement, parent }: Visit,
  arms: readonly { test: string; code: string; isLong: boolean }[],
): Edit {
  const { start } = statement.span;
  const [newline, unit] = [lineEndAt(text, start), indentUnit(text)];
  const endsLine = /^[ \t]*(\/[/*].*)?\r?\n/.test(text.slice(statement.span.end, nextLine(text, statement.span.end)));
  const hasBraces = !endsLine || arms.some(({ isLong }) => isLong);
  const isEnclosed = parent?.statement.kind === "if" || parent?.statement.kind === "loop";
  const indent = indentAt(text, start) + (isEnclosed ? unit : "");
  const deeper = (code: string): string => code.replaceAll("\n", `\n${isEnclosed ? unit : ""}${unit}`);
  const parts = arms.map(({ test, code }, i) => {
    const head = i === 0 ? `if (${test})` : i < arms.length - 1 ? `else if (${test})` : "else";
    const body = `${newline}${indent}${unit}${deeper(code)}`;
    return hasBraces ? `${head} {${body}${newline}${indent}}` : head + body;
  });
  const whole = parts.join(hasBraces ? " " : newline + indent);
  return {
    ...statement.span,
    text: isEnclosed ? `{${newline}${indent}${whole}${newline}${indentAt(text, start)}}` : whole,
  };
}

/** `steps` have one place. Returns the code of each, with all edits in one of them. */
export function joinRuns(steps: readonly [Step, ...Step[]], { read, textOf }: Emitting): PlacedCall[] {
  const [{ place, fixes }] = steps;
  const { trace } = fixes[0].site;
  const { statement } = place.visit;
  const converted = new Set(steps.map((step) => step.place.visit));
  const left = trace.shared.size > 0 ? [] : trace.visitsOf(statement).filter((visit) => !converted.has(visit));
  const dropped =
    left.length > 0
      ? []
      : steps[0].code.dropped.filter((expr) => steps.every(({ code }) => code.dropped.includes(expr)));
  const only = left.length === 0 ? servingAll(steps) : undefined;
  if (only) return steps.map((step) => ({ ...step.code, dropped, edits: step === only ? step.code.edits : [] }));
  if (trace.shared.size > 0)
    throw new Unplaceable(`${place.visit.frame.definition.name}(), whose callers need different datatypes,`);

  const counters = countersAt([...converted, ...left]);
  const testFor = (visit: Visit): string =>
    counters.map((each) => `${each.name} == ${valueAt(visit, each)}`).join(" && ");
  const runs = [
    ...steps.map(({ place, code }) => ({
      test: testFor(place.visit),
      code: code.edits[0]?.text ?? "",
      isLong: code.before.length + code.after.length > 0,
    })),
    ...left.map((visit) => ({ test: testFor(visit), code: textOf(statement.span), isLong: false })),
  ];
  const isToldApart =
    counters.length > 0 && runs.every((a) => runs.every((b) => a.test !== b.test || a.code === b.code));
  if (!isToldApart || statement.kind !== "expression" || !statement.exact || statement.pragmas.length > 0)
    throw new Unplaceable("a call that needs a datatype for each turn");
  const arms = [...groupBy(runs, ({ code }) => code)].map(([code, own]) => {
    const tests = [...new Set(own.map(({ test }) => test))];
    const test = tests.map((each) => (tests.length > 1 && counters.length > 1 ? `(${each})` : each)).join(" || ");
    return { test, code, isLong: own.some(({ isLong }) => isLong) && !code.startsWith("{") };
  });
  const edits = [branching(read(statement.span.file), place.visit, arms)];
  return steps.map(({ code }, i) => ({
    ...code,
    dropped,
    uses: new Set([...code.uses, ...counters]),
    edits: i === 0 ? edits : [],
  }));
}
