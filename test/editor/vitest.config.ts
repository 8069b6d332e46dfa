import { defineConfig } from "vitest/config";

// Apart from the other tests, because it needs what `npm run test:editor` installs.
export default defineConfig({
  test: { include: ["test/editor/*.e2e.ts"], testTimeout: 100_000, hookTimeout: 100_000 },
});
