/** A loop that was unrolled by hand, with its tail, walks through one vector. */
import { clamp, equals, indexAtom, isConditionAtom, not, openNames, stepIn, substitute } from "../symbolic/build.js";
import type { Facts } from "../symbolic/facts.js";
import {
  add,
  asNumber,
  atomsOf,
  dependsOn,
  divideExactly,
  equal,
  integer,
  multiply,
  ofAtom,
  type Poly,
  subtract,
  ZERO,
} from "../symbolic/poly.js";
import { type Arrangement, struct } from "./arrange.js";
import type { Copy } from "./copy.js";
import { block } from "./ir.js";

/** The distance between the data of neighbours in the message, going by a copy's one loop. */
function strideOf({ loops, position, address, size }: Copy<unknown>): Poly | undefined {
  const [loop, ...others] = loops;
  const elements = loop && others.length === 0 ? divideExactly(stepIn(position, loop.index), size) : undefined;
  return loop && elements && asNumber(elements) ? divideExactly(stepIn(address, loop.index), elements) : undefined;
}

/** A tail of one element counts as its test, which the prover does not take apart by itself. */
function addsUp(copied: Poly, count: Poly, facts: Facts): boolean {
  const test = atomsOf(copied).find(isConditionAtom);
  if (!test) return facts.implies(equals(copied, count));
  return [not(ofAtom(test)), ofAtom(test)].every((holds, value) =>
    addsUp(substitute(copied, new Map([[test.key, integer(value)]])), count, facts.with(holds)),
  );
}

/** The same arrangement as one loop, if its copies fill a message of `count` elements from evenly spaced places. */
export function rerolled<Origin>(
  arranged: Arrangement<Origin>,
  all: readonly Copy<Origin>[],
  count: Poly,
  facts: Facts,
): Arrangement<Origin> | undefined {
  const copies = all.filter(({ origin }) => arranged.used.includes(origin));
  const looping = copies.find(({ loops }) => loops.length > 0);
  const stride = looping && strideOf(looping);
  if (!stride || arranged.entries.length < 2 || arranged.gaps.length > 0) return undefined;
  const { element } = looping;
  const indices = copies.flatMap(({ loops }) => loops.map(({ index }) => index));
  const [start, ...others] = copies.map(({ position, address, size }) => {
    const number = equal(size, element.size) ? divideExactly(openNames(position, indices), size) : undefined;
    return number && subtract(openNames(address, indices), multiply(number, stride));
  });
  const isEven =
    start !== undefined &&
    others.every((each) => each && equal(each, start)) &&
    !indices.some((index) => dependsOn(start, index) || dependsOn(stride, index));
  const copied = isEven ? divideExactly(arranged.size, element.size) : undefined;
  if (!start || !copied || !addsUp(copied, count, facts)) return undefined;
  const index = indexAtom("rerolled");
  const item = { kind: "element", at: add(start, multiply(ofAtom(index), stride)), element } as const;
  const size = multiply(count, element.size);
  return {
    ...arranged,
    entries: [block(struct([{ kind: "repeat", index, count: clamp(count), entries: [block(struct([block(item)]))] }]))],
    size,
    filled: [{ position: ZERO, size }],
    needs: arranged.needs.filter((need) => !facts.implies(need)),
  };
}
