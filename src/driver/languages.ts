/** From files to findings. Only the front ends and the printers know a language. */
import { isScriptFile, needsAnalysis } from "../lang/ts/screen.js";
import type { Analysis, AnalysisOptions } from "../types.js";
import type { Hooks, Workspace } from "../workspace.js";
import { combineAnalyses } from "./combine.js";

const isC = (file: string): boolean => /\.(c|h|inc)$/.test(file);

/** Each language is loaded only if it has files. */
export async function analyzeFiles(
  files: readonly string[],
  workspace: Workspace,
  options: AnalysisOptions,
  hooks: Hooks = {},
): Promise<Analysis> {
  const parts: { files: readonly string[]; analysis: Analysis }[] = [];
  const cFiles = files.filter(isC);
  if (cFiles.length > 0) {
    const { analyzeC } = await import("./c-analysis.js");
    parts.push({ files: cFiles, analysis: analyzeC(cFiles, workspace, options, hooks) });
  }
  const scripts = files.filter(isScriptFile);
  if (scripts.some((file) => needsAnalysis(file, workspace))) {
    const { analyzeScripts } = await import("../lang/ts/index.js");
    parts.push({ files: scripts, analysis: analyzeScripts(scripts, workspace, options, hooks) });
  }
  return combineAnalyses(parts);
}
