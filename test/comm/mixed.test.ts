import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { compileMpi, MPI_LIBRARIES, runMpi, scratchFolder, sortedLines } from "../support/mpi.js";
import { pathOf, runNode } from "./jobs.js";

test.each(MPI_LIBRARIES)("a Node rank swaps columns with a rewritten C rank on %s", async (library) => {
  const folder = scratchFolder("mixed");
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const source = join(folder, "mixed.c");
  copyFileSync(pathOf("programs/mixed.c"), source);
  const rewrite = await runNode([pathOf("../../dist/cli/main.js"), "rewrite", source]);
  expect(rewrite.status, rewrite.stderr).toBe(0);
  expect(readFileSync(source, "utf8")).not.toContain("for (int j");

  const { program } = await compileMpi({ library, sources: [source], cwd: folder });
  const args = [pathOf("programs/mixed.mjs"), ":", "-n", "1", program];
  const { stdout } = await runMpi({ library, ranks: 1, program: process.execPath, args });
  expect(sortedLines(stdout)).toEqual([
    "c 1 4 7 10",
    'node {"source":1,"tag":6,"bytes":32} 0 1 101 3 4 106 6 7 111 9 10 116',
  ]);
});
