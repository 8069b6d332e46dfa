/** From files to findings. Only the front ends and the printers know a language. */
import { combineAnalyses } from "./lint/combine.js";
import { isScriptFile, needsAnalysis } from "./project/ts/screen.js";
import type { Analysis, AnalysisOptions } from "./types.js";
import type { Workspace } from "./workspace.js";

export interface Hooks {
  /** A loop on this line is reported, but stays as it is. */
  readonly ignored?: (file: string, line: number) => boolean;
  readonly onFile?: (file: string) => void;
  /** Keep nothing for a later rewrite or explanation, which then has to analyse its files again. */
  readonly findingsOnly?: boolean;
}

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
    const { analyzeC } = await import("./project/c/index.js");
    parts.push({ files: cFiles, analysis: analyzeC(cFiles, workspace, options, hooks) });
  }
  const scripts = files.filter(isScriptFile);
  if (scripts.some((file) => needsAnalysis(file, workspace))) {
    const { analyzeScripts } = await import("./project/ts/index.js");
    parts.push({ files: scripts, analysis: analyzeScripts(scripts, workspace, options, hooks) });
  }
  return combineAnalyses(parts);
}
