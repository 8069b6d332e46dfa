// Builds everything that ships into dist/.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const compiled = spawnSync(process.execPath, [tsc], { stdio: "inherit" });

process.exitCode = compiled.status ?? 1;
