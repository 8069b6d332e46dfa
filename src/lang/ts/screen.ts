/** Rules out files by their text, so that the compiler is loaded only for those that may hold a copy loop. */
import type { Workspace } from "../../workspace.js";

export const isScriptFile = (file: string): boolean => /\.([cm]?[jt]s|[jt]sx)$/.test(file);

const LOOP = /\b(for|while)\b/;
const STORE = /\][\s!)]*(\/\*.*?\*\/\s*)?=[^=>]|\.\s*(set\w*|copy)\s*\(/;

export const mayHoldCopyLoop = (text: string): boolean => LOOP.test(text) && STORE.test(text);

/** A file that cannot be read needs it too, so that the analysis says why. */
export function needsAnalysis(file: string, workspace: Workspace): boolean {
  try {
    return mayHoldCopyLoop(workspace.read(file) ?? "");
  } catch {
    return true;
  }
}
