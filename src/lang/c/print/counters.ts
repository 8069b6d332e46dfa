/** Assignments that stand in for a loop whose counters are read later. */
import { baseOf } from "../../../facts/trace/bases.js";
import { type Access, factsAt, type Visit } from "../../../facts/trace/events.js";
import { sizeOf } from "../../../facts/trace/places.js";
import { storedIn } from "../../../facts/trace/stored-counters.js";
import type { Variable } from "../../../ir/model.js";
import { allStatements } from "../../../ir/walk.js";
import type { Site } from "../../../layout/lift/site.js";
import type { Replacement, Test } from "../../../plan/dead-code/changes.js";
import { storedCounters } from "../../../sites/removable.js";
import { operand } from "../../../symbolic/atom.js";
import type { Condition } from "../../../symbolic/build.js";
import { expand, unfoldSizes } from "../../../symbolic/forms.js";
import { allAtoms, asAtom, divideExactly, equal, ONE, type Poly, subtract, ZERO } from "../../../symbolic/poly.js";
import { attempt, Unavailable } from "../../text/code.js";
import { INT } from "../read/lower/types.js";
import { spellerAt } from "./context.js";
import { faultTest } from "./faults.js";
import { lvalue } from "./places.js";

/** Statements that leave counters as a removed statement did. */
export function settle(sites: readonly Site[], visit: Visit, variables: readonly Variable[]): Replacement | undefined {
  const facts = factsAt(visit.before);
  const speller = spellerAt(visit, visit.before.order, sites, { facts });
  const changed = variables.filter((each) => visit.after.env.get(each)?.key !== visit.before.env.get(each)?.key);
  const trace = sites[0]?.trace;
  const stored = trace ? storedCounters(trace, visit) : [];
  const hasPragma = allStatements(visit.statement).some(({ pragmas }) => pragmas.length > 0);
  if (stored.length > 0 && (hasPragma || visit.statement.kind === "declare")) return undefined;
  const readsStored = (value: Poly, own?: Access): boolean =>
    allAtoms([value]).some(
      (atom) =>
        atom.kind === "load" &&
        stored.some((each) => each !== own && equal(expand(each.address), expand(operand(atom, 0)))),
    );
  const store = (write: Access): string => {
    const { address, type = INT, size, member } = write;
    const [before = ZERO, after = ZERO] = [visit.before, visit.after].map((point) =>
      trace?.memory.load({ address, type, size, member }, point),
    );
    const place = speller.use(lvalue(speller, address, type));
    const gain = facts.simplify(subtract(storedIn(after), storedIn(before)));
    const isStep =
      !constantLike(storedIn(before)) &&
      !allAtoms([gain]).some(({ key }) => key === asAtom(before)?.key) &&
      !baseOf(gain);
    const unit = type.kind === "pointer" ? sizeOf(type.to) : ONE;
    const value = isStep
      ? divideExactly(unfoldSizes(gain), unit)
      : type.kind === "integer"
        ? facts.simplify(storedIn(after))
        : undefined;
    if (!value || readsStored(value, write)) throw new Unavailable(place);
    return `${place} ${isStep ? "+=" : "="} ${speller.use(speller.code(value))};`;
  };
  const assignment = (variable: Variable): string => {
    const [before, after] = [visit.before.env.get(variable), visit.after.env.get(variable)];
    if (!after || (variable.type.kind !== "integer" && variable.type.kind !== "pointer"))
      throw new Unavailable(variable.name);
    const value = facts.simplify(definitionOf(after, variable));
    if (readsStored(value)) throw new Unavailable(variable.name);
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
  const lines = attempt(() => [...stored.map(store), ...changed.map(assignment)]);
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
