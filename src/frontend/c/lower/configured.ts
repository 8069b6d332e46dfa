/** Decides what an `#if` group inside a block becomes. */
import type { Stmt } from "../../../program/model.js";
import { lazy } from "../collections.js";
import type { Group } from "../configurations/choices.js";
import { declaredNames } from "../configurations/declared-names.js";
import { describeInactive, isSelfContained } from "../configurations/inactive-text.js";
import { leavesOf } from "../preprocess/outline.js";
import type { Context } from "./context.js";

/** Whether every branch is whole statements, given that the active one lowered to `body`. */
export function standsBetweenStatements(group: Group, body: readonly Stmt[]): boolean {
  if (group.interruptsMacro || body.some(({ kind }) => kind === "case")) return false;
  return group.branches.every(({ arm, active }) => {
    const leaves = leavesOf(arm.items);
    if (active) {
      // The statements are known to be whole, but a last pragma would reach past the group.
      return isSelfContained(leaves.slice(leaves.findLastIndex((leaf) => leaf.kind === "text") + 1));
    }
    return isSelfContained(arm.items) && !leaves.some((leaf) => leaf.kind === "directive" && leaf.name === "include");
  });
}

export function configuredStatement(context: Context, group: Group, body: readonly Stmt[]): Stmt {
  const { choices, repeatedFiles } = context.text.preprocessed;
  const { key, macros, node } = group;
  return {
    kind: "configured",
    key,
    macros,
    body,
    inactive: group.branches.filter(({ active }) => !active).map((branch) => describeInactive(branch, choices)),
    span: node.span,
    exact: !repeatedFiles.has(node.span.file),
    scope: context.scopeAt(group.from),
    pragmas: [],
  };
}

/**
 * Whether the group decides what a name means in the rest of its block, which ends at `blockEnd`. `earlier` holds the
 * names that the block's other groups have declared so far, and takes this one's.
 */
export function rebindsNames(
  { symbols, text }: Context,
  group: Group,
  blockEnd: number,
  earlier: Map<string, Group>,
): boolean {
  const declared = group.branches.flatMap(({ arm }) => declaredNames(arm.items).map(({ key }) => key));
  const usedLater = lazy(() => text.wordsIn(group.to, blockEnd));
  let rebinds = false;
  for (const [index, key] of declared.entries()) {
    const other = earlier.get(key);
    // With a rival in another branch, another group or an outer scope, it is more than present or absent.
    const rivalled =
      declared.indexOf(key) < index ||
      (other && other.node.span.end <= group.node.span.start) ||
      symbols.lookup(key, group.from);
    if (rivalled && usedLater().has(key.replace(/^(struct |\.)/, ""))) rebinds = true;
    earlier.set(key, group);
  }
  return rebinds;
}
