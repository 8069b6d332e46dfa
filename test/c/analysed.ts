/** Analyses C text in a project of its own. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type AnalysisOptions, analyze, type Finding } from "../../src/index.js";
import { scratchFolder } from "../support/mpi.js";

export async function findingsOf(text: string, options: AnalysisOptions = {}): Promise<readonly Finding[]> {
  const cwd = scratchFolder("analysed");
  try {
    writeFileSync(join(cwd, "packlift.json"), "{}\n");
    writeFileSync(join(cwd, "main.c"), `#include <mpi.h>\n${text}\n`);
    const { findings, problems } = await analyze(["main.c"], { ...options, cwd });
    const error = problems.find(({ severity }) => severity === "error");
    if (error) throw new Error(error.message);
    return findings;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
