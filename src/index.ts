/**
 * The public API. The CLI and the language server use nothing else.
 *
 *     const report = await analyze(["src"], { target: "mpi" });
 *     const { changes } = report.rewrite(fixableFindings(report.findings));
 *     applyChanges(changes);
 */
export type * from "./types.js";
export type { Workspace } from "./workspace.js";

export { analyze, type AnalyzeOptions } from "./driver/analyze.js";
export { coversLine, fixableFindings, isFinding, lastLineOf, violationsOf } from "./report/report.js";
export type { Report, UnusedIgnore, Violation } from "./report/report.js";
export type { Level } from "./report/rules.js";
export { type Baseline, readBaseline, withoutBaseline, writeBaseline } from "./report/baseline.js";
export { MACRO_DEFINITION, MACRO_NAME } from "./driver/config.js";
export { SettingsError } from "./files/json-file.js";
export { ignoreCommentEdit } from "./driver/suppression.js";
export { packageVersion } from "./report/version.js";

export { defaultCacheDir } from "./files/cache-folder.js";
export { DiskWorkspace } from "./files/disk-workspace.js";
export { causeOf, InputError } from "./files/errors.js";
export { isSourceFile, RUNTIME_HEADER } from "./files/languages.js";
export { formatPatch, type Patch } from "./files/patch.js";
export { WriteError } from "./files/replacement.js";
export { applyEdits, Lines } from "./files/text.js";
export { applyChanges } from "./files/write.js";

export { type Format, formatReport, FORMATS } from "./report/formats/index.js";
export { formatSummary, formatViolation, type TextStyle } from "./report/formats/text.js";
export { countOf, describeProblem, describeViolation, fixTitle, placeOf, printable } from "./report/wording.js";

export { explainAsHtml } from "./explain/html.js";
export { drawSample, explainAsText } from "./explain/terminal.js";
export { type ExplainedFinding, explainFindings, parseSizes } from "./explain/selection.js";

export { verificationAsHtml, verificationAsJson, verificationAsText } from "./verify/formats.js";
export { CommandError } from "./verify/shell.js";
export type { FixResult, Verification, VerifyOptions } from "./verify/types.js";
export { verify } from "./verify/verify.js";
