/** Runs the passes. Each node is specialised as far as it goes before its parent is looked at. */
import { ONE } from "../symbolic/poly.js";
import { block, blocksOf, isList, type Layout, mapBlocks, type Message } from "./ir.js";
import { anchor } from "./passes/anchor.js";
import { contiguousIntoBlockLength } from "./passes/contiguous-into-block-length.js";
import { contiguousIntoCount } from "./passes/contiguous-into-count.js";
import { mergeLists } from "./passes/merge-lists.js";
import { mergeVectors } from "./passes/merge-vectors.js";
import type { Pass, PassContext } from "./passes/pass.js";
import { toContiguous } from "./passes/to-contiguous.js";
import { toFixedBlock } from "./passes/to-fixed-block.js";
import { toHindexed } from "./passes/to-hindexed.js";
import { toHvector } from "./passes/to-hvector.js";
import { toIndexed } from "./passes/to-indexed.js";
import { toVector } from "./passes/to-vector.js";

type Step = readonly [name: string, pass: Pass];

const SPECIALISE: readonly Step[] = [
  ["contiguous into block length", contiguousIntoBlockLength],
  ["anchor", anchor],
  ["to hindexed", toHindexed],
  ["to hvector", toHvector],
  ["to vector", toVector],
  ["to contiguous", toContiguous],
  ["merge vectors", mergeVectors],
];

const COMPRESS: readonly Step[] = [
  ["merge lists", mergeLists],
  ["to hindexed", toHindexed],
  ["to indexed", toIndexed],
  ["to fixed block", toFixedBlock],
];

/** Told of each change, with the whole message as it then stands. */
export type Observer = (pass: string, message: Message) => void;

function bottomUp(
  layout: Layout,
  steps: readonly Step[],
  context: PassContext,
  changed?: (pass: string, node: Layout) => void,
): Layout {
  let node = layout;
  if (isList(layout)) {
    const done: Layout[] = [];
    const withChildren = (current?: Layout): Layout => {
      const replacements = current ? [...done, current] : done;
      let i = 0;
      return {
        ...layout,
        entries: mapBlocks(layout.entries, (each) => [block(replacements[i++] ?? each.of, each.length)]),
      };
    };
    for (const { of } of blocksOf(layout.entries))
      done.push(bottomUp(of, steps, context, changed && ((pass, child) => changed(pass, withChildren(child)))));
    node = withChildren();
  } else if (layout.kind === "hvector") {
    node = {
      ...layout,
      of: bottomUp(layout.of, steps, context, changed && ((pass, of) => changed(pass, { ...layout, of }))),
    };
  }
  for (const [name, pass] of steps) {
    const next = pass(node, context);
    if (next) changed?.(name, next);
    node = next ?? node;
  }
  return node;
}

export function optimise(built: Layout, context: PassContext, observe?: Observer): Message {
  const changed = observe && ((pass: string, layout: Layout): void => observe(pass, { count: ONE, layout }));
  const specialised = bottomUp(built, SPECIALISE, context, changed);
  const message = contiguousIntoCount({ count: ONE, layout: bottomUp(specialised, COMPRESS, context, changed) });
  observe?.("contiguous into count", message);
  return message;
}
