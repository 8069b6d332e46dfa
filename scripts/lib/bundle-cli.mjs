// Puts the CLI into one file, which Node loads several times faster than the modules that it is made of.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { projectRoot } from "./system.mjs";

const SOURCES = path.join(projectRoot, "src");
const BUNDLE = path.join(projectRoot, "dist/cli/bundle.cjs");

/** A module finds its data files from its own URL, so each keeps the one that it has in dist/. */
const keepModuleUrls = {
  name: "keep-module-urls",
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
      const fromBundle = path.relative(path.join(SOURCES, "cli"), file).replace(/\.ts$/, ".js");
      const url = `new URL(${JSON.stringify(fromBundle.replaceAll(path.sep, "/"))}, __bundleUrl).href`;
      return { contents: readFileSync(file, "utf8").replaceAll("import.meta.url", url), loader: "ts" };
    });
  },
};

/** What src/cli/code-cache.ts expects: text that it need neither decode nor wrap, under a line that identifies it. */
function forCodeCache(code) {
  const wrapped = `(function (module, require, __filename) {${code}})\n`;
  const ascii = wrapped.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `// ${createHash("sha256").update(ascii).digest("hex").slice(0, 16)}\n${ascii}`;
}

function removeBytecode() {
  const folder = path.dirname(BUNDLE);
  for (const name of readdirSync(folder)) if (name.endsWith(".cache")) rmSync(path.join(folder, name), { force: true });
}

/** The cache of findings is void when this changes: the code, its data files or the versions of its dependencies. */
function writeBuildId() {
  const data = ["grammars", "src/runtime/c"].flatMap((folder) =>
    readdirSync(path.join(projectRoot, folder), { recursive: true }).map((name) =>
      path.join(projectRoot, folder, name),
    ),
  );
  const hash = createHash("sha256");
  for (const file of [BUNDLE, path.join(projectRoot, "package.json"), ...data.sort()])
    if (statSync(file).isFile()) hash.update(readFileSync(file));
  writeFileSync(path.join(projectRoot, "dist/build-id"), hash.digest("hex"));
}

export async function bundleCli() {
  const { outputFiles } = await build({
    absWorkingDir: projectRoot,
    entryPoints: ["src/cli/program.ts"],
    bundle: true,
    platform: "node",
    target: "node20",
    mainFields: ["module", "main"],
    // Native, or large and loaded only when needed.
    external: ["tree-sitter", "tree-sitter-c", "koffi", "ts-morph", "vscode-*"],
    supported: { "dynamic-import": false },
    banner: { js: '"use strict";\nconst __bundleUrl = require("node:url").pathToFileURL(__filename);' },
    plugins: [keepModuleUrls],
    write: false,
    logLevel: "warning",
  });
  // Renamed into place, so that a CLI which starts meanwhile never reads half of it.
  const draft = `${BUNDLE}.${process.pid}`;
  writeFileSync(draft, forCodeCache(outputFiles[0].text));
  renameSync(draft, BUNDLE);
  removeBytecode();
  writeBuildId();
}
