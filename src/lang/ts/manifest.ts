/** What a file's package.json says. */
import { findAbove } from "./read/load.js";
import type { Problem } from "../../types.js";
import type { Workspace } from "../../workspace.js";

interface Manifest {
  readonly file: string;
  readonly fields: Readonly<Record<string, unknown>>;
}

export function manifestOf(file: string, workspace: Workspace): Manifest | undefined {
  const found = findAbove(file, ["package.json"], workspace);
  try {
    return found && { file: found.file, fields: { ...(JSON.parse(found.text) as object) } };
  } catch {
    return found && { file: found.file, fields: {} };
  }
}

/** Rewritten code imports the runtime, so its package has to depend on packlift. */
export function dependencyNote(file: string, workspace: Workspace): Problem | undefined {
  const manifest = manifestOf(file, workspace);
  const lists = (field: string): boolean => Object.hasOwn(Object(manifest?.fields[field]) as object, "packlift");
  if (manifest?.fields.name === "packlift" || ["dependencies", "peerDependencies", "optionalDependencies"].some(lists))
    return undefined;
  const message = lists("devDependencies")
    ? 'the rewritten code imports "packlift/runtime"; unless it is bundled, move packlift to the dependencies with: npm install --save-prod packlift'
    : 'the rewritten code imports "packlift/runtime"; add it with: npm install packlift';
  return { severity: "note", file: manifest?.file ?? file, message };
}
