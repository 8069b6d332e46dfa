/** A GitLab Code Quality report. */
import { relativePath } from "../../files/paths.js";
import { fingerprintOf, hashOf, occurrenceCounter } from "../fingerprint.js";
import { lastLineOf, type Report, violationsOf } from "../report.js";
import type { Level } from "../rules.js";
import { describeViolation } from "../wording.js";

const SEVERITIES: Readonly<Record<Level, string>> = { note: "info", warning: "minor", error: "major" };

export function formatGitlab(report: Report, cwd: string): string {
  const root = process.env.CI_PROJECT_DIR ?? cwd;
  const occurrence = occurrenceCounter();
  const entries = violationsOf(report).map((violation) => {
    const path = relativePath(root, violation.file);
    const identity = `${path} ${fingerprintOf(report, violation)}`;
    return {
      description: describeViolation(violation).replaceAll("\n", "; "),
      check_name: violation.rule,
      // GitLab shows one entry for each fingerprint, so equal loops need different ones.
      fingerprint: hashOf(`${identity} ${occurrence(identity)}`),
      severity: SEVERITIES[report.levelOf(violation)],
      location: { path, lines: { begin: violation.line, end: lastLineOf(violation) } },
    };
  });
  return `${JSON.stringify(entries, null, 2)}\n`;
}
