import type { Report } from "../report.js";
import { formatGithub } from "./github.js";
import { formatGitlab } from "./gitlab.js";
import { formatJson } from "./json.js";
import { formatSarif } from "./sarif.js";
import { formatText, type TextStyle } from "./text.js";

export const FORMATS = ["text", "json", "sarif", "github", "gitlab"] as const;
export type Format = (typeof FORMATS)[number];

/** Paths come out relative to `cwd`. */
export function formatReport(
  report: Report,
  format: Format,
  { cwd = process.cwd(), color = false }: Partial<TextStyle> = {},
): string {
  if (format === "text") return formatText(report, { cwd, color });
  return { json: formatJson, sarif: formatSarif, github: formatGithub, gitlab: formatGitlab }[format](report, cwd);
}
