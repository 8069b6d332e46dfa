/** Assignments that stand in for a loop whose counters are read later. */
import { baseOf } from "../../../facts/trace/bases.js";
import { factsAt, type Point, type Visit } from "../../../facts/trace/events.js";
import { sizeOf } from "../../../facts/trace/places.js";
import { storedIn } from "../../../facts/trace/stored-counters.js";
import type { Type, Variable } from "../../../ir/model.js";
import { allStatements } from "../../../ir/walk.js";
import type { Site } from "../../../layout/lift/site.js";
import type { Replacement, Test } from "../../../plan/dead-code/changes.js";
import { storedCounters } from "../../../sites/removable.js";
import { type Atom, makeAtom, operand } from "../../../symbolic/atom.js";
import { and, type Condition, positive } from "../../../symbolic/build.js";
import type { Facts } from "../../../symbolic/facts.js";
import { expand, unfoldSizes } from "../../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  divideExactly,
  equal,
  type Poly,
  subtract,
  type Term,
  ZERO,
} from "../../../symbolic/poly.js";
import { attempt, type Code, Unavailable, word } from "../../text/code.js";
import { INT } from "../read/lower/types.js";
import { spellerAt } from "./context.js";
import { hasMpiAt } from "./directives.js";
import { faultTest } from "./faults.js";
import { lvalue } from "./places.js";
import type { Speller } from "./speller.js";

/** A number times one variable is not widened, so the number has to be small. */
const MAX_PLAIN_STEP = 64;

/** A counter, and its values around a statement. */
interface Counter {
  readonly place: () => Code;
  readonly type: Type;
  readonly before: Poly | undefined;
  readonly after: Poly | undefined;
  /** Where it is, if that is in memory. */
  readonly address?: Poly;
  readonly variable?: Variable;
}

/** What may only be read where the code in front of a statement, or the head of its loop, has read it too. */
const faultTestAt = (sites: readonly Site[], { before }: Visit): ((atom: Atom) => boolean) =>
  faultTest(
    sites.map((site) => ({
      ...site,
      transfer: { ...site.transfer, ...before, call: { ...site.transfer.call, ...before } },
    })),
  );

/** The loop counts that every term of a value is a multiple of. */
const commonCounts = ({ terms }: Poly): Poly[] =>
  (terms[0]?.atoms ?? [])
    .filter((atom) => atom.kind === "clamp" && terms.every(({ atoms }) => atoms.some(({ key }) => key === atom.key)))
    .map((atom) => operand(atom, 0));

class Settling {
  readonly speller: Speller;
  private readonly facts: Facts;

  constructor(
    private readonly sites: readonly Site[],
    private readonly visit: Visit,
  ) {
    this.facts = factsAt(visit.before);
    this.speller = spellerAt(visit, visit.before.order, sites, { facts: this.facts });
  }

  /** Every line reads the values from before the statement, so none may read what another sets. */
  line(counter: Counter, others: readonly Counter[]): string {
    const { speller, facts } = this;
    const { type, before, after, address } = counter;
    const place = counter.place();
    if (!after || (type.kind !== "integer" && type.kind !== "pointer")) throw new Unavailable(place.text);
    const [value, gain] = [facts.simplify(after), before && facts.simplify(subtract(after, before))];
    const readsOther = (poly: Poly, { reads }: Code): boolean =>
      others.some((other) =>
        other.address
          ? allAtoms([poly]).some(
              (atom) => atom.kind === "load" && equal(expand(operand(atom, 0)), expand(other.address ?? ZERO)),
            )
          : reads.some(({ variable }) => variable === other.variable),
      );
    const spelled = (poly: Poly | undefined, isPointer: boolean): Code | undefined => {
      const code = poly && attempt(() => (isPointer ? speller.pointer(poly) : this.number(poly, type)));
      return poly && code && !readsOther(poly, code) && !code.text.startsWith("(char *)") ? code : undefined;
    };
    const steps =
      type.kind === "pointer" ? gain && !baseOf(gain) && divideExactly(unfoldSizes(gain), sizeOf(type.to)) : gain;
    const step = steps && this.visit.statement.kind !== "declare" ? spelled(steps, false) : undefined;
    const whole = spelled(value, type.kind === "pointer");
    const prefersStep = before && !constantLike(before) && (type.kind === "integer" || address !== undefined);
    const code =
      step && prefersStep && (!whole || step.text.length < whole.text.length)
        ? step
        : (whole ?? (type.kind === "pointer" ? step : undefined));
    if (!code) throw new Unavailable(place.text);
    // A choice only reads what the loop would have, in the arm for a loop that has run.
    if (!this.mayFault(place) && (!this.mayFault(code) || asAtom(value)?.kind === "choice"))
      return code === step
        ? `${speller.use(place)} += ${speller.use(code)};`
        : `${address ? speller.use(place) : place.text} = ${speller.use(code)};`;
    const counts = steps ? commonCounts(steps) : [];
    const test = speller.conditionCode(and(...counts.map(positive)));
    const guarded =
      steps && counts.length > 0 ? spelled(facts.with(...counts.map(positive)).simplify(steps), false) : undefined;
    if (!guarded || this.mayFault(test) || readsOther(add(...counts), test)) throw new Unavailable(place.text);
    return `if (${speller.use(test)}) ${speller.use(place)} += ${speller.use(guarded)};`;
  }

  /** The loop added up a wide counter in small steps, whose product need not fit an `int`. */
  private number(value: Poly, type: Type): Code {
    const inBytes = type.kind !== "integer" || type.bits > 32;
    const code = this.speller.code(value, { inBytes });
    const isLarge = ({ coefficient, atoms }: Term): boolean =>
      atoms.length > 0 && Math.abs(coefficient) > MAX_PLAIN_STEP;
    if (inBytes && value.terms.some(isLarge)) throw new Unavailable(code.text);
    const { span, scope } = this.visit.statement;
    if (code.text.includes("MPI_Aint") && !hasMpiAt(scope.source?.(span.file) ?? "", span.start))
      throw new Unavailable("MPI_Aint");
    return code;
  }

  private mayFault({ reads }: Code): boolean {
    const { sites, visit } = this;
    const { before, after } = visit;
    const isSure = ({ guard, loops }: Point): boolean =>
      guard.length <= before.guard.length && loops.length <= before.loops.length;
    if (sites[0]?.trace.events.slice(before.order, after.order).every(isSure)) return false;
    const test = faultTestAt(sites, visit);
    return reads.some(({ partial }) => partial && test(partial));
  }
}

/** Statements that leave counters as a removed statement did. */
export function settle(sites: readonly Site[], visit: Visit, variables: readonly Variable[]): Replacement | undefined {
  const { before, after, statement } = visit;
  const settling = new Settling(sites, visit);
  const { speller } = settling;
  const { memory } = speller.trace;
  const inMemory = storedCounters(speller.trace, visit).map(({ address, type = INT, size, member }): Counter => {
    const [first, last] = [before, after].map((point) => memory.load({ address, type, size, member }, point));
    const place = (): Code =>
      lvalue(speller, address, type, makeAtom({ kind: "load", version: 0, type, member }, [address]));
    return { place, type, address, before: first && storedIn(first), after: last && storedIn(last) };
  });
  // A pragma may make a counter private to each thread, and a declaration has room for one value.
  if (
    inMemory.length > 0 &&
    (statement.kind === "declare" || allStatements(statement).some(({ pragmas }) => pragmas.length > 0))
  )
    return undefined;
  const changed = variables.filter((each) => after.env.get(each)?.key !== before.env.get(each)?.key);
  const inRegisters = changed.map((variable): Counter => {
    const last = after.env.get(variable);
    const place = (): Code => word(variable.name, [{ text: variable.name, variable, isPointer: false, varies: false }]);
    return {
      place,
      type: variable.type,
      variable,
      before: before.env.get(variable),
      after: last && definitionOf(last, variable),
    };
  });
  const all = [...inMemory, ...inRegisters];
  const lines = attempt(() =>
    all.map((each) =>
      settling.line(
        each,
        all.filter((other) => other !== each),
      ),
    ),
  );
  if (statement.kind === "declare" && lines?.some((line) => line.startsWith("if ("))) return undefined;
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
  const mayFault = faultTestAt(sites, visit);
  return code && !code.reads.some(({ partial }) => partial && mayFault(partial))
    ? { text: code.text, uses: new Set(code.reads.flatMap(({ variable }) => variable ?? [])) }
    : undefined;
}
