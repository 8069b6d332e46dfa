import { describe, expect, it } from "vitest";
import { ENGINES, launchMpi, MPI_LIBRARIES } from "../support/mpi.js";
import { expectToPass, SANITIZERS, useBuilder } from "./harness.js";

const build = useBuilder();

// Without optimisation these build several times faster, and the sanitizers see every access.
const CHECKED = ["-O0", ...SANITIZERS];

// Open MPI picks algorithms that cut messages up only on many ranks, unless it is told to. MPICH ignores these.
const SEGMENTED = {
  OMPI_MCA_coll_tuned_use_dynamic_rules: "1",
  OMPI_MCA_coll_tuned_bcast_algorithm: "3",
  OMPI_MCA_coll_tuned_bcast_algorithm_segmentsize: "8192",
  OMPI_MCA_coll_tuned_gather_algorithm: "3",
  OMPI_MCA_coll_tuned_gather_algorithm_segmentsize: "1024",
  OMPI_MCA_coll_tuned_allgather_algorithm: "1",
};

describe.each(MPI_LIBRARIES)("on %s", (library) => {
  it.each(ENGINES)("sends, receives and completions behave as MPI's do with engine %s", async (engine) => {
    const program = await build(library, ["transfers.c", "second_file.c"], CHECKED);
    await expectToPass({ library, program, engine, ranks: 2 });
  });

  it.each([
    { ranks: 1, engine: "packlift" },
    { ranks: 2, engine: "mpi" },
    { ranks: 3, engine: "auto" },
    { ranks: 4, engine: "packlift" },
  ] as const)("collectives and puts match MPI's on $ranks ranks with engine $engine", async ({ ranks, engine }) => {
    await expectToPass({ library, program: await build(library, ["collectives.c"], CHECKED), engine, ranks });
  });

  it.each(["mpi", "auto"] as const)("a failed assumption stages every transfer with engine %s", async (engine) => {
    await expectToPass({ library, program: await build(library, ["overlap.c"], CHECKED), engine, ranks: 1 });
  });

  it.each(ENGINES)("collectives agree with unconverted ranks on the count with engine %s", async (engine) => {
    const program = await build(library, ["plain_peers.c"], CHECKED);
    await expectToPass({ library, program, engine, ranks: 4, env: SEGMENTED });
  });

  it.each(ENGINES)("calls work from a late callback in MPI_Finalize with engine %s", async (engine) => {
    await expectToPass({ library, program: await build(library, ["finalize.c"], CHECKED), engine, ranks: 2 });
  });

  it.each(ENGINES)("pl_buffered stages one transfer with engine %s", async (engine) => {
    await expectToPass({ library, program: await build(library, ["buffered.c"], CHECKED), engine, ranks: 2 });
  });

  it.each(ENGINES)("detached sends complete by themselves with engine %s", async (engine) => {
    await expectToPass({ library, program: await build(library, ["detached.c"], CHECKED), engine, ranks: 2 });
  });

  it.each([1, 100])("a pl_irecv that MPI_Wait completes %i times stops the job, and is named", async (steps) => {
    const program = await build(library, ["plain_wait.c"], ["-O0"]);
    const { status, stdout, stderr } = await launchMpi({
      library,
      program,
      engine: "packlift",
      ranks: 1,
      args: [`${steps}`],
    });
    expect(stderr).toMatch(/plain_wait\.c:11: packlift: the data of a pl_irecv was never delivered\. MPI_Wait/);
    expect([status === 0, stdout.includes("ran to the end")]).toEqual([false, steps === 1]);
  });

  it("the cache hits, notices changes and stays bounded", async () => {
    await expectToPass({ library, program: await build(library, ["cache.c"], CHECKED), engine: "auto", ranks: 1 });
  });

  it("threads transfer at the same time under MPI_THREAD_MULTIPLE", async () => {
    const program = await build(library, ["threads.c"], [...CHECKED, "-pthread"]);
    await expectToPass({ library, program, engine: "auto", ranks: 2 });
  });
});
