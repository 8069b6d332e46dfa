import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/driver/temporary-cache.ts",
    // Many tests compile and launch real MPI jobs.
    testTimeout: 400_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
