/** The call reads each value just before it needs it. A read that the loop makes earlier must not be one that throws. */
import { oneLine } from "../read/syntax.js";
import type { Copy, Read, Traced } from "./traced.js";
import { allAtoms, type Poly } from "../../../symbolic/poly.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";
import { isPresent } from "./evaluated-once.js";

/** Whether a write, or a loop that may make no turn, lies between a read and the copy that uses it. */
function isEarly({ copies, numbers }: Traced, read: Read, copy: Copy): boolean {
  return (
    copies.slice(0, copies.indexOf(copy)).some(({ order }) => order > read.order) ||
    copy.levels.some((level) => !read.levels.includes(level) && !((numbers.known(level.count) ?? 0) > 0))
  );
}

function factFor({ nest, numbers }: Traced, read: Read): Obstacle[] {
  const { script } = nest;
  const [array, span] = [numbers.asInput(read.array), script.spanOf(read.node)];
  if (read.view || !array) return [missingFact("number-range", span, `${oneLine(read.node.getText())} is in range`)];
  return isPresent(nest, array.node)
    ? []
    : [missingFact("unknown-array", span, `${array.text} is never null or undefined`)];
}

export function earlyReadsSucceed(traced: Traced): Obstacle[] {
  // A DataView can throw on any read. An array can only be missing, which its first read shows.
  const seen = new Set<unknown>();
  const isFirst = ({ view, node, array }: Read): boolean => {
    const key = view ? node : array.key;
    return !seen.has(key) && Boolean(seen.add(key));
  };
  return traced.copies.flatMap((copy) => {
    const operands: Poly[] = [copy.from.array, copy.from.index, copy.to.array, copy.to.index];
    return [copy.read, ...allAtoms(operands).map((atom) => traced.readOf(atom))]
      .filter((read) => read !== undefined)
      .filter((read) => isFirst(read) && isEarly(traced, read, copy))
      .flatMap((read) => factFor(traced, read));
  });
}
