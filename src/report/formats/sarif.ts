/** SARIF 2.1.0. */
import path from "node:path";
import { pathToFileURL } from "node:url";
import { RUNTIME_HEADER } from "../../files/languages.js";
import { relativePath } from "../../files/paths.js";
import type { FileChange, Finding } from "../../types.js";
import { fingerprintOf, occurrenceCounter } from "../fingerprint.js";
import { isFinding, lastLineOf, type Report, violationsOf } from "../report.js";
import { RULES } from "../rules.js";
import { packageVersion } from "../version.js";
import { describeViolation, fixTitle } from "../wording.js";

const ROOT_ID = "SRCROOT";

/** In a message, square brackets make a link and braces a placeholder: `u[i](j)` has to stay code. */
function message(text: string): object {
  return { text: text.replace(/[\\[\]]/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

function artifact(file: string, cwd: string): object {
  return { uri: relativePath(cwd, file).split("/").map(encodeURIComponent).join("/"), uriBaseId: ROOT_ID };
}

function location(file: string, region: object | undefined, cwd: string): object {
  return { physicalLocation: { artifactLocation: artifact(file, cwd), region } };
}

function artifactChange(report: Report, { file, edits }: FileChange, cwd: string): object {
  const lines = report.linesOf(file);
  const replacements = edits.map(({ start, end, text }) => {
    const [from, to] = [lines.positionOf(start), lines.positionOf(end)];
    const deletedRegion = { startLine: from.line, startColumn: from.column, endLine: to.line, endColumn: to.column };
    return { deletedRegion, insertedContent: { text } };
  });
  return { artifactLocation: artifact(file, cwd), replacements };
}

function fixes(report: Report, finding: Finding, cwd: string): object[] | undefined {
  if (finding.fix === "none") return undefined;
  const { changes } = report.rewrite([finding]);
  // SARIF has no way to create a file, and a copy of the header in each result would swamp the log.
  const edited = changes.filter(({ file }) => path.basename(file) !== RUNTIME_HEADER);
  if (edited.length === 0) return undefined;
  const header = edited.length < changes.length ? `. Needs ${RUNTIME_HEADER}, which packlift rewrite adds` : "";
  const artifactChanges = edited.map((change) => artifactChange(report, change, cwd));
  return [{ description: message(fixTitle(finding) + header), artifactChanges }];
}

function findingDetails(report: Report, finding: Finding, cwd: string): object {
  const { call, reasons, fix, layout, assumptions } = finding;
  const related = [...(call ? [{ ...call, message: call.name }] : []), ...reasons];
  return {
    relatedLocations: related.map((place, id) => ({
      id,
      ...location(place.file, { startLine: place.line }, cwd),
      message: message(place.message),
    })),
    fixes: fixes(report, finding, cwd),
    properties: { fix, layout, assumptions },
  };
}

export function formatSarif(report: Report, cwd: string): string {
  const occurrence = occurrenceCounter();
  const results = violationsOf(report).map((violation) => {
    const { rule, file, line, column } = violation;
    const fingerprint = fingerprintOf(report, violation);
    return {
      ruleId: rule,
      ruleIndex: Object.keys(RULES).indexOf(rule),
      level: report.levelOf(violation),
      message: message(describeViolation(violation)),
      locations: [location(file, { startLine: line, startColumn: column, endLine: lastLineOf(violation) }, cwd)],
      partialFingerprints: { "packlift/v1": `${fingerprint}:${occurrence(file + fingerprint)}` },
      ...(isFinding(violation) ? findingDetails(report, violation, cwd) : {}),
    };
  });
  const rules = Object.entries(RULES).map(([id, text]) => ({
    id,
    shortDescription: { text: text.replace(/\. .*/, ".") },
    fullDescription: { text },
    help: { text },
  }));
  const invocation = {
    executionSuccessful: report.problems.every(({ severity }) => severity !== "error"),
    toolExecutionNotifications: report.problems.map((problem) => ({
      level: problem.severity,
      message: message(problem.message),
      locations: [location(problem.file, problem.line === undefined ? undefined : { startLine: problem.line }, cwd)],
    })),
  };
  const run = {
    tool: { driver: { name: "packlift", version: packageVersion(), rules } },
    originalUriBaseIds: { [ROOT_ID]: { uri: pathToFileURL(path.join(cwd, path.sep)).href } },
    columnKind: "utf16CodeUnits",
    invocations: [invocation],
    results,
  };
  const log = { $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs: [run] };
  return `${JSON.stringify(log, null, 2)}\n`;
}
