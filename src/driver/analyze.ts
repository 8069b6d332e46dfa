/** From the paths that a user names to a report: finds the files, their settings and their ignore comments. */
import path from "node:path";
import { memoised } from "../collections.js";
import { DiskWorkspace } from "../files/disk-workspace.js";
import { findSourceFiles } from "../files/find.js";
import { Lines } from "../files/text.js";
import { analyzeFiles } from "./languages.js";
import type { Analysis, AnalysisOptions, Finding } from "../types.js";
import { combineAnalyses } from "./combine.js";
import { type Config, CONFIG_NAME, Configs, mergeOptions } from "./config.js";
import { byPosition, isFinding, type Report, type UnusedIgnore, type Violation } from "../report/report.js";
import { type LevelSetting, levelOfFinding } from "../report/rules.js";
import { type Hooks, textOrEmpty } from "../workspace.js";
import { ignoring } from "./ignoring.js";
import type { IgnoreComment } from "./suppression.js";

/** The analysis options override those of packlift.json. */
export interface AnalyzeOptions extends AnalysisOptions {
  /** What relative paths start from. Defaults to the process's working folder. */
  readonly cwd?: string;
  /** Pass one to supply unsaved text, or to keep what was read between runs. */
  readonly workspace?: DiskWorkspace;
  readonly onProgress?: (file: string, done: number, total: number) => void;
  /** Saves time and memory if only the findings are wanted. `rewrite` and `explain` still work, but analyse again. */
  readonly findingsOnly?: boolean;
  /** Keeps the findings of C files here between runs. With `findingsOnly` too, the report cannot rewrite or explain. */
  readonly cacheDir?: string;
  /** The most threads to spread C files over. Defaults to 1, and is 1 with a `workspace`, which others cannot see. */
  readonly threads?: number;
}

function withAbsolutePaths(options: AnalysisOptions, cwd: string): AnalysisOptions {
  return {
    ...options,
    includeDirs: options.includeDirs?.map((folder) => path.resolve(cwd, folder)),
    compileCommandsDir: options.compileCommandsDir && path.resolve(cwd, options.compileCommandsDir),
    headerDir: options.headerDir && path.resolve(cwd, options.headerDir),
  };
}

function defaultPaths(cwd: string, configs: Configs): readonly string[] {
  const { file, paths } = configs.of(cwd);
  return file === path.join(cwd, CONFIG_NAME) && paths ? paths : [cwd];
}

function groupByConfig(files: readonly string[], configs: Configs): Map<Config, string[]> {
  const groups = new Map<Config, string[]>();
  for (const file of files) {
    const config = configs.of(path.dirname(file));
    const group = groups.get(config) ?? [];
    group.push(file);
    groups.set(config, group);
  }
  return groups;
}

/**
 * Analyses files and folders; with no paths, those of packlift.json or else the working folder. A file that
 * cannot be read becomes one of the report's problems. A faulty packlift.json throws a SettingsError.
 */
export async function analyze(paths: readonly string[] = [], options: AnalyzeOptions = {}): Promise<Report> {
  const cwd = path.resolve(options.cwd ?? ".");
  const workspace = options.workspace ?? new DiskWorkspace(cwd);
  const configs = new Configs(workspace);
  const { files, problems } = findSourceFiles(
    paths.length > 0 ? paths.map((name) => path.resolve(cwd, name)) : defaultPaths(cwd, configs),
    {
      isExcluded: (file, isFolder) => configs.excludes(file, isFolder),
      isUnsaved: (file) => workspace.isUnsaved(file),
    },
  );

  const { commentsOf, isExcluded, ignored } = ignoring(workspace, configs);
  const commentsOn = ({ loops }: Finding): IgnoreComment[] =>
    loops.flatMap((loop) => commentsOf(loop.file).filter(({ target }) => target === loop.line));

  let done = 0;
  const hooks: Hooks = {
    ignored,
    onFile: (file) => options.onProgress?.(file, Math.min(done++, files.length), files.length),
    findingsOnly: options.findingsOnly,
  };
  const cacheDir = options.cacheDir && path.resolve(cwd, options.cacheDir);
  const resources = { cwd, cacheDir, threads: options.workspace ? 1 : (options.threads ?? 1) };
  const parts: { files: readonly string[]; analysis: Analysis }[] = [];
  for (const [config, group] of groupByConfig(files, configs)) {
    const merged = mergeOptions(config.options, withAbsolutePaths(options, cwd));
    const analysis = await analyzeFiles(group, workspace, merged, hooks, resources);
    parts.push({ files: group, analysis });
  }
  const analysis = combineAnalyses(parts);

  const settingOf = (violation: Violation): LevelSetting => {
    const { rules } = configs.of(path.dirname(violation.file));
    return isFinding(violation) ? levelOfFinding(violation, rules) : (rules["unused-ignore"] ?? "note");
  };
  const touchesExcluded = ({ loops, call }: Finding): boolean =>
    [...loops, call].some((part) => part && isExcluded(part.file));
  const active = analysis.findings
    .filter((finding) => settingOf(finding) !== "off" && !touchesExcluded(finding))
    .sort(byPosition);
  const usedComments = new Set(analysis.findings.flatMap(commentsOn));
  // Where the analysis gave up, a comment may well be needed.
  const troubled = new Set(analysis.problems.map(({ file }) => file));
  const unusedIgnores = files
    .filter((file) => !troubled.has(file))
    .flatMap((file) =>
      commentsOf(file)
        .filter((comment) => !usedComments.has(comment))
        .map(({ line, column }): UnusedIgnore => {
          return { rule: "unused-ignore", file, line, column, message: "this packlift-ignore silences no loop" };
        }),
    );

  return {
    ...analysis,
    files,
    findings: active.filter((finding) => commentsOn(finding).length === 0),
    ignored: active.filter((finding) => commentsOn(finding).length > 0),
    unusedIgnores: unusedIgnores.filter((unused) => settingOf(unused) !== "off"),
    problems: [...problems, ...analysis.problems],
    levelOf: (violation) => {
      const setting = settingOf(violation);
      return setting === "off" ? "note" : setting;
    },
    linesOf: memoised((file: string) => new Lines(textOrEmpty(workspace, file))),
  };
}
