/**
 * Finds induction variables and trip counts. A trial run guesses a closed form for each register that the loop changes;
 * the real run then proves each by induction, and gives up those that fail.
 */
import type { StmtOf, Variable } from "../../ir/model.js";
import { assignedVariables } from "../../ir/registers.js";
import { INT, typeName } from "../../ir/types.js";
import { allExpressions } from "../../ir/walk.js";
import { type Atom, makeAtom, operand } from "../../symbolic/atom.js";
import {
  atIndex,
  choice,
  type Condition,
  indexAtom,
  not,
  openNames,
  positive,
  stepIn,
  substitute,
  sum,
  TRUE,
  truthy,
} from "../../symbolic/build.js";
import { expand, inThisBuild, withIndicators } from "../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  asNumber,
  atomic,
  dependsOn,
  equal,
  isZero,
  mapAtoms,
  mentions,
  multiply,
  ofAtom,
  plus,
  type Poly,
  subtract,
  variesInLoops,
} from "../../symbolic/poly.js";
import { tripCount } from "../../symbolic/trip-count.js";
import { baseOf } from "./bases.js";
import type { Env } from "./env.js";
import type { Loop, Point, Repeat, State } from "./events.js";
import { conditionOf, valueOf } from "./expressions.js";
import type { Store } from "./memory.js";
import { join } from "./merge.js";
import { run } from "./statements.js";
import { type Counter, countersIn, storedIn } from "./stored-counters.js";
import type { Tracer } from "./tracer.js";
import { computesSizes, directionsIn, fewTurns, picksCopies, repeatsTransfer, worksPerDirection } from "./unrolling.js";

type LoopStmt = StmtOf<"loop">;

/** A register or a stored counter that the loop changes. `head` is its value at the top of a turn, until that is known. */
interface Changing {
  readonly variable: Variable;
  readonly entry: Poly;
  readonly head: Atom & { kind: "unknown" };
  /** Where it is kept, if `variable` only stands for a counter in memory. */
  readonly cell?: Counter;
  closed?: Poly;
}

const isRegister = ({ cell }: Changing): boolean => !cell;

interface Pass {
  readonly test: Condition;
  /** Undefined if no iteration gets to its end. */
  readonly end: Env | undefined;
  readonly leavesEarly: boolean;
  /** The test writes to memory, which it does once more than the body runs. */
  readonly testWrites: boolean;
}

export function runLoop(tracer: Tracer, statement: LoopStmt): void {
  if (statement.init) run(tracer, statement.init);
  if (!tracer.alive) return;
  if (statement.testsLast && statement.test?.kind === "integer" && statement.test.value === 0)
    return runOnce(tracer, statement);

  const id = `${tracer.frame.id}/${tracer.nodeId(statement)}`;
  const { state: entry, loops: outer, probing } = tracer;
  const marks = [
    tracer.events,
    tracer.visits,
    tracer.exits,
    tracer.memory.stores,
    tracer.memory.forwarded,
    tracer.memory.otherBuilds,
    tracer.posted,
  ].map((list) => ({
    list,
    length: list.length,
  }));
  const [exitMark, storeMark] = [tracer.exits.length, tracer.memory.stores.length];
  const loop: Loop = {
    visit: tracer.visit,
    index: indexAtom(id),
    count: undefined,
    exact: false,
    first: tracer.events.length,
    end: 0,
  };
  tracer.loops = [...outer, loop];
  const changing = changingRegisters(tracer, statement, id);

  const rewind = (): void => {
    for (const { list, length } of marks) list.length = length;
  };

  tracer.probing = true;
  let pass = runPass(tracer, statement, entry, changing, loop);
  const cells = pass.testWrites ? [] : countersIn(tracer.events.slice(loop.first), loop, tracer.counterWrites);
  if (cells.length > 0) {
    rewind();
    changing.push(
      ...cells.map((cell) => changingCell(tracer, cell, { ...entry, order: loop.first, loops: outer }, id)),
    );
    pass = runPass(tracer, statement, entry, changing, loop);
  }
  tracer.probing = probing;
  const closedForms = guessClosedForms(changing, pass.end, loop.index);
  for (const { variable, head } of changing) if (head.carried) head.carried.end = pass.end?.get(variable);
  tracer.bases.forget();
  const carried = tracer.memory.stores.slice(storeMark);
  const planned =
    probing || pass.leavesEarly || statement.testsLast
      ? undefined
      : tripCount(substitute(pass.test, closedForms), loop.index);
  const turns = planned?.exact ? turnsToUnroll(tracer, loop, changing, planned.count) : undefined;
  if (planned && turns !== undefined) {
    rewind();
    tracer.loops = outer;
    tracer.resume({ state: entry });
    const mayRepeat = tracer.turns.has(turns);
    if (unroll(tracer, statement, turns) && (mayRepeat || !repeatsTransfer(tracer.events.slice(loop.first)))) {
      if (fewTurns(planned.count, turns) === undefined)
        tracer.assumedTurns.set(planned.count.key, { count: planned.count, turns });
      return;
    }
    tracer.loops = [...outer, loop];
  }
  if (probing) {
    const { end: last } = pass;
    const end = last?.with(
      changing.map(({ variable, head }) => [variable, substitute(last.get(variable) ?? ofAtom(head), closedForms)]),
    );
    pass = { ...pass, test: substitute(pass.test, closedForms), end };
  } else {
    do {
      rewind();
      carryStores(tracer, carried, entry, statement);
      pass = runPass(tracer, statement, entry, changing, loop);
    } while (dropUnproved(changing, pass.end, loop.index));
  }

  const trips = statement.testsLast ? undefined : tripCount(pass.test, loop.index);
  loop.count = trips?.count;
  loop.exact = trips?.exact === true && !pass.leavesEarly && pass.end !== undefined;
  loop.end = tracer.events.length;
  tracer.loops = outer;
  if (loop.count) tracer.sizes.push(loop.count);
  finish(tracer, statement, loop, entry, changing, pass, exitMark);
}

function turnsToUnroll(
  { events, loops, turns: wanted }: Tracer,
  loop: Loop,
  changing: readonly Changing[],
  count: Poly,
): number | undefined {
  const trial = events.slice(loop.first);
  const directions = directionsIn(count);
  if (directions !== undefined && wanted.has(directions) && worksPerDirection(trial, loops.length)) return directions;
  const turns = fewTurns(count);
  if (turns === undefined) return undefined;
  const hasOpenRegister = changing
    .filter(isRegister)
    .some(({ closed, variable }) => !closed && variable.type.kind === "integer");
  const counters = changing.map(({ head }) => head);
  return computesSizes(trial, loops.length, hasOpenRegister) || picksCopies(trial, loops.length, counters)
    ? turns
    : undefined;
}

/** False if the test does not come out as the trial run had it. */
function unroll(tracer: Tracer, { test, body, step }: LoopStmt, turns: number): boolean {
  const mark = tracer.exits.length;
  for (let turn = 0; turn <= turns; turn++) {
    if (!tracer.alive || !test || asNumber(inThisBuild(conditionOf(tracer, test))) !== Number(turn < turns))
      return false;
    if (turn === turns) break;
    const outer = tracer.turn;
    tracer.turn = `${outer}~${turn}`;
    run(tracer, body);
    tracer.turn = outer;
    tracer.resume(join([...tracer.current(), ...tracer.arrivals("continue", mark)]));
    if (tracer.alive && step) valueOf(tracer, step);
  }
  return tracer.exits.length === mark;
}

/** `do { ... } while (0)` is a block that `break` can leave. */
function runOnce(tracer: Tracer, statement: LoopStmt): void {
  const mark = tracer.exits.length;
  run(tracer, statement.body);
  tracer.resume(join([...tracer.current(), ...tracer.arrivals("break", mark), ...tracer.arrivals("continue", mark)]));
}

function changingRegisters(tracer: Tracer, statement: LoopStmt, loop: string): Changing[] {
  return [...assignedVariables(statement)].flatMap((variable) => {
    const entry = tracer.isRegister(variable) && tracer.state.env.get(variable) ? tracer.get(variable) : undefined;
    if (!entry) return [];
    const carried = variable.type.kind === "pointer" ? { loop, entry } : undefined;
    const data = { kind: "unknown", id: `${loop}:${variable.id}`, type: variable.type, variable, carried } as const;
    const head = asAtom(atomic(data, tracer.openIndices()));
    return head?.kind === "unknown" ? [{ variable, entry, head }] : [];
  });
}

function changingCell(tracer: Tracer, cell: Counter, before: Point, loop: string): Changing {
  const { type } = cell;
  const variable = { name: "", id: `${loop}:${cell.address.key}`, type, storage: "local" } as const;
  const entry = storedIn(tracer.memory.load(cell, before));
  const carried = type.kind === "pointer" ? { loop, entry } : undefined;
  const head = makeAtom({ kind: "unknown", id: variable.id, type, carried }, tracer.openIndices()) as Changing["head"];
  return { variable, entry, head, cell };
}

function runPass(tracer: Tracer, statement: LoopStmt, entry: State, changing: readonly Changing[], loop: Loop): Pass {
  const env = entry.env.with(
    changing.filter(isRegister).map(({ variable, head, closed }) => [variable, closed ?? ofAtom(head)]),
  );
  tracer.resume({ state: { ...entry, env } });
  for (const { cell, head, closed } of changing) if (cell) tracer.clobber(cell, closed ?? ofAtom(head));
  const mark = tracer.exits.length;
  const evaluateTest = (): Condition => {
    const wasInTest = tracer.inLoopTest;
    tracer.inLoopTest = true;
    const test = statement.test ? conditionOf(tracer, statement.test) : TRUE;
    tracer.inLoopTest = wasInTest;
    return test;
  };
  const stores = tracer.memory.stores.length;
  const test = statement.testsLast ? TRUE : evaluateTest();
  const testWrites = tracer.memory.stores.length > stores;
  const trips = tripCount(test, loop.index);
  loop.expected = trips?.count;
  if (!trips?.exact) tracer.learn(test);
  run(tracer, statement.body);
  tracer.resume(join([...tracer.current(), ...tracer.arrivals("continue", mark)]));
  if (tracer.alive && statement.step) valueOf(tracer, statement.step);
  if (tracer.alive && statement.testsLast) evaluateTest();
  const leavesEarly = tracer.exits.length > mark;
  tracer.arrivals("break", mark);
  const stored = changing.flatMap(({ variable, cell }): [Variable, Poly][] =>
    cell ? [[variable, tracer.memory.load(cell, tracer.here())]] : [],
  );
  return { test, end: tracer.alive ? tracer.state.env.with(stored) : undefined, leavesEarly, testWrites };
}

/** What one iteration adds to a register. A condition stays one factor, so that it is plain that a step is not negative. */
function increment(end: Poly, index: Atom, head: Atom): Poly {
  const opened = (value: Poly): Poly =>
    mapAtoms(value, (atom) => {
      if (atom.kind !== "choice" || !mentions(ofAtom(atom), head)) return undefined;
      const [test, then, otherwise] = [operand(atom, 0), opened(operand(atom, 1)), opened(operand(atom, 2))];
      const gain = subtract(then, otherwise);
      return gain.terms.every(({ coefficient }) => coefficient < 0)
        ? subtract(then, multiply(not(test), gain))
        : add(otherwise, multiply(test, gain));
    });
  return subtract(opened(openNames(end, [index])), ofAtom(head));
}

/** A register that grows by an amount that does not depend on itself is its first value plus a sum. */
function guessClosedForms(changing: readonly Changing[], end: Env | undefined, index: Atom): Map<string, Poly> {
  const solved = new Map<string, Poly>();
  for (let before = -1; end && before !== solved.size;) {
    before = solved.size;
    for (const each of changing) {
      const last = end.get(each.variable);
      const isNumeric = each.variable.type.kind === "integer" || each.variable.type.kind === "pointer";
      if (each.closed || !last || !isNumeric) continue;
      const step = substitute(increment(last, index, each.head), solved);
      const isOpen = allAtoms([step]).some((atom) => atom.kind === "unknown" && atom.indices.has(index.key));
      if (isOpen || baseOf(step)) continue;
      each.closed = add(each.entry, sum(index, step, ofAtom(index)));
      solved.set(each.head.key, each.closed);
    }
  }
  return solved;
}

function dropUnproved(changing: readonly Changing[], end: Env | undefined, index: Atom): boolean {
  const unproved = changing.filter(({ variable, closed }) => {
    const last = end?.get(variable);
    if (!closed || !last) return false;
    const error = subtract(subtract(last, closed), stepIn(closed, index));
    return !isZero(error) && !isZero(withIndicators(expand(error)));
  });
  for (const each of unproved) each.closed = undefined;
  return unproved.length > 0;
}

/** What any iteration writes may have been written before this one began. */
function carryStores(tracer: Tracer, stores: readonly Store[], entry: State, statement: LoopStmt): void {
  if (stores.length === 0) return;
  tracer.resume({ state: entry });
  tracer.record<Repeat>({ kind: "repeat", span: statement.span });
  const places = stores.map(
    ({ place }) => place && (variesInLoops(place.address) ? { ...place, size: undefined } : place),
  );
  const distinct = new Map(
    places.map((place) => [
      `${place?.address.key}${place?.size?.key}${place?.type && typeName(place.type)}${place?.member?.field}`,
      place,
    ]),
  );
  for (const place of distinct.values()) tracer.clobber(place);
}

function finish(
  tracer: Tracer,
  statement: LoopStmt,
  loop: Loop,
  entry: State,
  changing: readonly Changing[],
  pass: Pass,
  exitMark: number,
): void {
  const { index } = loop;
  const count = loop.exact ? loop.count : undefined;
  const known = ({ variable, entry: first, closed }: Changing): Poly | undefined => {
    const last = pass.end?.get(variable);
    const isTemporary = last && !allAtoms([last]).some((atom) => changing.some((each) => each.head.key === atom.key));
    if (count && closed) return atIndex(closed, index, count);
    return count && isTemporary ? choice(positive(count), atIndex(last, index, plus(count, -1)), first) : undefined;
  };
  const unknown = ({ variable, head }: Changing): Poly =>
    tracer.fresh({
      type: variable.type,
      variable,
      carried: head.carried && { ...head.carried, loop: `${head.carried.loop}:after` },
    });
  const env = entry.env.with(changing.filter(isRegister).map((each) => [each.variable, known(each) ?? unknown(each)]));
  // Which iteration returned or jumped out is not known, only that one did.
  let guard = entry.guard;
  for (const exit of tracer.exits.splice(exitMark)) {
    const taken = truthy(tracer.fresh({ type: INT }));
    const value =
      exit.value && dependsOn(exit.value, index) ? tracer.fresh({ type: tracer.frame.definition.returns }) : exit.value;
    tracer.exits.push({ to: exit.to, state: { env, guard: [...guard, taken], known: entry.known }, value });
    guard = [...guard, not(taken)];
  }
  tracer.resume({ state: { env, guard, known: entry.known } });
  // The last values are stored after an event of their own, so that no point in the loop's body sees them.
  if (!changing.every(isRegister)) tracer.record<Repeat>({ kind: "repeat", span: statement.span });
  for (const each of changing) {
    const [{ cell }, value] = [each, each.cell && known(each)];
    if (!cell || !value) continue;
    tracer.clobber(cell, value);
    for (const event of tracer.events.slice(loop.visit.before.order))
      if (event.kind === "write" && equal(event.address, cell.address)) tracer.counterWrites.add(event);
  }
  if (count && statement.test && changesRegisters(statement)) valueOf(tracer, statement.test);
}

const changesRegisters = ({ test }: LoopStmt): boolean =>
  test !== undefined && allExpressions(test).some((each) => each.kind === "assign");
