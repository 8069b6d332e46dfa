import { describe, it } from "vitest";
import { MPI_LIBRARIES } from "../support/mpi.js";
import { expectToPass, SANITIZERS, useBuilder } from "./harness.js";

const build = useBuilder();

describe.each(MPI_LIBRARIES)("seeded random layouts on %s", (library) => {
  const firstSeed = library === "mpich" ? 1 : 10_001;
  const sanitized = () => build(library, ["random_layouts.c"], SANITIZERS);
  const threaded = () => build(library, ["random_layouts.c"], ["-O2", "-fopenmp"]);

  // A processor without an instruction set runs the next best, as it would for a user.
  it.each(["portable", "avx2", "avx512"])("match a byte-by-byte model with kernels up to %s", async (kernels) => {
    const [program, args] = [await sanitized(), [String(firstSeed), "350"]];
    await expectToPass({ library, program, args, ranks: 1, engine: "packlift", env: { PACKLIFT_SIMD: kernels } });
  });

  it("match it when OpenMP threads share the copy", async () => {
    const [program, args] = [await threaded(), [String(firstSeed + 1000), "600"]];
    const env = { OMP_NUM_THREADS: "3", OMP_WAIT_POLICY: "passive" };
    await expectToPass({ library, program, args, ranks: 1, engine: "packlift", env });
  });

  it("match it between two ranks, where long messages are fragmented", async () => {
    const [program, args] = [await threaded(), [String(firstSeed + 2000), "200"]];
    await expectToPass({ library, program, args, ranks: 2, engine: "auto", env: { OMP_NUM_THREADS: "1" } });
  });
});
