#!/usr/bin/env node
import { fileURLToPath } from "node:url";
import { loadBundle } from "./code-cache.js";
import type * as Program from "./program.js";

// The build bundles program.ts with all that it imports, because start-up is much of a short run.
const { run } = loadBundle(fileURLToPath(new URL("bundle.cjs", import.meta.url))) as typeof Program;

await run();
