/** Analyses C text in a project of its own. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type AnalysisOptions, analyze, applyEdits, fixableFindings, type Report } from "../../src/index.js";
import { scratchFolder } from "../support/mpi.js";

/** `others` are the project's other files, by name. Only `checked` files are analysed. */
export async function reportOn<Result>(
  read: (report: Report) => Result,
  text: string,
  options: AnalysisOptions = {},
  others: Record<string, string> = {},
  checked: string[] = ["main.c"],
): Promise<Result> {
  const cwd = scratchFolder("analysed");
  try {
    writeFileSync(join(cwd, "packlift.json"), "{}\n");
    for (const [name, each] of Object.entries({ "main.c": text, ...others }))
      writeFileSync(join(cwd, name), `#include <mpi.h>\n${each}\n`);
    const report = await analyze(checked, { ...options, cwd });
    const error = report.problems.find(({ severity }) => severity === "error");
    if (error) throw new Error(error.message);
    return read(report);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

type Project = [text: string, options?: AnalysisOptions, others?: Record<string, string>, checked?: string[]];

export const findingsOf = (...project: Project) => reportOn(({ findings }) => findings, ...project);

/** The text of main.c with all fixes, safe or not. */
export const rewriteOf = (...project: Project) =>
  reportOn(
    (report) => {
      const [change] = report.rewrite(fixableFindings(report.findings, true)).changes;
      return change ? applyEdits(change.before ?? "", change.edits) : "";
    },
    ...project,
  );
