import { memoised } from "../collections.js";
import { textOrEmpty, type Workspace } from "../workspace.js";
import type { Configs } from "./config.js";
import { findIgnoreComments, type IgnoreComment } from "./suppression.js";

interface Ignoring {
  readonly commentsOf: (file: string) => IgnoreComment[];
  readonly isExcluded: (file: string) => boolean;
  readonly ignored: (file: string, line: number) => boolean;
}

/** What the user has asked to be left alone, by a comment or in packlift.json. */
export function ignoring(workspace: Workspace, configs: Configs): Ignoring {
  const commentsOf = memoised((file: string) => findIgnoreComments(textOrEmpty(workspace, file)));
  const isExcluded = memoised((file: string) => configs.excludes(file, false));
  return {
    commentsOf,
    isExcluded,
    ignored: (file, line) => isExcluded(file) || commentsOf(file).some(({ target }) => target === line),
  };
}
