import { type Hover, MarkupKind, type Position } from "vscode-languageserver";
import { drawSample, type Finding, type Report } from "../index.js";
import { findingsIn } from "./actions.js";
import type { Snapshot } from "./analyses.js";

const CANVAS = { width: 64, color: false };

function describe(report: Report, finding: Finding): string[] {
  if (finding.layout === null) return [];
  const { sample } = report.explain(finding);
  return [
    finding.layout,
    ...finding.assumptions.map((assumption) => `assumes: ${assumption}`),
    ...(sample ? ["", ...drawSample(sample, finding, CANVAS)] : []),
  ];
}

/** A fence longer than any run of backticks inside, so that the user's code cannot close it. */
function codeBlock(text: string): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return `${fence}text\n${text}\n${fence}`;
}

export function hoverAt(snapshot: Snapshot, position: Position): Hover | null {
  const blocks = findingsIn(snapshot, { start: position, end: position })
    .map((finding) => describe(snapshot.report, finding).join("\n"))
    .filter(Boolean)
    .map(codeBlock);
  return blocks.length > 0 ? { contents: { kind: MarkupKind.Markdown, value: blocks.join("\n\n") } } : null;
}
