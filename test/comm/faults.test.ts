import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/mpi.js";
import { pathOf, runJob, runNode, TRANSPORTS } from "./jobs.js";

function rejections(stdout: string): string[] {
  return stdout
    .split("\n")
    .filter((line) => /^\d \w+:/.test(line))
    .sort();
}

function expected(ranks: readonly number[], what: string): string[] {
  return ranks.flatMap((rank) =>
    ["barrier", "recv", "send"].map((call) => `${rank} ${call}: 1: RankError: rank 1 ${what}`),
  );
}

describe.each(TRANSPORTS)("on %s, the others' calls reject and name the rank", (transport) => {
  test.concurrent.each([
    ["throws", "threw Error: out of fuel"],
    ["throwsLater", "threw Error: out of fuel"],
    ["exits", "exited with code 3"],
    ["stalls", transport === "workers" ? "exited with code 13" : "exited with code 0"],
  ])("when one %s", async (scenario, what) => {
    const { status, stdout, stderr } = await runJob(transport, 3, "programs/faults.mjs", scenario);
    expect(rejections(stdout), stderr).toEqual(expected([0, 2], what));
    expect(stderr).toContain(`rank 1 ${what}`);
    expect(status).toBeGreaterThan(0);
  });

  test("when one returns early", async () => {
    const { status, stdout, stderr } = await runJob(transport, 3, "programs/faults.mjs", "returns");
    expect(rejections(stdout), stderr).toEqual(expected([0, 2], "has finished, and this call is waiting for it"));
    expect(status, stderr).toBe(0);
  });

  test("and a rank that never looks is stopped", async () => {
    const { status, stdout } = await runJob(transport, 3, "programs/faults.mjs", "spins");
    expect(rejections(stdout)).toEqual(expected([0], "threw Error: out of fuel"));
    expect(status).toBeGreaterThan(0);
  });
});

describe("the error says what to install", () => {
  test("without MPI", async () => {
    const { stderr } = await runNode([pathOf("programs/suite.mjs"), "--mpi"], { PACKLIFT_MPI_LIBRARY: "libabsent.so" });
    expect(stderr).toMatch(/No MPI library could be loaded \(tried libabsent.so\). Install MPICH or Open MPI/);
  });

  test("without koffi, which workers do not need", async () => {
    const folder = scratchFolder("no-koffi");
    onTestFinished(() => rmSync(folder, { recursive: true }));
    for (const part of ["ts", "comm"])
      cpSync(pathOf(`../../dist/runtime/${part}`), join(folder, part), { recursive: true });
    writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
    const program = join(folder, "main.js");
    const call = "await run(import.meta.url, (comm) => comm.rank, { workers: 2, mpi: process.argv.length > 2 })";
    writeFileSync(program, `import { run } from "./comm/index.js"; console.log(String(${call}));`);
    expect((await runNode([program])).stdout).toBe("0,1\n");
    expect((await runNode([program, "mpi"], { NODE_PATH: "" })).stderr).toContain("npm install koffi");
  });
});
