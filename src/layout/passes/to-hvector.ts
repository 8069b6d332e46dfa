/**
 * Blocks of one length, a fixed distance apart, are an hvector. In a loop the blocks may span several objects, as long
 * as all of them move by the same distance.
 *
 *     hindexed(for i < n: double at a + 8 * nx * i)  ->  hvector(n, 1, 8 * nx, double)
 */
import { atIndex, stepIn } from "../../symbolic/build.js";
import { atomsOf, dependsOn, integer, subtract, ZERO } from "../../symbolic/poly.js";
import { samePlace } from "../compare.js";
import { type Block, inIteration, isAbsolute, type Layout, type List, polysOf, type Repeat } from "../ir.js";
import type { Pass, PassContext } from "./pass.js";

function ofLoop({ index, count, entries }: Repeat, { facts }: PassContext): Layout | undefined {
  const [body] = entries;
  if (entries.length !== 1 || body?.kind !== "block") return undefined;
  const { addresses, others } = polysOf(body.of);
  if ([body.length, ...others].some((poly) => dependsOn(poly, index))) return undefined;
  const [stride, ...rest] = addresses.map((address) => stepIn(address, index));
  if (!stride || [stride, ...rest].some((each) => dependsOn(each, index) || !facts.same(each, stride)))
    return undefined;
  const of = inIteration(body.of, index, ZERO);
  return { kind: "hvector", at: of.at, count, blockLength: atIndex(body.length, index, ZERO), stride, of };
}

function ofSequence(layout: List, blocks: readonly Block[], { facts }: PassContext): Layout | undefined {
  const [first, second] = blocks;
  if (layout.kind !== "hindexed" || !first || !second || isAbsolute(layout)) return undefined;
  const stride = subtract(second.of.at, first.of.at);
  // Members are clearer listed by name than as a distance between two of them.
  if (atomsOf(stride).some((atom) => atom.kind === "offset")) return undefined;
  const isEven = blocks.every((each, i) => {
    const previous = blocks[i - 1];
    return (
      !previous ||
      (facts.same(each.length, first.length) && samePlace(subtract(each.of.at, previous.of.at), stride, facts))
    );
  });
  if (!isEven) return undefined;
  return {
    kind: "hvector",
    at: first.of.at,
    count: integer(blocks.length),
    blockLength: first.length,
    stride,
    of: first.of,
  };
}

export const toHvector: Pass = (layout, context) => {
  if (layout.kind !== "hindexed" && layout.kind !== "struct") return undefined;
  const [only] = layout.entries;
  if (layout.entries.length === 1 && only?.kind === "repeat") return ofLoop(only, context);
  const blocks = layout.entries.filter((entry) => entry.kind === "block");
  return blocks.length === layout.entries.length ? ofSequence(layout, blocks, context) : undefined;
};
