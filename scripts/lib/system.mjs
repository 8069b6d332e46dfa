// What the scripts need from the machine. Imports only Node, because it runs before `npm ci`.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

export function fail(message) {
  console.error(message);
  process.exit(1);
}

export function findProgram(name) {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return folders.map((folder) => path.join(folder, name)).find((file) => existsSync(file));
}

/** Runs a command with its output on ours, and stops the script if it fails. */
export function run(command, args, options = {}) {
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === "win32" && command === "npm";
  const { status, signal, error } = spawnSync(command, args, { cwd: projectRoot, stdio: "inherit", shell, ...options });
  if (status !== 0) fail(`${[command, ...args].join(" ")} failed: ${error?.message ?? signal ?? `status ${status}`}`);
}

export function readManifest(folder) {
  const file = path.join(folder, "package.json");
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
}

/** Runs `npm ci` unless each dependency is there in the version that the lock file names. */
export function installNodePackages(folder, flags = []) {
  const { dependencies, devDependencies } = readManifest(folder);
  const { packages } = JSON.parse(readFileSync(path.join(folder, "package-lock.json"), "utf8"));
  const isInstalled = (name) => {
    const installed = readManifest(path.join(folder, "node_modules", name));
    return installed !== undefined && installed.version === packages[`node_modules/${name}`]?.version;
  };
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  run("npm", ["ci", "--include=dev", ...flags], { cwd: folder });
}

function hasDebianPackage(name) {
  const { stdout } = spawnSync("dpkg-query", ["--show", "--showformat=${db:Status-Status}", name], {
    encoding: "utf8",
  });
  return stdout === "installed";
}

/** Installs what is missing if that needs no password, and otherwise stops with the command to run. */
export function installDebianPackages(names, purpose) {
  const missing = names.filter((name) => !hasDebianPackage(name));
  if (missing.length === 0) return;

  const isRoot = process.getuid?.() === 0;
  if (!findProgram("apt-get") || !(isRoot || spawnSync("sudo", ["-n", "true"]).status === 0)) {
    fail(`${purpose}. On Debian or Ubuntu, run:\n\n  sudo apt-get install ${missing.join(" ")}\n`);
  }
  const [command, ...apt] = [
    ...(isRoot ? [] : ["sudo", "-n"]),
    ...["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"],
  ];
  console.log(`${purpose}: installing ${missing.join(", ")}`);
  // One unreachable source fails the update, though the packages may well be in another.
  spawnSync(command, [...apt, "update"], { stdio: "inherit" });
  run(command, [...apt, "install", "--yes", "--no-install-recommends", ...missing]);
}
