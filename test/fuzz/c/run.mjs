// Node 20 does not run TypeScript, so this bundles the fuzzer and then starts it on the built package.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const built = new URL("../../../dist/index.js", import.meta.url);
const bundle = new URL(`../../../node_modules/.cache/fuzz-c-${process.pid}.mjs`, import.meta.url);
await build({
  entryPoints: [fileURLToPath(new URL("main.ts", import.meta.url))],
  outfile: fileURLToPath(bundle),
  bundle: true,
  platform: "node",
  format: "esm",
  // The package finds its grammars and its header by its own location.
  plugins: [
    {
      name: "built-package",
      setup: ({ onResolve }) => onResolve({ filter: /src\/index\.js$/ }, () => ({ path: built.href, external: true })),
    },
  ],
});
process.on("exit", () => rmSync(bundle));
await import(bundle);
