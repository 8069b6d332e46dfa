/**
 * An input such as `mesh.points` throws if `mesh` is missing. The call must then throw as the loop did: before any
 * write, and only if the loops around the input make a turn.
 */
import { ts } from "ts-morph";
import type { Input } from "../read/inputs.js";
import { contains, type Loop, loopsAround } from "../read/syntax.js";
import type { Call } from "./call.js";
import type { Traced } from "./traced.js";
import type { Poly } from "../../../symbolic/poly.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";
import { mayBeMissingIn } from "./evaluated-once.js";

export interface Guarded {
  /** The call is made only if these counts are positive. */
  readonly guards: readonly Poly[];
  readonly facts: readonly Obstacle[];
}

const inStep = (loop: Loop, node: ts.Node): boolean =>
  ts.isForStatement(loop) && loop.incrementor !== undefined && contains(loop.incrementor, node);

export function guardsOf({ nest, numbers, copies }: Traced, call: Call, inputs: readonly Input[]): Guarded {
  const { script } = nest;
  const first = copies[0]?.node ?? nest.node;
  const counts = [...call.shared, ...(call.parts[0]?.own ?? [])].map(({ count }) => count);
  const mayBeEmpty = (count: Poly): boolean => !((numbers.known(count) ?? 0) > 0);
  // For each object that is used before the first write, the counts that decide whether it is used at all.
  const deciding = new Map<string, Poly[]>();
  for (const input of inputs.toSorted((a, b) => b.node.pos - a.node.pos)) {
    const loops = loopsAround(input.node).filter((loop) => contains(nest.node, loop));
    const entered = loops.filter(({ statement }) => contains(statement, input.node));
    if (
      input.node.end > first.end ||
      loops.some((loop) => inStep(loop, input.node)) ||
      entered.some((loop) => !contains(loop, first))
    )
      continue;
    for (const name of mayBeMissingIn(nest, input))
      deciding.set(name, counts.slice(0, entered.length).filter(mayBeEmpty));
  }
  const wanted = [...deciding.values()].reduce((a, b) => (b.length > a.length ? b : a), []);
  const canGuard =
    call.updates.length === 0 && wanted.every((count) => call.shared.some((each) => each.count === count));
  const guards = canGuard ? wanted : [];
  const inGuards = numbers.inputsOf(...guards).flatMap((input) => mayBeMissingIn(nest, input));
  const isExact = (name: string): boolean =>
    deciding.get(name)?.length === guards.length || (deciding.has(name) && inGuards.includes(name));
  const facts = inputs.flatMap((input) =>
    mayBeMissingIn(nest, input).flatMap((name) =>
      isExact(name)
        ? []
        : [missingFact("unknown-array", script.spanOf(input.node), `${name} is never null or undefined`)],
    ),
  );
  return { guards: [...new Map(guards.map((count) => [count.key, count])).values()], facts };
}
