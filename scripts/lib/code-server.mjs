// A real VS Code for the editor test: code-server, from npm, in a cache folder outside the project.
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { findProgram, run } from "./system.mjs";

// The last line that runs on Node 20.
const VERSION = "4.100.3";

function install(folder) {
  console.log(`Installing code-server ${VERSION} in ${folder}; this takes about two minutes, once`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, "package.json"), '{ "private": true }\n');

  // Its install scripts download binaries, so they stay off, and the few native parts it needs are built here.
  const env = { ...process.env, npm_config_build_from_source: "true", JOBS: "max" };
  const npm = (cwd, ...args) => run("npm", [...args, "--loglevel=error"], { cwd, env });
  const vscode = path.join(folder, "node_modules/code-server/lib/vscode");
  npm(folder, "install", "--save-exact", "--ignore-scripts", `code-server@${VERSION}`);
  npm(folder, "rebuild", "argon2");
  npm(vscode, "install", "--omit=dev", "--ignore-scripts");
  npm(vscode, "rebuild", "@vscode/spdlog", "native-watchdog");
  npm(path.join(vscode, "extensions"), "install", "--omit=dev", "--ignore-scripts");

  symlinkSync("node_modules", path.join(vscode, "node_modules.asar"));
  const ripgrep = path.join(vscode, "node_modules/@vscode/ripgrep/bin");
  mkdirSync(ripgrep, { recursive: true });
  symlinkSync(findProgram("rg"), path.join(ripgrep, "rg"));
}

/** Returns the script that starts it. */
export function installCodeServer() {
  const cache = process.env.XDG_CACHE_HOME ?? path.join(homedir(), ".cache");
  const folder = path.join(cache, "packlift", `code-server-${VERSION}-abi${process.versions.modules}`);
  const finished = path.join(folder, "installed");
  if (!existsSync(finished)) {
    install(folder);
    writeFileSync(finished, "");
  }
  return path.join(folder, "node_modules/code-server/out/node/entry.js");
}
