/** Removes the prototypes, in the project's headers, of functions that a rewrite deletes. */

import { type Workspace, textOrEmpty } from "../../workspace.js";
import { type Edit, removal, tidied } from "../text/edits.js";
import { codeOf } from "./print/directives.js";
import type { CPlan } from "./print/print.js";

export function prototypeRemovals(plans: readonly CPlan[], workspace: Workspace): Edit[] {
  const gone = plans.flatMap(({ units }) => [...units.values()].flatMap(({ uncalled }) => [...uncalled]));
  const exported = new Map(gone.filter(({ local }) => !local).map(({ name, span }) => [name, span.file]));
  return [...exported].flatMap(([name, source]) => {
    const sources = workspace.cFilesUnder(workspace.rootOf(source));
    const users = sources.filter((file) => file !== source && textOrEmpty(workspace, file).includes(name));
    // Another program of the project may have a function of that name.
    if (users.some((file) => !file.endsWith(".h"))) return [];
    const prototype = new RegExp(
      `(?<=[;}]\\s*|#.*(?<!\\\\\\r?)\\n\\s*)^[\\w \\t*]+\\b${name}\\s*\\([^;{}#]*\\)\\s*;`,
      "m",
    );
    return users.flatMap((file) => {
      const text = textOrEmpty(workspace, file);
      const found = prototype.exec(codeOf(text));
      return found
        ? tidied(text, [removal(text, { file, start: found.index, end: found.index + found[0].length }, false)])
        : [];
    });
  });
}
