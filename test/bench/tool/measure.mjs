import { execFileSync, spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createProtocolConnection } from "vscode-languageserver/node";
import { fail, projectRoot } from "../../../scripts/lib/system.mjs";

const CLI = path.join(projectRoot, "dist/cli/main.js");
const PEAK_MEMORY = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));

// These slow the start of a bare Node, which would flatter the comparison with it.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

export const scratch = mkdtempSync(path.join(tmpdir(), "packlift-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const emptyCache = () => mkdtempSync(path.join(scratch, "cache-"));

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export function timed(command, args, cwd, cache) {
  const start = performance.now();
  const result = spawnSync(command, args, {
    cwd,
    env: { ...env, PACKLIFT_CACHE_DIR: cache },
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  if (result.error) throw result.error;
  return { ...result, ms: performance.now() - start };
}

/**
 * A run that misses loops would look fast, so where their number is known, each must get a safe fix. It is cold through
 * an empty cache, which counts the cost of filling one and needs no flag that another build may lack.
 */
export function timeCheck({ folder, loops, flags = [] }, { withMemory = false, cli = CLI, cache = emptyCache() } = {}) {
  const args = [...(withMemory ? ["--require", PEAK_MEMORY] : []), cli, "check", "--format", "json", ...flags];
  const { ms, status, stdout, stderr } = timed(process.execPath, args, folder, cache);
  if (status !== 0 && status !== 1) fail(`packlift check failed in ${folder}:\n${stderr}`);
  const fixed = JSON.parse(stdout)
    .findings.filter(({ fix }) => fix === "safe")
    .flatMap((finding) => finding.loops).length;
  if (loops !== undefined && fixed !== loops)
    fail(`packlift has a safe fix for ${fixed} of the ${loops} loops in ${folder}`);
  return { ms, megabytes: Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024 };
}

export function timeClangTidy({ folder, files, flags = [] }) {
  const mpi = execFileSync("mpicc.mpich", ["-show"], { encoding: "utf8" })
    .split(/\s+/)
    .filter((word) => word.startsWith("-I"));
  const args = ["--quiet", "-checks=-*,modernize-loop-convert", ...files, "--", ...mpi, ...flags];
  const { ms, status, stdout } = timed("clang-tidy", args, folder);
  if (status !== 0) console.error(`clang-tidy could not compile every file: ${/.*error.*/.exec(stdout)?.[0]}`);
  return ms;
}

/** The time from each keystroke in a packing loop to the diagnostics for it. */
export async function timeEdits({ folder, files: [name] }, count) {
  const server = spawn(process.execPath, [CLI, "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
  const connection = createProtocolConnection(server.stdout, server.stdin);
  connection.listen();
  const uri = pathToFileURL(path.join(folder, name)).href;
  const text = readFileSync(path.join(folder, name), "utf8");
  const timeUntilDiagnostics = async (method, params) => {
    const start = performance.now();
    const published = new Promise((resolve) => connection.onNotification("textDocument/publishDiagnostics", resolve));
    await connection.sendNotification(method, params);
    if ((await published).diagnostics.length === 0) fail("the language server found nothing");
    return performance.now() - start;
  };

  await connection.sendRequest("initialize", {
    processId: null,
    rootUri: pathToFileURL(folder).href,
    capabilities: {},
  });
  await timeUntilDiagnostics("textDocument/didOpen", { textDocument: { uri, languageId: "c", version: 0, text } });
  const times = [];
  for (let version = 1; version <= count; version++) {
    const contentChanges = [{ text: text.replace("AT(nx, j + 1)", `AT(nx, j + ${version + 1})`) }];
    times.push(
      await timeUntilDiagnostics("textDocument/didChange", { textDocument: { uri, version }, contentChanges }),
    );
  }
  connection.dispose();
  server.kill();
  return times;
}
