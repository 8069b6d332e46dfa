/** The passes and a picture's worth of numbers for one layout. */
import { type Describer, describe } from "./describe.js";
import type { Layout, Message } from "./ir.js";
import { optimise } from "./optimise.js";
import type { PassContext } from "./passes/pass.js";
import { ONE } from "../symbolic/poly.js";
import type { Explanation } from "../types.js";
import { type Pictured, sampleLayout } from "./sample.js";

export interface Explained extends Pictured {
  /** The IR before any pass. */
  readonly built: Layout;
  readonly context: PassContext;
  readonly words: Describer;
}

export function explainLayout(subject: Explained, sizes: Readonly<Record<string, number>> = {}): Explanation {
  const passes = [{ name: "built", layout: describe({ count: ONE, layout: subject.built }, subject.words) }];
  optimise(subject.built, subject.context, (name: string, message: Message) => {
    const layout =
      name === "contiguous into count" && message.layout.kind === "element"
        ? `${subject.words.number(message.count)} × ${message.layout.element.name}`
        : describe(message, subject.words);
    if (layout === passes.at(-1)?.layout) return;
    // Sibling nodes go through the same pass one after the other, which reads best as one step.
    if (name === passes.at(-1)?.name) passes.pop();
    passes.push({ name, layout });
  });
  return { passes, sample: sampleLayout(subject, sizes) };
}
