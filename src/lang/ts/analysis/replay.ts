/** Runs a lowered loop, and the call that would replace it, on made-up numbers, and lists what each copies. */
import type { Input } from "../read/inputs.js";
import type { Nest } from "../read/nest.js";
import type { Expr, Stmt, Variable } from "../../../ir/model.js";
import type { Call, Part } from "./call.js";
import type { Numbers } from "./numbers.js";
import type { Side, Walk } from "./side.js";
import type { Poly } from "../../../symbolic/poly.js";

/** With `hasHoles`, some entries of lists are missing. */
export type Values = ((input: Input) => number) & { readonly hasHoles?: boolean };

export interface Replay {
  /** For each copy: the source, its subscript, the end of a row, the target and its subscript. */
  readonly copies: readonly (readonly [string, number, number, string, number])[];
  readonly finals: readonly number[];
  /** It was stopped at a limit. */
  readonly isCut: boolean;
}

const MAX_COPIES = 2000;
const MAX_TURNS = 20_000;

class Cut extends Error {}

/** What a made-up list holds. */
function entryOf({ hasHoles }: Values, list: string, index: number): number {
  return Number.isInteger(index) && !(hasHoles && index % 2 === 1) ? (index * 5 + list.length) % 7 : NaN;
}

/** A number that remembers which array it is, or where it was read. */
interface Value {
  readonly number: number;
  readonly name?: string;
  readonly array?: string;
  readonly index?: number;
}

function recorded(run: (record: (copy: Replay["copies"][number]) => void, turn: () => void) => number[]): Replay {
  const copies: Replay["copies"][number][] = [];
  let turns = 0;
  const limit = (isOver: boolean): void => {
    if (isOver) throw new Cut();
  };
  try {
    return {
      copies,
      finals: run(
        (copy) => limit(copies.push(copy) > MAX_COPIES),
        () => limit(++turns > MAX_TURNS),
      ),
      isCut: false,
    };
  } catch (error) {
    if (error instanceof Cut) return { copies, finals: [], isCut: true };
    throw error;
  }
}

const apply = (operator: string | undefined, a: number, b: number): number =>
  operator === "+" ? a + b : operator === "-" ? a - b : operator === "*" ? a * b : NaN;

export function replayLoop(nest: Nest, call: Call, values: Values): Replay {
  const env = new Map<Variable, Value>();
  const constants = new Map([...nest.inputs].map(([name, input]) => [name, { number: values(input), name }]));
  const get = (variable: Variable): Value => env.get(variable) ?? { number: NaN };
  const evaluate = (expr: Expr): Value => {
    switch (expr.kind) {
      case "integer":
        return { number: expr.value };
      case "constant":
        return constants.get(expr.name) ?? { number: NaN, name: expr.name };
      case "variable":
        return get(expr.variable);
      case "element": {
        const [array = "", index] = [evaluate(expr.base).name, evaluate(expr.index).number];
        return { number: entryOf(values, array, index), name: `${array}[${index}]`, array, index };
      }
      case "binary": {
        const [left, right] = [evaluate(expr.left), evaluate(expr.right)];
        return expr.operator === "," ? right : { number: apply(expr.operator, left.number, right.number) };
      }
      case "assign": {
        const [old, value] = [evaluate(expr.target), evaluate(expr.value)];
        const result = expr.operator ? { number: apply(expr.operator, old.number, value.number) } : value;
        if (expr.target.kind === "variable") env.set(expr.target.variable, result);
        return expr.yieldsOld ? old : result;
      }
      default:
        return { number: NaN };
    }
  };
  return recorded((record, turn) => {
    const goesOn = (statement: Stmt & { kind: "loop" }): boolean => {
      const mark = nest.loops.get(statement);
      if (!mark || !statement.test) return false;
      evaluate(statement.test);
      const [lower, upper] = [get(mark.lower).number, get(mark.upper).number];
      if (mark.operator === "truthy") return Boolean(upper);
      return mark.operator === "<" ? lower < upper : mark.operator === "<=" ? lower <= upper : lower !== upper;
    };
    const run = (statement: Stmt): void => {
      if (statement.kind === "expression") evaluate(statement.expression);
      if (statement.kind === "declare")
        for (const { variable, initial } of statement.declarators)
          env.set(variable, initial ? evaluate(initial) : { number: NaN });
      if (statement.kind === "block") statement.body.forEach(run);
      while (statement.kind === "loop" && goesOn(statement)) {
        turn();
        run(statement.body);
        if (statement.step) evaluate(statement.step);
      }
      const mark = nest.copies.get(statement);
      if (!mark) return;
      const { source } = mark;
      const to = [get(mark.array).name ?? "", get(mark.index).number] as const;
      if (source.method === "element")
        record([get(source.value).array ?? "", get(source.value).index ?? NaN, 0, ...to]);
      else record([get(source.array).name ?? "", get(source.start).number, get(source.end).number, ...to]);
    };
    run(nest.definition.body);
    return call.updates.map(({ survivor }) => get(survivor.variable).number);
  });
}

/** Follows docs/ts-runtime.md, down to the order in which a subscript is summed. */
export function replayCall(numbers: Numbers, call: Call, values: Values): Replay {
  const known = new Map<Poly, number>();
  const value = (poly: Poly): number =>
    known.get(poly) ?? known.set(poly, numbers.value(poly, values)).get(poly) ?? NaN;
  const position = ({ first, gap }: Walk, turn: number): number => value(first) + turn * value(gap);
  const counters = new Map<Side, number>();
  const place = (side: Side, turns: readonly number[]): [string, number] => {
    let array = side.arrays[0]?.key ?? "";
    let index = counters.get(side) ?? value(side.offset);
    if (side.advance) counters.set(side, index + value(side.advance));
    for (const [depth, step] of (side.advance ? [] : side.steps).entries()) {
      const turn = turns[depth] ?? NaN;
      if (step.kind === "stride") index += step.running && turn === 0 ? 0 : turn * value(step.by);
      else if (step.kind === "offsets") index += step.values.map(value)[turn] ?? NaN;
      else if (step.kind === "listed")
        index += entryOf(values, step.list.key, position(step, turn)) * (step.scale ? value(step.scale) : 1);
      else array = side.arrays.length > 1 ? (side.arrays[turn]?.key ?? "") : `${array}[${position(step, turn)}]`;
    }
    return [array, index];
  };
  return recorded((record, turn) => {
    const repeat = (counts: Part["own"], turns: readonly number[], body: (turns: readonly number[]) => void): void => {
      const [outer, ...inner] = counts;
      if (!outer) return body(turns);
      for (let i = 0; i < value(outer.count); i++) {
        turn();
        repeat(inner, [...turns, i], body);
      }
    };
    repeat(call.shared, [], (outer) => {
      for (const { own, from, to } of call.parts) {
        repeat(own, outer, (turns) => {
          const [source, start] = place(from, turns);
          record([source, start, call.length ? start + value(call.length) : 0, ...place(to, turns)]);
        });
      }
    });
    return call.updates.map((update) => value(update.value));
  });
}
