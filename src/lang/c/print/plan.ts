/** The edits that convert a set of sites, in one configuration. */
import { groupBy } from "../../../collections.js";
import type { FunctionDef, Stmt, Unit, Variable } from "../../../ir/model.js";
import { type Obstacle, refusal } from "../../../prove/reasons.js";
import type { Site } from "../../../sites/site.js";
import { runtimeName } from "../../../ir/mpi.js";
import { isOpenMp } from "../../../ir/pragmas.js";
import { asAtom, type Poly, subtract } from "../../../symbolic/poly.js";
import { ancestors, type Call, factsAt, type Visit } from "../../../facts/trace/events.js";
import { attempt, Unavailable, Unplaceable, Unreadable } from "../../text/code.js";
import { Changes, type Replacement } from "../../../plan/dead-code/changes.js";
import { eliminate } from "../../../plan/dead-code/eliminate.js";
import { functionRemovals, removalEdits } from "./removals.js";
import { CannotRemove, type Doomed } from "../../../plan/dead-code/sweep.js";
import { doomedStatements, leavesOf } from "../../../plan/doomed.js";
import { placeOfCall } from "../../../sites/editable.js";
import type { Edit } from "../../text/edits.js";
import { type Emitting, hasEffects, type NewCall, rewriteCall } from "./call.js";
import type { Written } from "./checks.js";
import { spellerAt } from "./context.js";
import { replaceLoop } from "./loop.js";
import { callEdit } from "./statement.js";

/** Some sites cannot be converted after all. */
export class Unplannable extends Error {
  constructor(
    readonly sites: readonly Site[],
    readonly obstacle: Obstacle,
  ) {
    super(obstacle.message);
  }
}

export interface Plan {
  readonly edits: readonly Edit[];
  /** For each unit that needs headers, their names and the offset of their first use. */
  readonly headers: ReadonlyMap<Unit, { readonly names: Set<string>; firstUse: number }>;
  readonly functions: ReadonlySet<FunctionDef>;
}

/** Statements that leave registers as a removed statement did. */
function settle(sites: readonly Site[], visit: Visit, variables: readonly Variable[]): Replacement | undefined {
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

/** Hands out names that nothing in a function uses. */
function namer(
  taken: Map<FunctionDef, Set<string>>,
  { statement, frame: { definition } }: Visit,
): (wanted: string) => string {
  const used = taken.get(definition) ?? new Set<string>();
  taken.set(definition, used);
  const isFree = (name: string): boolean =>
    !statement.scope.knows(name) &&
    !statement.scope.variable(name) &&
    !definition.unit.inactive.some(({ words }) => words.has(name) && name.length > 2);
  const counters = new Set<string>();
  return (wanted) => {
    // A loop counter lives only in its own loop, so it need only avoid what is in scope there.
    const isCounter = wanted.length === 1;
    const options = isCounter ? [wanted, ..."ijkbmnpq"] : [wanted];
    for (let n = 0; ; n++) {
      const name = options[n] ?? `${wanted}${n - options.length + 2}`;
      if (!isFree(name) || counters.has(name) || (!isCounter && (used.has(name) || definition.words.has(name))))
        continue;
      (isCounter ? counters : used).add(name);
      return name;
    }
  };
}

function unwritable(sites: readonly Site[], call: Call, error: unknown): Unplannable {
  if (!(error instanceof Unavailable)) throw error;
  if (error instanceof Unreadable) return new Unplannable(sites, refusal("harder-to-read", call.span, error.what));
  return new Unplannable(
    sites,
    refusal(error instanceof Unplaceable ? "cannot-edit" : "layout-changes", call.span, error.what),
  );
}

/** The new call for some sites, and the edit that puts it in. */
export function planCall(
  sites: readonly Site[],
  emitting: Emitting,
  isConverted: (site: Site) => boolean,
  written: Written[] = [],
  taken = new Map<FunctionDef, Set<string>>(),
): { rewritten: NewCall; edit: Edit; visit: Visit } {
  const [first] = sites;
  if (!first) throw new Error("a call has no site");
  const { call } = first.transfer;
  const place = placeOfCall(first.trace, call);
  if (!place) throw new Unplannable(sites, refusal("shared-helper", call.span, call.visit.frame.definition.name));
  const { expr, visit } = place;
  if (![expr, expr.callee, ...expr.arguments].every(({ exact }) => exact))
    throw new Unplannable(sites, refusal("cannot-edit", expr.span, "a call inside a macro"));
  try {
    const fresh = namer(taken, visit);
    const isThreaded =
      ancestors(visit).some(({ statement }) => statement.pragmas.some(isOpenMp)) ||
      first.trace.flow.program.functionsMentioning("MPI_THREAD_MULTIPLE").length > 0;
    const rewritten = rewriteCall(
      place,
      emitting.caching !== "none" && emitting.target === "mpi" && isThreaded
        ? { ...emitting, caching: "none" }
        : emitting,
      fresh,
      { sites, isConverted, written },
    );
    const runsFirst =
      call.guard.length === visit.before.guard.length &&
      call.loops.length === visit.before.loops.length &&
      !hasEffects(place, call, first.trace);
    if (rewritten.before.length > 0 && !runsFirst) throw new Unplaceable("the call");
    return { rewritten, visit, edit: callEdit(emitting.read(expr.span.file), place, rewritten, fresh) };
  } catch (error) {
    throw unwritable(sites, call, error);
  }
}

export function planSites(sites: readonly Site[], emitting: Emitting): Plan {
  const changes = new Changes();
  const edits: Edit[] = [];
  const headers = new Map<Unit, { names: Set<string>; firstUse: number }>();
  const functions = new Set<FunctionDef>();
  const doomed = new Map<Stmt, Doomed>();
  const taken = new Map<FunctionDef, Set<string>>();
  const need = ({ frame, statement }: Visit, names: Iterable<string>): void => {
    const { unit } = frame.definition;
    const entry = headers.get(unit) ?? { names: new Set<string>(), firstUse: Infinity };
    for (const name of names) entry.names.add(name);
    headers.set(unit, { names: entry.names, firstUse: Math.min(entry.firstUse, statement.span.start) });
  };

  for (const site of sites.filter(({ replacesLoop }) => replacesLoop)) {
    const { visit, lines, uses, headers: names } = replaceLoop(site, emitting, (at) => namer(taken, at));
    const leave = (variables: readonly Variable[]): Replacement | undefined => {
      const rest = settle([site], visit, variables);
      return rest && { lines: [...lines, ...rest.lines], uses: new Set([...uses, ...rest.uses]), sets: rest.sets };
    };
    doomed.set(visit.statement, { isLeaf: true, settle: leave });
    functions.add(visit.frame.definition);
    need(visit, names);
  }
  for (const group of groupBy(
    sites.filter(({ replacesLoop }) => !replacesLoop),
    ({ trace }) => trace,
  ).values()) {
    const written: Written[] = [];
    const inOrder = group.toSorted((a, b) => a.transfer.call.order - b.transfer.call.order);
    for (const own of groupBy(inOrder, ({ transfer }) => transfer.call).values()) {
      const { rewritten, edit, visit } = planCall(own, emitting, (site) => sites.includes(site), written, taken);
      edits.push(edit);
      functions.add(visit.frame.definition);
      need(visit, rewritten.headers);
      for (const each of rewritten.dropped) changes.dropped.add(each);
      changes.added.set(visit.statement, new Set([...(changes.added.get(visit.statement) ?? []), ...rewritten.uses]));
      for (const { expr, name, visit: at } of rewritten.completions.filter(({ name }) => name.startsWith("MPI_"))) {
        edits.push({ ...expr.callee.span, text: runtimeName(name) });
        need(at, rewritten.headers);
      }
    }
    for (const [statement, how] of doomedStatements(group, settle)) doomed.set(statement, how);
    for (const site of group) {
      const stays = leavesOf(site).find((leaf) => !leaf || !doomed.has(leaf.statement));
      if (stays) throw new Unplannable([site], refusal("partner-stays", stays.statement.span));
      for (const leaf of leavesOf(site).flatMap((each) => (each ? ancestors(each) : [])))
        functions.add(leaf.frame.definition);
    }
  }

  const [first] = sites;
  for (const [unit, own] of first ? groupBy(functions, (each) => each.unit) : []) {
    try {
      const text = emitting.read(unit.file);
      const { edited, uncalled } = eliminate(
        unit,
        (sites.find(({ trace }) => trace.root.unit === unit) ?? (first as Site)).trace.flow.program,
        own,
        doomed,
        changes,
      );
      for (const definition of edited)
        if (!uncalled.has(definition)) edits.push(...removalEdits(text, definition.body, undefined, changes));
      for (const statement of unit.globals) edits.push(...removalEdits(text, statement, undefined, changes));
      for (const definition of uncalled) edits.push(...functionRemovals(text, definition));
    } catch (error) {
      if (!(error instanceof CannotRemove)) throw error;
      const owners = sites.filter((site) =>
        leavesOf(site).some((leaf) => leaf && ancestors(leaf).some(({ statement }) => statement === error.statement)),
      );
      throw new Unplannable(owners, refusal("cannot-edit", error.statement.span, "this copy"));
    }
  }
  return { edits, headers, functions };
}
