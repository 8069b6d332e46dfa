/** From files to findings. Only the front ends and the printers know a language. */
import { isScriptFile, needsAnalysis } from "../lang/ts/screen.js";
import type { Analysis, AnalysisOptions } from "../types.js";
import type { Hooks, Workspace } from "../workspace.js";
import { analyzeCFiles, type Resources } from "./c-files.js";
import { combineAnalyses } from "./combine.js";

const isC = (file: string): boolean => /\.(c|h|inc)$/.test(file);

/** Each language is loaded only if it has files. */
export async function analyzeFiles(
  files: readonly string[],
  workspace: Workspace,
  options: AnalysisOptions,
  hooks: Hooks,
  resources: Resources,
): Promise<Analysis> {
  const parts: { files: readonly string[]; analysis: Analysis }[] = [];
  const cFiles = files.filter(isC);
  if (cFiles.length > 0) {
    parts.push({ files: cFiles, analysis: await analyzeCFiles(cFiles, workspace, options, hooks, resources) });
  }
  const scripts = files.filter(isScriptFile);
  if (scripts.some((file) => needsAnalysis(file, workspace))) {
    const { analyzeScripts } = await import("../lang/ts/index.js");
    parts.push({ files: scripts, analysis: analyzeScripts(scripts, workspace, options, hooks) });
  }
  return combineAnalyses(parts);
}
