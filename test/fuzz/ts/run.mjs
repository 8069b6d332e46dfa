// Node 20 does not run TypeScript, so this bundles the fuzzer and then starts it.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const bundle = new URL(`../../../node_modules/.cache/fuzz-ts-${process.pid}.mjs`, import.meta.url);
await build({
  entryPoints: [fileURLToPath(new URL("main.ts", import.meta.url))],
  outfile: fileURLToPath(bundle),
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
});
process.on("exit", () => rmSync(bundle));
await import(bundle);
