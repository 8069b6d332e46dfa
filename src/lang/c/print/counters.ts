/** Assignments that stand in for a loop whose counters are read later. */
import { factsAt, type Visit } from "../../../facts/trace/events.js";
import type { Variable } from "../../../ir/model.js";
import type { Site } from "../../../layout/lift/site.js";
import type { Replacement, Test } from "../../../plan/dead-code/changes.js";
import type { Condition } from "../../../symbolic/build.js";
import { asAtom, type Poly, subtract } from "../../../symbolic/poly.js";
import { attempt, Unavailable } from "../../text/code.js";
import { spellerAt } from "./context.js";
import { faultTest } from "./faults.js";

/** Statements that leave registers as a removed statement did. */
export function settle(sites: readonly Site[], visit: Visit, variables: readonly Variable[]): Replacement | undefined {
  const facts = factsAt(visit.before);
  const speller = spellerAt(visit, visit.before.order, sites, { facts });
  const changed = variables.filter((each) => visit.after.env.get(each)?.key !== visit.before.env.get(each)?.key);
  const assignment = (variable: Variable): string => {
    const [before, after] = [visit.before.env.get(variable), visit.after.env.get(variable)];
    if (!after || (variable.type.kind !== "integer" && variable.type.kind !== "pointer"))
      throw new Unavailable(variable.name);
    const value = facts.simplify(definitionOf(after, variable));
    const isPointer = variable.type.kind === "pointer";
    const whole = attempt(() => (isPointer ? speller.pointer(value) : speller.code(value)));
    const step =
      before && !isPointer && visit.statement.kind !== "declare" && !constantLike(before)
        ? attempt(() => speller.code(facts.simplify(subtract(definitionOf(after, variable), before))))
        : undefined;
    const code = step && (!whole || step.text.length < whole.text.length) ? step : whole;
    // Every line reads the values from before the statement, so none may read what another sets.
    if (
      !code ||
      code.reads.some((read) => read.variable !== variable && read.variable && changed.includes(read.variable))
    )
      throw new Unavailable(variable.name);
    if (isPointer && code.text.startsWith("(char *)")) throw new Unavailable(variable.name);
    if (code === step) speller.use(speller.variable(variable));
    return `${variable.name} ${code === step ? "+=" : "="} ${speller.use(code)};`;
  };
  const lines = attempt(() => changed.map(assignment));
  return lines && { lines, uses: new Set(speller.reads.flatMap(({ variable }) => variable ?? [])), sets: changed };
}

function definitionOf(value: Poly, variable: Variable): Poly {
  const atom = asAtom(value);
  return atom?.kind === "named" && atom.variable === variable ? (atom.operands[0] ?? value) : value;
}

const constantLike = (value: Poly): boolean => value.terms.every(({ key }) => key === "");

/** A condition as it can be tested in front of a statement. It reads nothing that the statement would not have. */
export function testFor(sites: readonly Site[], visit: Visit, condition: Condition): Test | undefined {
  const speller = spellerAt(visit, visit.before.order, sites, { facts: factsAt(visit.before) });
  const code = attempt(() => speller.conditionCode(condition));
  const mayFault = faultTest(
    sites.map((site) => ({
      ...site,
      transfer: { ...site.transfer, ...visit.before, call: { ...site.transfer.call, ...visit.before } },
    })),
  );
  return code && !code.reads.some(({ partial }) => partial && mayFault(partial))
    ? { text: code.text, uses: new Set(code.reads.flatMap(({ variable }) => variable ?? [])) }
    : undefined;
}
