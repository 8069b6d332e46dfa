/** Loads the CLI's bundle with the bytecode that an earlier run left beside it, since compiling is much of a short run. */
import type * as Fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as V8 from "node:v8";
import { Script } from "node:vm";

// An `import` of these evaluates their lazy exports, which loads parts of Node that the CLI never uses.
const require = createRequire(import.meta.url);
const fs = require("node:fs") as typeof Fs;
const v8 = require("node:v8") as typeof V8;

/**
 * V8 checks little more of bytecode than the length of its source. So the name holds the hash that the build puts in
 * the bundle's first line, and all else that the bytecode depends on.
 */
function cacheFileOf(bundle: string, source: string): string | undefined {
  // An editor starts its server once, and its V8 may not let flags change.
  if (process.versions.electron) return undefined;
  const hash = /^\/\/ ([\da-f]+)\n/.exec(source)?.[1];
  return hash && join(dirname(bundle), `${hash}-${process.version}-${process.arch}-${v8.cachedDataVersionTag()}.cache`);
}

function fromCache(cache: string, code: string, filename: string): Script | undefined {
  try {
    const script = new Script(code, { filename, cachedData: fs.readFileSync(cache) });
    return script.cachedDataRejected ? undefined : script;
  } catch {
    return undefined;
  }
}

/** Compiles every function at once, so that the bytecode serves whichever command runs next. */
function compileWhole(code: string, filename: string): Script {
  v8.setFlagsFromString("--no-lazy");
  try {
    return new Script(code, { filename });
  } finally {
    v8.setFlagsFromString("--lazy");
  }
}

/** Gives nothing, and costs nothing, where the folder is read-only. */
function intoCache(cache: string, code: string, filename: string): Script | undefined {
  // Renamed into place, so that a CLI which starts meanwhile never reads half of it.
  const draft = `${cache}.${process.pid}.cache`;
  try {
    fs.writeFileSync(draft, "");
    try {
      const script = compileWhole(code, filename);
      fs.writeFileSync(draft, script.createCachedData(), { flush: true });
      fs.renameSync(draft, cache);
      return script;
    } finally {
      fs.rmSync(draft, { force: true });
    }
  } catch {
    return undefined;
  }
}

/** The exports of a bundle: ASCII text that is a CommonJS module within its wrapper function. */
export function loadBundle(file: string): unknown {
  const code = fs.readFileSync(file, "latin1");
  const cache = cacheFileOf(file, code);
  const cached = cache === undefined ? undefined : (fromCache(cache, code, file) ?? intoCache(cache, code, file));
  const script = cached ?? new Script(code, { filename: file });
  const module = { exports: {} };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(file), file);
  return module.exports;
}
