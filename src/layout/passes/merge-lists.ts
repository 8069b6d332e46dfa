/**
 * A list inside a list gives its blocks to its parent, unless it is the one subtype that all the parent's blocks share.
 *
 *     struct(for i: struct(for j: double at u[i][j]))  ->  struct(for i: for j: double at u[i][j])
 */
import { blocksOf, isAbsolute, isList, mapBlocks } from "../ir.js";
import type { Pass } from "./pass.js";

export const mergeLists: Pass = (layout) => {
  if (!isList(layout)) return undefined;
  const inner = blocksOf(layout.entries).map(({ of }) => of);
  const repeatsOneType = layout.kind !== "struct" && layout.entries.some((entry) => entry.kind === "repeat");
  if (!inner.some(isList) || (repeatsOneType && !inner.some(isAbsolute))) return undefined;
  return {
    ...layout,
    kind: "struct",
    entries: mapBlocks(layout.entries, (each) => (isList(each.of) ? each.of.entries : [each])),
  };
};
