// Builds everything that ships into dist/.
import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { bundleCli } from "./lib/bundle-cli.mjs";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const compiled = spawnSync(process.execPath, [tsc], { stdio: "inherit" });

// C is not compiled here: packlift.h and the probe of `verify` are assembled from these sources when they are needed.
for (const folder of ["runtime/c", "runtime/probe"])
  cpSync(new URL(`../src/${folder}`, import.meta.url), new URL(`../dist/${folder}`, import.meta.url), {
    recursive: true,
  });

// esbuild has already printed why it failed.
const isBundled = await bundleCli().then(
  () => true,
  (error) => (error.errors ? false : Promise.reject(error)),
);

// The first run leaves the bundle's bytecode, which a user who cannot write to dist/ could not make.
if (isBundled)
  spawnSync(process.execPath, [fileURLToPath(new URL("../dist/cli/main.js", import.meta.url)), "--version"]);

process.exitCode = isBundled ? (compiled.status ?? 1) : 1;
