/** What can be done at a place. Listing the actions is cheap; their edits are worked out on demand. */
import { type CodeAction, CodeActionKind, type Range } from "vscode-languageserver";
import {
  coversLine,
  type FileChange,
  type Finding,
  fixableFindings,
  fixTitle,
  ignoreCommentEdit,
  InputError,
  type LoopDatatype,
  type Report,
} from "../index.js";
import type { Snapshot } from "./analyses.js";
import { diagnosticOf } from "./diagnostics.js";

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.packlift`;
export const ACTION_KINDS = [CodeActionKind.QuickFix, FIX_ALL, CodeActionKind.RefactorExtract];

export interface Offer {
  readonly action: CodeAction;
  /** Throws an InputError if the edit turns out not to be possible. */
  readonly changes: () => readonly FileChange[];
}

function changesFor(report: Report, findings: readonly Finding[]): readonly FileChange[] {
  const { changes, problems } = report.rewrite(findings);
  if (changes.length === 0) throw new InputError(problems[0]?.message ?? "there is nothing to change");
  return changes;
}

function insertion(report: Report, file: string, edit: FileChange["edits"][number]): FileChange[] {
  return [{ file, before: report.linesOf(file).text, edits: [edit] }];
}

function offersForFinding(snapshot: Snapshot, finding: Finding, isOneOfSeveral: boolean): Offer[] {
  const { report } = snapshot;
  const diagnostic = diagnosticOf(snapshot, finding);
  const common = { kind: CodeActionKind.QuickFix, diagnostics: diagnostic ? [diagnostic] : [] };
  const { file, line } = finding.loops.find((loop) => loop.file === snapshot.file) ?? finding.loops[0] ?? finding;
  const prefix = isOneOfSeveral ? `Line ${line}: ` : "";
  const fix: Offer = {
    action: { ...common, title: prefix + fixTitle(finding), isPreferred: finding.fix === "safe" },
    changes: () => changesFor(report, [finding]),
  };
  const ignore: Offer = {
    action: { ...common, title: `${prefix}Ignore this loop` },
    changes: () => insertion(report, file, ignoreCommentEdit(file, report.linesOf(file), line)),
  };
  return finding.fix === "none" ? [ignore] : [fix, ignore];
}

/** There is no call to rewrite, so the code goes in a comment above the loop, for the user to take from. */
function offerForDatatype({ file, report }: Snapshot, line: number, datatype: LoopDatatype): Offer {
  const lines = report.linesOf(file);
  const start = lines.startOf(line);
  const [indentation, lineEnd] = [lines.indentationOf(line), lines.lineEndNear(line)];
  const verb = datatype.direction === "pack" ? "Send" : "Receive";
  const comment = [
    `As a datatype: ${datatype.layout}`,
    ...datatype.setup.flatMap((statement) => statement.split(/\r?\n/)),
    `${verb} with: ${datatype.arguments}`,
  ];
  const text = comment.map((words) => `${indentation}// ${words}${lineEnd}`).join("");
  return {
    action: {
      kind: CodeActionKind.RefactorExtract,
      title: `Get the datatype of this loop as ${datatype.direction === "pack" ? "a pack" : "an unpack"}`,
    },
    changes: () => insertion(report, file, { start, end: start, text }),
  };
}

/** The first character of a selection that is not a space, since one of whole lines starts in the indentation. */
export function anchorOf({ file, report }: Snapshot, { start }: Range): number {
  const lines = report.linesOf(file);
  const rest = lines.at(start.line + 1).slice(start.character);
  return lines.startOf(start.line + 1) + start.character + Math.max(0, rest.search(/\S/));
}

export function findingsIn({ file, report }: Snapshot, { start, end }: Range): Finding[] {
  const last = end.character === 0 && end.line > start.line ? end.line : end.line + 1;
  const lines = Array.from({ length: last - start.line }, (_, index) => start.line + 1 + index);
  return report.findings.filter((finding) => lines.some((line) => coversLine(finding, file, line)));
}

export function offersAt(snapshot: Snapshot, range: Range, only: readonly string[] | undefined): Offer[] {
  const { file, report } = snapshot;
  const here = findingsIn(snapshot, range);
  const safe = fixableFindings(report.findings);
  const fixAll = (kind: string): Offer => ({
    action: { kind, title: "Apply all safe packlift fixes in this file" },
    changes: () => changesFor(report, safe),
  });
  const isWanted = (kind: string): boolean =>
    only?.some((wanted) => `${kind}.`.startsWith(`${wanted}.`)) ?? kind !== FIX_ALL;

  const offers: Offer[] = [];
  if (isWanted(CodeActionKind.QuickFix)) {
    offers.push(...here.flatMap((finding) => offersForFinding(snapshot, finding, here.length > 1)));
    if (safe.length > 1 && fixableFindings(here).length > 0) offers.push(fixAll(CodeActionKind.QuickFix));
  }
  if (isWanted(FIX_ALL) && safe.length > 0) offers.push(fixAll(FIX_ALL));
  // Only for a selection or on request: a light bulb on every copy loop would be noise.
  const isSelection = range.start.line !== range.end.line || range.start.character !== range.end.character;
  if (isWanted(CodeActionKind.RefactorExtract) && (isSelection || only) && here.every(({ fix }) => fix === "none")) {
    const datatypes = report.datatypesAt(file, anchorOf(snapshot, range));
    offers.push(...datatypes.map((datatype) => offerForDatatype(snapshot, range.start.line + 1, datatype)));
  }
  return offers;
}
