#!/usr/bin/env node
import { fileURLToPath } from "node:url";
import { loadBundle, v8 } from "./code-cache.js";
import type * as Program from "./program.js";

// The build bundles program.ts with all that it imports, because start-up is much of a short run.
const { run } = loadBundle(fileURLToPath(new URL("bundle.cjs", import.meta.url))) as typeof Program;

// Node 20 optimises functions so early that a check of one file spends a third of its processor time on
// code that it never runs again. Later versions have no such flag.
if (process.versions.node.startsWith("20.")) v8.setFlagsFromString("--interrupt-budget=2000000");

await run();
