// Builds vscode-extension/packlift.vsix. It holds the built package and its dependencies, whose native
// parts come prebuilt for Linux, macOS and Windows, so one file serves them all.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { build } from "esbuild";
import { installNodePackages, projectRoot, readManifest, run } from "./lib/system.mjs";

const extension = path.join(projectRoot, "vscode-extension");
const BUILD_ONLY = /\.(d\.[cm]?ts|map|tsbuildinfo|cache|wasm|gyp|gypi|mk|o)$/;
const NATIVE_SOURCE = /node_modules[\\/].*\.(c|cc|h)$/;

function copyServer(folder) {
  const { packages } = JSON.parse(readFileSync(path.join(projectRoot, "package-lock.json"), "utf8"));
  const dependencies = Object.keys(packages).filter((name) => {
    const { dev, optional, devOptional } = packages[name];
    return name !== "" && !dev && !optional && !devOptional;
  });
  const shipped = readManifest(projectRoot).files.filter((name) => !name.startsWith("!"));
  const isNeeded = (file) => !BUILD_ONLY.test(file) && !NATIVE_SOURCE.test(path.relative(projectRoot, file));
  for (const name of ["package.json", ...shipped, ...dependencies]) {
    cpSync(path.join(projectRoot, name), path.join(folder, name), { recursive: true, filter: isNeeded });
  }
}

installNodePackages(extension, ["--ignore-scripts"]);
run(process.execPath, ["node_modules/typescript/bin/tsc", "--project", extension]);

const stage = mkdtempSync(path.join(tmpdir(), "packlift-vsix-"));
process.on("exit", () => rmSync(stage, { recursive: true, force: true }));

await build({
  entryPoints: [path.join(extension, "src/extension.ts")],
  outfile: path.join(stage, "extension.cjs"),
  bundle: true,
  platform: "node",
  external: ["vscode"],
  logLevel: "warning",
});
copyServer(path.join(stage, "server"));
cpSync(path.join(extension, "README.md"), path.join(stage, "README.md"));
cpSync(path.join(projectRoot, "LICENSE"), path.join(stage, "LICENSE"));
const manifest = { ...readManifest(extension), version: readManifest(projectRoot).version };
writeFileSync(path.join(stage, "package.json"), JSON.stringify(manifest, null, 2));
writeFileSync(path.join(stage, ".vscodeignore"), "");

const vsce = path.join(extension, "node_modules/@vscode/vsce/vsce");
const output = path.join(extension, "packlift.vsix");
run(process.execPath, [vsce, "package", "--no-dependencies", "--allow-missing-repository", "--out", output], {
  cwd: stage,
});
