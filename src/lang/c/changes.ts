/** Turns the plans for several files into changes: their edits, the `#include` lines, and packlift.h itself. */
import { join } from "node:path";
import { groupBy, memoised } from "../../collections.js";
import type { AnalysisOptions, FileChange, Problem } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import type { Edit } from "../text/edits.js";
import { FINALIZER, FINALIZER_LINES } from "./print/finalizer.js";
import { classifyHeader, packliftHeader } from "./print/header.js";
import { includeEdits } from "./print/includes.js";
import { type CPlan, headerUses } from "./print/print.js";
import { RUNTIME_HEADER } from "../../files/languages.js";
import type { Unit } from "../../ir/model.js";
import { HeaderPlace, forwarderText } from "./header-place.js";
import { factComments } from "./print/fact-comments.js";
import { inProjectStyle } from "./project-style.js";
import { prototypeRemovals } from "./header-prototypes.js";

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

export function changesOf(
  merged: readonly { edits: readonly Edit[]; plans: readonly CPlan[] }[],
  workspace: Workspace,
  options: AnalysisOptions,
  read: (file: string) => string,
): { changes: FileChange[]; problems: Problem[] } {
  const edits: Edit[] = merged.flatMap((each) => [...each.edits, ...factComments(each.plans, each.edits, read)]);
  edits.push(
    ...prototypeRemovals(
      merged.flatMap(({ plans }) => plans),
      workspace,
    ),
  );
  const [headers, forwarders] = [new Set<string>(), new Map<string, string>()];
  const uses = merged.flatMap(({ plans }) => plans.flatMap(headerUses));
  const users = uses.flatMap(({ visit, headers }) => (headers.has(RUNTIME_HEADER) ? visit.frame.definition.unit : []));
  const placeIn = memoised((root: string) => {
    const units = new Map(users.filter(({ file }) => workspace.rootOf(file) === root).map((unit) => [unit.file, unit]));
    return new HeaderPlace(workspace, root, [...units.values()], options.headerDir);
  });
  const runtimeFor = (unit: Unit): string => {
    const place = placeIn(workspace.rootOf(unit.file));
    const [header, inclusion] = [place.headerFor(unit), place.inclusionFor(unit)];
    headers.add(header);
    for (const folder of inclusion.forwarders)
      forwarders.set(join(folder, RUNTIME_HEADER), forwarderText(folder, header));
    return `"${inclusion.spelling}"`;
  };
  for (const [file, entries] of groupBy(uses, ({ visit }) => visit.frame.definition.unit.file)) {
    const names = [...new Set(entries.flatMap(({ headers }) => [...headers]))].sort();
    const unit = entries[0]?.visit.frame.definition.unit;
    if (!unit) continue;
    const spelled = names
      .filter((name) => name !== FINALIZER)
      .map((name) => (name === RUNTIME_HEADER ? runtimeFor(unit) : `<${name}>`));
    const helpers = names.includes(FINALIZER) && !read(file).includes(`void ${FINALIZER}(`) ? FINALIZER_LINES : [];
    const firstUse = Math.min(...entries.map(({ visit }) => visit.statement.span.start));
    edits.push(...includeEdits(read(file), unit, spelled, helpers, firstUse));
  }
  const problems: Problem[] = [];
  const sources = [...groupBy(edits, ({ file }) => file)].map(([file, own]) => {
    const sorted = own
      .toSorted((a, b) => a.start - b.start || a.end - b.end)
      .map(({ start, end, text }) => ({ start, end, text }));
    return { file, before: read(file), edits: inProjectStyle(file, read(file), sorted, workspace) };
  });
  const made = [...forwarders].map(([file, text]) => ({
    file,
    before: undefined,
    edits: [{ start: 0, end: 0, text }],
  }));
  return {
    changes: [...sources, ...[...headers].flatMap((file) => headerChange(file, workspace, problems)), ...made],
    problems,
  };
}
