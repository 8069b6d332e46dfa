/** Analyses, rewrites and type-checks files that exist only in memory. */
import path from "node:path";
import ts from "typescript";
import { applyEdits } from "../../src/files/text.js";
import { analyzeScripts } from "../../src/lang/ts/index.js";
import type { Analysis, AnalysisOptions, Finding } from "../../src/types.js";
import type { Workspace } from "../../src/workspace.js";

export const ROOT = path.resolve("/project");

export type Files = Readonly<Record<string, string>>;

const MANIFEST = JSON.stringify({ type: "module", dependencies: { packlift: "*" } });

export function analyse(files: Files, options: AnalysisOptions = {}): Analysis {
  const texts = new Map(
    Object.entries({ "package.json": MANIFEST, ...files }).map(([name, text]) => [path.join(ROOT, name), text]),
  );
  const workspace: Workspace = { read: (file) => texts.get(file), rootOf: () => ROOT, cFilesUnder: () => [] };
  return analyzeScripts(
    [...texts.keys()].filter((file) => !file.endsWith(".json")),
    workspace,
    options,
    {},
  );
}

/** The files that change, by name. */
export function rewritten(
  analysis: Analysis,
  wanted: (finding: Finding) => boolean = ({ fix }) => fix === "safe",
): Record<string, string> {
  const { changes } = analysis.rewrite(analysis.findings.filter(wanted));
  return Object.fromEntries(
    changes.map(({ file, before = "", edits }) => [path.relative(ROOT, file), applyEdits(before, edits)]),
  );
}

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  noUnusedLocals: true,
  skipLibCheck: true,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2023.d.ts"],
  types: ["node"],
  typeRoots: [path.resolve("node_modules/@types")],
  paths: {
    "packlift/runtime": [path.resolve("src/runtime/ts/index.ts")],
    "packlift/comm": [path.resolve("src/runtime/comm/index.ts")],
  },
};

const libraries = new Map<string, ts.SourceFile | undefined>();

/** The compiler's complaints about each file. */
export function typeErrors(files: Files): Record<string, string[]> {
  const host = ts.createCompilerHost(OPTIONS);
  const { getSourceFile: fromDisk, fileExists, directoryExists } = host;
  host.fileExists = (file) => path.relative(ROOT, file) in files || fileExists(file);
  host.directoryExists = (folder) => path.resolve(folder) === ROOT || (directoryExists?.(folder) ?? true);
  host.getSourceFile = (file, version) => {
    const text = files[path.relative(ROOT, file)];
    if (text !== undefined) return ts.createSourceFile(file, text, version);
    if (!libraries.has(file)) libraries.set(file, fromDisk(file, version));
    return libraries.get(file);
  };
  const program = ts.createProgram(
    Object.keys(files).map((name) => path.join(ROOT, name)),
    OPTIONS,
    host,
  );
  const errorsOf = (source: ts.SourceFile | undefined): string[] =>
    [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(({ messageText }) =>
      ts.flattenDiagnosticMessageText(messageText, " "),
    );
  return Object.fromEntries(
    Object.keys(files).map((name) => [name, errorsOf(program.getSourceFile(path.join(ROOT, name)))]),
  );
}
