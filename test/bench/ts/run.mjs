// npm run bench:ts [-- --write] [--only copies|messages] [--rounds N] [--rewritten FILE]
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { format, resolveConfig } from "prettier";
import { benchmarkCopies } from "./copies.mjs";
import { benchmarkMessages } from "./messages.mjs";
import { table } from "./timing.mjs";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const DOC = join(root, "docs/benchmarks-ts.md");

const { values: options } = parseArgs({
  options: {
    write: { type: "boolean", default: false },
    only: { type: "string" },
    rounds: { type: "string", default: "100" },
    rewritten: { type: "string" },
  },
});
if (![undefined, "copies", "messages"].includes(options.only)) throw new Error("--only must be copies or messages");
if (options.write && (options.only || options.rewritten))
  throw new Error("--write needs a full run with the real rewrite");

/** Takes the hand loops through the command line, in a project that depends on packlift. */
async function rewriteLoops() {
  const project = mkdtempSync(join(tmpdir(), "packlift-bench-"));
  try {
    const file = join(project, "loops.js");
    copyFileSync(new URL("loops.js", import.meta.url), file);
    writeFileSync(join(project, "package.json"), JSON.stringify({ type: "module", dependencies: { packlift: "*" } }));
    mkdirSync(join(project, "node_modules"));
    symlinkSync(root, join(project, "node_modules/packlift"), "junction");
    const report = execFileSync(process.execPath, [join(root, "dist/cli/main.js"), "rewrite", "loops.js"], {
      cwd: project,
    });
    const rewritten = await import(pathToFileURL(file));
    const left = Object.keys(rewritten).filter((name) => /\bfor \(/.test(rewritten[name].toString()));
    if (left.length > 0) throw new Error(`packlift rewrite left loops in ${left.join(", ")}:\n${report}`);
    return rewritten;
  } finally {
    rmSync(project, { recursive: true });
  }
}

/** Each table replaces what is between `<!-- name -->` and `<!-- /name -->`. */
async function writeDoc(sections) {
  let text = readFileSync(DOC, "utf8");
  for (const [name, section] of Object.entries(sections)) {
    text = text.replace(
      new RegExp(`(<!-- ${name} -->)[^]*(<!-- /${name} -->)`),
      (_, open, close) => `${open}\n\n${section}\n\n${close}`,
    );
  }
  writeFileSync(DOC, await format(text, { ...(await resolveConfig(DOC)), filepath: DOC }));
}

const rounds = Number(options.rounds);
const parts = [];
if (options.only !== "messages") {
  parts.push(
    benchmarkCopies(await (options.rewritten ? import(pathToFileURL(options.rewritten)) : rewriteLoops()), rounds),
  );
}
if (options.only !== "copies") parts.push(await benchmarkMessages(rounds));

const targets = parts.flatMap((part) => part.targets);
const sections = {
  machine: `Measured with Node ${process.versions.node} on ${availableParallelism()} cores: ${cpus()[0].model.trim()}.`,
  ...Object.assign({}, ...parts.map((part) => part.tables)),
  targets: table(
    ["Figure", "Target", "Measured", "Met"],
    targets.map(([name, target, measured, met]) => [name, target, measured, met ? "yes" : "no"]),
  ),
};
console.log(Object.values(sections).join("\n\n"));
if (options.write) await writeDoc(sections);
