/** Runs a module that exists only in memory, against the runtime's source. */
import { createRequire } from "node:module";
import { inspect } from "node:util";
import { transformSync } from "esbuild";
import * as runtime from "../../src/runtime/ts/index.js";
import * as helpers from "../conformance/ts/case.js";

const requireBuiltIn = createRequire(import.meta.url);

const load = (name: string): unknown =>
  name === "packlift/runtime" ? runtime : name.endsWith("/case.js") ? helpers : requireBuiltIn(name);

/** What the module's `run` returns, in full. Only a `.cjs` file runs in sloppy mode. */
export async function resultOf(file: string, text: string): Promise<string> {
  const { code } = transformSync(text, { loader: file.endsWith("ts") ? "ts" : "js", format: "cjs" });
  const module = { exports: {} as { run(): unknown } };
  const mode = file.endsWith(".cjs") ? "" : '"use strict";';
  new Function("module", "exports", "require", `${mode}${code}`)(module, module.exports, load);
  return inspect(await module.exports.run(), { depth: null, maxArrayLength: null, maxStringLength: null });
}
