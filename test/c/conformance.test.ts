// Rewrites each case in test/conformance/c, and runs it before and after on both MPI libraries.
import { rmSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import type { AnalysisOptions } from "../../src/index.js";
import { type Engine, MPI_LIBRARIES, type MpiLibrary, scratchFolder } from "../support/mpi.js";
import { caseNames, expectationsOf, layOut, rewrite } from "./cases.js";
import { compileCase, compileHarness, runCase, unmet } from "./strict.js";

interface Mode {
  readonly options: AnalysisOptions;
  /** The libraries share the modes and engines between them, which keeps the suite to a few minutes. */
  readonly engines: Partial<Record<MpiLibrary, readonly Engine[]>>;
  readonly caches: boolean;
}

const MODES: Record<string, Mode> = {
  runtime: {
    options: { target: "runtime" },
    engines: { mpich: ["mpi", "packlift"], openmpi: ["mpi", "auto"] },
    caches: true,
  },
  mpi: { options: { target: "mpi", cache: "none" }, engines: { openmpi: ["mpi"] }, caches: false },
  "mpi-cached": {
    options: { target: "mpi", cache: "checked" },
    engines: { mpich: ["mpi"] },
    caches: true,
  },
};

const scratch = scratchFolder("conformance");
const harness = new Map<MpiLibrary, string[]>();

beforeAll(async () => {
  for (const library of MPI_LIBRARIES) harness.set(library, await compileHarness(scratch, library));
});
afterAll(() => rmSync(scratch, { recursive: true }));

test.for(caseNames())("%s", async (name) => {
  const expected = expectationsOf(name);
  const rankCounts = [expected.ranks ?? "2", ...(expected["also-ranks"]?.split(",") ?? [])].map(Number);
  const cflags = expected.cflags?.split(",") ?? [];
  const builds = expected.also ? [cflags, [...cflags, ...expected.also.split(/,(?=-)/)]] : [cflags];
  const rewritten = Object.entries(MODES).map(([label, mode]) => ({ label, mode, folder: layOut(scratch, name) }));
  for (const { folder, mode } of rewritten) await rewrite(folder, mode.options, expected);

  async function compareOn(library: MpiLibrary, flags: readonly string[]): Promise<void> {
    // Each run has a folder of its own, since cases write files.
    const cwd = layOut(scratch, name);
    const original = await compileCase(cwd, library, harness.get(library) ?? [], flags);
    const runs = [];
    for (const ranks of rankCounts)
      runs.push({ ranks, before: await runCase({ library, program: original.program, cwd, ranks }) });

    for (const { label, mode, folder } of rewritten) {
      const engines = mode.engines[library];
      if (!engines) continue;
      const { program, warnings } = await compileCase(folder, library, harness.get(library) ?? [], flags);
      const build = [label, library, ...flags].join(", ");
      expect(warnings.length, `${build}: ${warnings.join("\n")}`).toBeLessThanOrEqual(original.warnings.length);
      for (const { ranks, before } of runs) {
        for (const engine of engines) {
          const where = `${build}, ${ranks} ranks, engine ${engine}`;
          const after = await runCase({ library, program, cwd: layOut(scratch, name), ranks, engine });
          expect(after.digests, where).toEqual(before.digests);
          // Only this engine shows what the rewrite hands to MPI; the others may stage data themselves.
          if (engine === "mpi") expect(unmet(expected, mode, before, after).join("; "), where).toBe("");
        }
      }
    }
  }

  for (const flags of builds) await Promise.all(MPI_LIBRARIES.map((library) => compareOn(library, flags)));
});
