/** Workflow commands, which GitHub Actions turns into annotations. */
import { relativePath } from "../../files/paths.js";
import { lastLineOf, type Report, violationsOf } from "../report.js";
import type { Level } from "../rules.js";
import { describeViolation } from "../wording.js";

const COMMANDS: Readonly<Record<Level, string>> = { note: "notice", warning: "warning", error: "error" };

function command(level: Level, properties: Record<string, string | number | undefined>, message: string): string {
  const list = Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`);
  return `::${COMMANDS[level]} ${list.join(",")}::${message.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}

export function formatGithub(report: Report, cwd: string): string {
  // Annotations name files from the top of the checkout, whichever folder the step ran in.
  const root = process.env.GITHUB_WORKSPACE ?? cwd;
  const violations = violationsOf(report).map((violation) => {
    const { rule, file, line, column } = violation;
    const endLine = lastLineOf(violation);
    // A column is allowed only within one line.
    const col = endLine === line ? column : undefined;
    const properties = { title: `packlift (${rule})`, file: relativePath(root, file), line, endLine, col };
    return command(report.levelOf(violation), properties, describeViolation(violation));
  });
  const problems = report.problems.map(({ severity, file, line, message }) =>
    command(severity, { title: "packlift", file: relativePath(root, file), line }, message),
  );
  return [...violations, ...problems].join("");
}
