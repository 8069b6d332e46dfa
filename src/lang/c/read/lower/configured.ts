/** Decides what an `#if` group inside a block becomes. */
import type { Stmt } from "../../../../ir/model.js";
import { append, lazy } from "../../../../collections.js";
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
  const scope = context.scopeAt(group.from);
  return {
    get opening() {
      const source = scope.source?.(node.span.file) ?? "";
      const line =
        /^[^\r\n]*/
          .exec(source.slice(node.span.start, node.span.end))?.[0]
          .replace(/\/\*.*?\*\/|\/\/.*/g, "")
          .trim() ?? "";
      const changes = (word: string): boolean =>
        new RegExp(`#\\s*undef\\s+${word}\\b`).test(source) ||
        source.slice(source.indexOf("{")).includes(`define ${word}`);
      return group.branches.length === 1 && /^#\s*if[^\\/]*$/.test(line) && !(line.match(/\w+/g) ?? []).some(changes)
        ? line
        : undefined;
    },
    kind: "configured",
    key,
    macros,
    body,
    inactive: group.branches.filter(({ active }) => !active).map((branch) => describeInactive(branch, choices)),
    span: node.span,
    exact: !repeatedFiles.has(node.span.file),
    scope,
    pragmas: [],
  };
}

/**
 * The groups that decide what a name of `group` means in the rest of its block, which ends at `blockEnd`. `earlier`
 * holds the groups of the block that have declared each name so far, and takes this one.
 */
export function groupsRebinding(
  { symbols, text }: Context,
  group: Group,
  blockEnd: number,
  earlier: Map<string, Group[]>,
): Group[] {
  const declared = group.branches.flatMap(({ arm }) => declaredNames(arm.items).map(({ key }) => key));
  const usedLater = lazy(() => text.wordsIn(group.to, blockEnd));
  return declared.flatMap((key, index) => {
    const others = (earlier.get(key) ?? []).filter(({ node }) => node.span.end <= group.node.span.start);
    append(earlier, key, group);
    // With a rival in another branch, another group or an outer scope, it is more than present or absent.
    const rivalled = declared.indexOf(key) < index || others.length > 0 || symbols.lookup(key, group.from);
    return rivalled && usedLater().has(key.replace(/^(struct |\.)/, "")) ? [group, ...others] : [];
  });
}
