#!/usr/bin/env node
import { createRequire } from "node:module";
import type * as Program from "./program.js";

// The build bundles program.ts with all that it imports, because start-up is most of a short run.
const { run } = createRequire(import.meta.url)("./bundle.cjs") as typeof Program;

await run();
