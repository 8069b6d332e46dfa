/** Runs statements. Paths that part are joined again, so each statement is visited once. */
import { spend } from "../../ir/limit.js";
import type { Declarator, ExprOf, Stmt, StmtOf, Type } from "../../ir/model.js";
import { makesPrivateCopies } from "../../ir/pragmas.js";
import { assignedVariables } from "../../ir/registers.js";
import { onlyFrees, routine } from "../../ir/routines.js";
import { INT, memberOf, pointee } from "../../ir/types.js";
import { allStatements, arrayLengths } from "../../ir/walk.js";
import { equals, not, truthy } from "../../symbolic/build.js";
import { add, atomic, integer, type Poly, scale } from "../../symbolic/poly.js";
import { baseOf } from "./bases.js";
import type { Visit } from "./events.js";
import { assignedValue, branch, conditionOf, runUnknown, setRegister, valueOf } from "./expressions.js";
import { runLoop } from "./loops.js";
import { join, type Path } from "./merge.js";
import { objectAddress, tracedSize, write } from "./places.js";
import type { Tracer } from "./tracer.js";
import { directionsIn } from "./unrolling.js";

const STATEMENT_COST = 2;

export function run(tracer: Tracer, statement: Stmt): void {
  if (!tracer.alive && !isJumpedInto(tracer, statement)) return;
  spend(STATEMENT_COST);
  const parent = tracer.visit;
  const before = tracer.here();
  const visit: Visit = { statement, parent, frame: tracer.frame, before, after: before };
  tracer.visits.push(visit);
  tracer.visit = visit;
  dispatch(tracer, statement);
  if (statement.pragmas.some(makesPrivateCopies) && tracer.alive)
    for (const variable of assignedVariables(statement))
      if (tracer.isRegister(variable)) tracer.set(variable, tracer.fresh({ type: variable.type, variable }));
  visit.after = tracer.here();
  tracer.visit = parent;
}

function isJumpedInto(tracer: Tracer, statement: Stmt): boolean {
  const awaited = (each: Stmt): boolean =>
    each.kind === "label" && tracer.exits.some(({ to }) => to === `label ${each.name}`);
  if (!tracer.exits.some(({ to }) => to.startsWith("label")) || !allStatements(statement).some(awaited)) return false;
  return statement.kind === "label" || statement.kind === "block";
}

function dispatch(tracer: Tracer, statement: Stmt): void {
  switch (statement.kind) {
    case "expression":
      valueOf(tracer, statement.expression);
      break;
    case "declare":
      for (const declarator of statement.declarators) declare(tracer, declarator);
      break;
    case "block":
      for (const each of statement.body) run(tracer, each);
      break;
    case "if": {
      const side = (body: Stmt | undefined) => (): undefined => void (body && run(tracer, body));
      branch(tracer, conditionOf(tracer, statement.test), side(statement.then), side(statement.otherwise));
      break;
    }
    case "loop":
      runLoop(tracer, statement);
      break;
    case "switch":
      runSwitch(tracer, statement);
      break;
    case "configured":
      runConfigured(tracer, statement);
      break;
    case "label":
      tracer.resume(join([...tracer.current(), ...tracer.arrivals(`label ${statement.name}`, 0)]));
      break;
    case "goto":
      tracer.leave(`label ${statement.label}`);
      break;
    case "break":
    case "continue":
      tracer.leave(statement.kind);
      break;
    case "return": {
      const { value } = statement;
      const { frame } = tracer;
      const { value: result, source } = value ? assignedValue(tracer, value, frame.definition.returns) : {};
      const isOnly = statement === frame.definition.body.body.at(-1) && tracer.exits.length === 0;
      tracer.returned = result && source && isOnly ? { frame, read: source, value: result } : undefined;
      if (result && !tracer.frame.caller) tracer.memory.escape(result);
      tracer.leave("return", result);
      break;
    }
    case "unknown":
      runUnknown(tracer, "code that is not modelled", statement.span, statement.mentions);
      break;
    case "case":
    case "empty":
  }
}

export function fixLengths(tracer: Tracer, { type }: Declarator["variable"]): void {
  for (const length of arrayLengths(type)) {
    const value = valueOf(tracer, length);
    tracer.lengths.set(length, value);
    tracer.sizes.push(value);
  }
}

/** One size or pointer for each direction, dimension or rank. */
const isSmallTable = (entry: Type, { items }: ExprOf<"aggregate">): boolean =>
  (entry.kind === "integer" || entry.kind === "pointer") &&
  directionsIn(integer(items.length)) !== undefined &&
  items.every(({ value }) => value.kind !== "aggregate");

function declare(tracer: Tracer, { variable, initial, span }: Declarator): void {
  if (variable.storage !== "local") return;
  fixLengths(tracer, variable);
  if (tracer.isRegister(variable)) {
    if (initial) setRegister(tracer, variable, assignedValue(tracer, initial, variable.type));
    else tracer.set(variable, tracer.fresh({ type: variable.type, variable, unset: true }));
    return;
  }
  if (!initial) return;
  const { type } = variable;
  const expr = { kind: "variable", variable, type, span, exact: false } as const;
  const place = { address: objectAddress(tracer, variable), size: tracedSize(tracer, type), type };
  if (
    initial.kind === "aggregate" &&
    type.kind === "array" &&
    isSmallTable(type.of, initial) &&
    (tracer.turns.size > 0 || type.of.kind === "integer")
  ) {
    write(tracer, place, expr);
    const size = tracedSize(tracer, type.of);
    for (const [position, item] of initial.items.entries()) {
      const { value } = assignedValue(tracer, item.value, type.of);
      write(tracer, { address: add(place.address, scale(size, position)), size, type: type.of }, expr, { value });
    }
    return;
  }
  if (initial.kind !== "aggregate" || type.kind !== "record") {
    const { value } = assignedValue(tracer, initial, type);
    const clears =
      initial.kind === "aggregate" &&
      initial.items.every((item) => item.value.kind === "integer" && item.value.value === 0);
    write(tracer, place, expr, { value: type.kind === "array" || type.kind === "record" ? undefined : value, clears });
    return;
  }
  write(tracer, place, expr);
  for (const item of initial.items) {
    const field = type.fields.find((each) => each.name === item.field);
    const { value } = assignedValue(tracer, item.value, field?.type ?? item.value.type);
    tracer.memory.escape(value);
    if (!field || field.overlaid || field.type.kind === "array" || field.type.kind === "record") continue;
    const member = memberOf(type, field.name);
    const address = add(place.address, atomic({ kind: "offset", ...member }));
    write(tracer, { address, size: tracedSize(tracer, field.type), type: field.type, member }, expr, { value });
  }
}

function runSwitch(tracer: Tracer, statement: StmtOf<"switch">): void {
  const value = valueOf(tracer, statement.value);
  const tests = new Map<Stmt, Poly>();
  for (const each of statement.body)
    if (each.kind === "case" && each.value) tests.set(each, equals(value, valueOf(tracer, each.value)));
  const { state } = tracer;
  const earlier: Poly[] = [];
  const enter = (test: Poly | undefined): Path[] => {
    const passed = test ? [...earlier.map(not), test] : [...tests.values()].map(not);
    if (test) earlier.push(test);
    tracer.resume({ state });
    for (const condition of passed) tracer.assume(condition);
    return tracer.current();
  };
  const mark = tracer.exits.length;
  tracer.alive = false;
  for (const each of statement.body) {
    if (each.kind === "case") tracer.resume(join([...tracer.current(), ...enter(tests.get(each))]));
    else run(tracer, each);
  }
  const ends = [...tracer.current(), ...tracer.arrivals("break", mark)];
  const hasDefault = statement.body.some((each) => each.kind === "case" && !each.value);
  const joined = join([...ends, ...(hasDefault ? [] : enter(undefined))]);
  tracer.resume(joined);
  if (joined && tracer.exits.length === mark) tracer.state = { ...joined.state, guard: state.guard };
}

/** Unless its macros are pinned, the group is a branch that a build may take either way. */
function runConfigured(tracer: Tracer, statement: StmtOf<"configured">): void {
  const { macros, scope } = statement;
  const active = (): undefined => void statement.body.forEach((each) => run(tracer, each));
  const open = tracer.flow.program.unpinned(macros);
  if (open.length === 0) return active();
  const flag = (id: string): Poly => truthy(atomic({ kind: "unknown", id, type: INT, macros: open, group: statement }));
  branch(tracer, flag(`#if ${statement.key}`), active, () => {
    for (const text of statement.inactive) {
      const mentions = [...text.words].flatMap((word) => scope.variable(word) ?? []);
      const [variable] = mentions;
      const pointers = mentions.filter((each) => each.type.kind === "pointer" && tracer.isRegister(each));
      const mayWrite = (word: string): boolean => !routine(word) && scope.isFunction?.(word) === true;
      const given = [...text.words].some(mayWrite)
        ? pointers
        : pointers.filter(({ name, type }) => text.assigned.has(name) && pointee(type)?.kind !== "record");
      tracer.memory.otherBuilds.push({
        order: tracer.events.length,
        words: text.assigned,
        bases: given.map((each) => baseOf(tracer.get(each))?.key),
      });
      if (variable && onlyFrees(text) && tracer.isRegister(variable)) {
        const expr = { kind: "variable", variable, type: variable.type, span: text.span, exact: false } as const;
        write(tracer, { address: tracer.get(variable), size: undefined, type: undefined }, expr, { frees: true });
      } else runUnknown(tracer, "code for another configuration", text.span, mentions, open);
      for (const variable of mentions.filter(({ name }) => text.assigned.has(name))) {
        if (tracer.isRegister(variable))
          tracer.set(
            variable,
            tracer.fresh({
              type: variable.type,
              variable,
              macros: open,
              carried:
                variable.type.kind === "pointer" ? { loop: statement.key, entry: tracer.get(variable) } : undefined,
            }),
          );
        else tracer.clobber({ address: objectAddress(tracer, variable), size: undefined, type: undefined });
      }
    }
    return undefined;
  });
}
