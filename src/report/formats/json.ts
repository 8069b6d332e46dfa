import { relativePath } from "../../files/paths.js";
import type { Report } from "../report.js";

export function formatJson(report: Report, cwd: string): string {
  const findings = report.findings.map(
    ({ rule, file, line, column, message, loops, call, layout, fix, form, reasons, assumptions, caution }) => ({
      rule,
      file,
      line,
      column,
      message,
      loops: loops.map(({ file, line, endLine }) => ({ file, line, endLine })),
      call: call && { name: call.name, file: call.file, line: call.line },
      layout,
      fix,
      form,
      reasons: reasons.map(({ code, message, file, line }) => ({ code, message, file, line })),
      assumptions,
      caution,
    }),
  );
  const output = {
    version: 1,
    findings,
    unusedIgnores: report.unusedIgnores.length > 0 ? report.unusedIgnores : undefined,
    problems: report.problems.length > 0 ? report.problems : undefined,
  };
  const relativeFiles = (key: string, value: unknown): unknown =>
    key === "file" && typeof value === "string" ? relativePath(cwd, value) : value;
  return `${JSON.stringify(output, relativeFiles, 2)}\n`;
}
