/** What cancels out, as in `x * 0`, can still be NaN or throw, and would be left without a use. */
import type { Input } from "../read/inputs.js";
import type { Nest } from "../read/nest.js";
import { bareText, contains } from "../read/syntax.js";
import { isWritten } from "../read/variables.js";

/** `used` are the inputs that the rewrite keeps. */
export function checkNothingCancels({ script, node: loop, inputs }: Nest, used: readonly Input[]): void {
  const kept = new Set(used.flatMap(({ key, node }) => [key, bareText(node)]));
  const isCounter = ({ node }: Input): boolean =>
    script
      .symbolsIn(node)
      .some((symbol) => script.mentionsOf(symbol).some((each) => contains(loop, each) && isWritten(each)));
  const lost = [...inputs.values()].find(
    (input) => !kept.has(input.key) && input.value === undefined && !isCounter(input),
  );
  if (lost) script.refuse("irregular-subscript", lost.node, lost.text, "cancels out of the loop");
}
