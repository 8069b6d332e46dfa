/** Analyses C text in a project of its own. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type AnalysisOptions, analyze, type Finding } from "../../src/index.js";
import { scratchFolder } from "../support/mpi.js";

/** `others` are the project's other files, by name. Only `checked` files are analysed. */
export async function findingsOf(
  text: string,
  options: AnalysisOptions = {},
  others: Record<string, string> = {},
  checked: string[] = ["main.c"],
): Promise<readonly Finding[]> {
  const cwd = scratchFolder("analysed");
  try {
    writeFileSync(join(cwd, "packlift.json"), "{}\n");
    for (const [name, each] of Object.entries({ "main.c": text, ...others }))
      writeFileSync(join(cwd, name), `#include <mpi.h>\n${each}\n`);
    const { findings, problems } = await analyze(checked, { ...options, cwd });
    const error = problems.find(({ severity }) => severity === "error");
    if (error) throw new Error(error.message);
    return findings;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
