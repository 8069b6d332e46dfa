/**
 * The public API. The CLI and the language server use nothing else.
 *
 *     const report = await analyze(["src"], { target: "mpi" });
 *     const { changes } = report.rewrite(fixableFindings(report.findings));
 *     applyChanges(changes);
 */
export type * from "./types.js";
export type { Workspace } from "./workspace.js";

export { analyze, type AnalyzeOptions } from "./lint/analyze.js";
export { coversLine, fixableFindings, isFinding, lastLineOf, violationsOf } from "./lint/report.js";
export type { Report, UnusedIgnore, Violation } from "./lint/report.js";
export type { Level } from "./lint/rules.js";
export { type Baseline, readBaseline, withoutBaseline, writeBaseline } from "./lint/baseline.js";
export { MACRO_DEFINITION, MACRO_NAME } from "./lint/config.js";
export { SettingsError } from "./lint/json-file.js";
export { ignoreCommentEdit } from "./lint/suppression.js";
export { packageVersion } from "./lint/version.js";

export { DiskWorkspace } from "./files/disk-workspace.js";
export { InputError } from "./files/errors.js";
export { isSourceFile } from "./files/languages.js";
export { formatPatch, type Patch } from "./files/patch.js";
export { WriteError } from "./files/replacement.js";
export { applyEdits, Lines } from "./files/text.js";
export { applyChanges } from "./files/write.js";

export { type Format, formatReport, FORMATS } from "./lint/formats/index.js";
export { formatSummary, formatViolation, type TextStyle } from "./lint/formats/text.js";
export { countOf, describeProblem, describeViolation, fixTitle, placeOf, printable } from "./lint/wording.js";

export { explainAsHtml } from "./explain/html.js";
export { drawSample, explainAsText } from "./explain/terminal.js";
export { type ExplainedFinding, explainFindings, parseSizes } from "./explain/selection.js";
