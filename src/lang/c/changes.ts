/** Turns the plans for several files into changes: their edits, the `#include` lines, and packlift.h itself. */
import { dirname, join, relative, sep } from "node:path";
import { groupBy } from "../../collections.js";
import type { AnalysisOptions, FileChange, Problem } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import type { Edit } from "../text/edits.js";
import { FINALIZER, FINALIZER_LINES } from "./print/finalizer.js";
import { classifyHeader, packliftHeader } from "./print/header.js";
import { includeEdits } from "./print/includes.js";
import { type CPlan, headerUses } from "./print/print.js";

const HEADER = "packlift.h";

function headerChange(file: string, workspace: Workspace, problems: Problem[]): FileChange[] {
  const before = workspace.read(file);
  const state = before === undefined ? "missing" : classifyHeader(before);
  if (state === "edited")
    problems.push({
      severity: "note",
      file,
      message: "has been edited, so it was not replaced; delete it to get the bundled one",
    });
  if (state !== "missing" && state !== "older") return [];
  return [{ file, before, edits: [{ start: 0, end: before?.length ?? 0, text: packliftHeader() }] }];
}

/** The folder of the header that a file already includes by a path, if it does. */
function includedFolder(text: string, file: string): string | undefined {
  const path = /^[ \t]*#[ \t]*include[ \t]*"(.+)\/packlift\.h"/m.exec(text)?.[1];
  return path === undefined ? undefined : join(dirname(file), path);
}

export function changesOf(
  merged: readonly { edits: readonly Edit[]; plans: readonly CPlan[] }[],
  workspace: Workspace,
  options: AnalysisOptions,
  read: (file: string) => string,
): { changes: FileChange[]; problems: Problem[] } {
  const edits: Edit[] = merged.flatMap((each) => each.edits);
  const folders = new Set<string>();
  const uses = merged.flatMap(({ plans }) => plans.flatMap(headerUses));
  for (const [file, entries] of groupBy(uses, ({ visit }) => visit.frame.definition.unit.file)) {
    const names = [...new Set(entries.flatMap(({ headers }) => [...headers]))].sort();
    const folder = includedFolder(read(file), file) ?? options.headerDir ?? dirname(file);
    if (names.includes(HEADER)) folders.add(folder);
    const spelled = names
      .filter((name) => name !== FINALIZER)
      .map((name) =>
        name === HEADER ? `"${relative(dirname(file), join(folder, HEADER)).replaceAll(sep, "/")}"` : `<${name}>`,
      );
    const unit = entries[0]?.visit.frame.definition.unit;
    const helpers = names.includes(FINALIZER) && !read(file).includes(`void ${FINALIZER}(`) ? FINALIZER_LINES : [];
    const firstUse = Math.min(...entries.map(({ visit }) => visit.statement.span.start));
    if (unit) edits.push(...includeEdits(read(file), unit, spelled, helpers, firstUse));
  }
  const problems: Problem[] = [];
  const sources = [...groupBy(edits, ({ file }) => file)].map(([file, own]) => ({
    file,
    before: read(file),
    edits: own
      .toSorted((a, b) => a.start - b.start || a.end - b.end)
      .map(({ start, end, text }) => ({ start, end, text })),
  }));
  return {
    changes: [...sources, ...[...folders].flatMap((folder) => headerChange(join(folder, HEADER), workspace, problems))],
    problems,
  };
}
