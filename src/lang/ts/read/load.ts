/** Parses files, and gives them the types of their project. */
import path from "node:path";
import { Project, ts } from "ts-morph";
import type { Workspace } from "../../../workspace.js";
import { Script } from "./script.js";

/** Few built-in types and no ambient packages, which would take longer to load than all the rest. */
const OPTIONS: ts.CompilerOptions = {
  allowJs: true,
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  maxNodeModuleJsDepth: 0,
  lib: ["lib.es2022.d.ts"],
  types: [],
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  // Two scripts in one program must not share their top-level variables.
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.Preserve,
};

/** The nearest file of one of these names, in the folder of `file` or above it. */
export function findAbove(
  file: string,
  names: readonly string[],
  workspace: Workspace,
): { file: string; text: string } | undefined {
  for (let folder = path.dirname(file); ; folder = path.dirname(folder)) {
    for (const name of names) {
      const text = readQuietly(path.join(folder, name), workspace);
      if (text !== undefined) return { file: path.join(folder, name), text };
    }
    if (folder === path.dirname(folder)) return undefined;
  }
}

function readQuietly(file: string, workspace: Workspace): string | undefined {
  try {
    return workspace.read(file);
  } catch {
    return undefined;
  }
}

/** The part of a tsconfig.json that says where imports lead. */
function importOptions(config: string, workspace: Workspace): ts.CompilerOptions {
  const readFile = (file: string): string | undefined => readQuietly(file, workspace);
  const host = {
    useCaseSensitiveFileNames: true,
    readFile,
    readDirectory: () => [],
    fileExists: (file: string) => readFile(file) !== undefined,
  };
  const json: unknown = ts.readConfigFile(config, readFile).config ?? {};
  const { options } = ts.parseJsonConfigFileContent(json, host, path.dirname(config));
  const kept = ["baseUrl", "paths", "pathsBasePath", "rootDirs", "customConditions"];
  return Object.fromEntries(Object.entries(options).filter(([name]) => kept.includes(name))) as ts.CompilerOptions;
}

export const parse = (file: string, text: string): ts.SourceFile =>
  ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);

/** Files that share a tsconfig.json share a program, which is made when the first of them is asked for. */
export class Scripts {
  private readonly programs = new Map<string | undefined, ts.Program>();
  private readonly configs = new Map<string, string | undefined>();

  constructor(
    private readonly texts: ReadonlyMap<string, string>,
    private readonly workspace: Workspace,
  ) {
    for (const file of texts.keys())
      this.configs.set(file, findAbove(file, ["tsconfig.json", "jsconfig.json"], workspace)?.file);
  }

  /** Throws an Error that says where, if the file does not parse. */
  load(file: string): Script {
    const program = this.programOf(this.configs.get(file));
    const source = program.getSourceFile(file);
    if (!source || source.text !== this.texts.get(file)) throw new Error("could not be loaded");
    const [fault] = program.getSyntacticDiagnostics(source);
    if (fault) {
      const { line } = source.getLineAndCharacterOfPosition(fault.start);
      throw new SyntaxError(
        `line ${line + 1} does not parse: ${ts.flattenDiagnosticMessageText(fault.messageText, " ")}`,
      );
    }
    return new Script(file, source, program.getTypeChecker());
  }

  private programOf(config: string | undefined): ts.Program {
    let program = this.programs.get(config);
    if (program) return program;
    const project = new Project({
      compilerOptions: { ...(config === undefined ? {} : importOptions(config, this.workspace)), ...OPTIONS },
    });
    for (const [file, text] of this.texts)
      if (this.configs.get(file) === config) project.createSourceFile(file, text, { overwrite: true });
    this.programs.set(config, (program = project.getProgram().compilerObject));
    return program;
  }
}
