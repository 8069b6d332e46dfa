/** The analysis of TypeScript and JavaScript files. */
import { Lines } from "../../files/text.js";
import { explainLayout } from "../../layout/explanation.js";
import { type Obstacle, refusal } from "../../prove/reasons.js";
import type {
  Analysis,
  AnalysisOptions,
  Explanation,
  FileChange,
  Finding,
  LoopDatatype,
  Problem,
  Rewrite,
} from "../../types.js";
import type { Hooks, Workspace } from "../../workspace.js";
import { directSend } from "./analysis/direct.js";
import { findSites } from "./analysis/find.js";
import type { Site } from "./analysis/site.js";
import { describedEnd, findingOf } from "./findings.js";
import { explained } from "./layout.js";
import { dependencyNote, manifestOf } from "./manifest.js";
import { editsOf } from "./print/rewrite.js";
import { candidatesIn } from "./read/candidates.js";
import { parse, Scripts } from "./read/load.js";
import { type ModuleStyle, moduleStyle, shippedAt } from "./read/modules.js";
import type { Script } from "./read/script.js";
import { descendants, isLoop, type Loop, loopsAround } from "./read/syntax.js";
import { mayHoldCopyLoop } from "./screen.js";

interface Owner {
  readonly site: Site;
  readonly module: ModuleStyle;
}

const REQUIRES_MODULE = "require() can load an ES module, as from Node 20.19 on and in bundlers";

function problemOf(file: string, error: unknown): Problem {
  const { message } = error as Error;
  if (error instanceof SyntaxError) return { severity: "note", file, message: `skipped, since ${message}` };
  if (error instanceof RangeError && message.includes("call stack"))
    return { severity: "error", file, message: "is nested too deeply to be analysed" };
  const isOurs = error instanceof TypeError || error instanceof RangeError;
  if (isOurs && process.env.PACKLIFT_DEBUG) throw error;
  return {
    severity: "error",
    file,
    message: isOurs ? `internal error: ${message}; please report this` : message.replace(`${file}: `, ""),
  };
}

class ScriptAnalysis implements Analysis {
  readonly findings: Finding[] = [];
  readonly problems: Problem[] = [];
  private readonly owners = new Map<Finding, Owner>();
  /** The files in which each name is followed by `.toString()`. */
  private readonly stringified = new Map<string, Set<string>>();

  constructor(
    files: readonly string[],
    private readonly workspace: Workspace,
    private readonly options: AnalysisOptions,
    private readonly hooks: Hooks,
  ) {
    const texts = new Map<string, string>();
    for (const file of files) this.guarded(file, () => this.screen(file, texts));
    const scripts = new Scripts(texts, workspace);
    for (const file of files) {
      hooks.onFile?.(file);
      if (texts.has(file)) this.guarded(file, () => this.analyse(scripts.load(file)));
    }
  }

  rewrite(findings: readonly Finding[]): Rewrite {
    const wanted = [...this.owners].filter(([finding]) => finding.fix !== "none" && findings.includes(finding));
    const changes: FileChange[] = [];
    const fixed: Finding[] = [];
    const problems = new Map<string, Problem>();
    for (const [{ file }, { site, module }] of new Map(wanted.map((each) => [each[0].file, each])).values()) {
      const own = wanted.filter(([finding]) => finding.file === file);
      try {
        changes.push({
          file,
          before: site.script.text,
          edits: editsOf(
            site.script,
            own.flatMap(([, owner]) => owner.site.plan ?? []),
            module,
          ),
        });
        fixed.push(...own.map(([finding]) => finding));
        const note = dependencyNote(file, this.workspace);
        if (note) problems.set(note.file, note);
      } catch (error) {
        problems.set(file, problemOf(file, error));
      }
    }
    return { changes, fixed, problems: [...problems.values()] };
  }

  explain(finding: Finding, sizes?: Readonly<Record<string, number>>): Explanation {
    const owner = this.owners.get(finding);
    if (!owner?.site.plan) return { passes: [], sample: undefined };
    return explainLayout(explained(owner.site.plan, describedEnd(owner.site)), sizes);
  }

  /** A loop with no call already has a finding of its own. */
  datatypesAt(): readonly LoopDatatype[] {
    return [];
  }

  private guarded(file: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.problems.push(problemOf(file, error));
    }
  }

  /** Parsing a file alone is far cheaper than finding its types. */
  private screen(file: string, texts: Map<string, string>): void {
    const text = this.workspace.read(file) ?? "";
    for (const [, name = ""] of text.matchAll(/(?<![\w$])([\w$]+)\.toString\(\)/g))
      this.stringified.set(name, (this.stringified.get(name) ?? new Set<string>()).add(file));
    if (mayHoldCopyLoop(text) && candidatesIn(descendants(parse(file, text))).length > 0) texts.set(file, text);
  }

  private analyse(script: Script): void {
    const lines = new Lines(script.text);
    const module = moduleStyle(script, manifestOf(script.file, this.workspace)?.fields.type);
    const isIgnored = (loop: Loop): boolean =>
      this.hooks.ignored?.(script.file, lines.positionOf(loop.getStart()).line) ?? false;
    for (const found of findSites(script)) {
      const { loop, plan } = found;
      const ignored = [...descendants(loop).filter(isLoop), ...loopsAround(loop)].filter(isIgnored);
      const site = {
        ...found,
        plan: plan && !this.options.staged ? { ...plan, direct: directSend(plan) } : plan,
        obstacles: [
          ...found.obstacles,
          ...ignored.map((each) => refusal("cannot-edit", script.spanOf(each), "an ignored loop")),
          ...(plan ? this.importObstacles(found, module) : []),
        ],
        assumptions: module === "require" ? [...found.assumptions, REQUIRES_MODULE] : found.assumptions,
      };
      const finding = findingOf(site, lines, ignored);
      this.findings.push(finding);
      this.owners.set(finding, { site, module });
    }
  }

  private importObstacles({ script, loop }: Site, module: ModuleStyle): Obstacle[] {
    if (module === "script") return [refusal("cannot-import", script.spanOf(loop), "the file is not a module")];
    const isTextElsewhere = (name: string): boolean =>
      [...(this.stringified.get(name) ?? [])].some((file) => file !== script.file);
    const shipped = shippedAt(script, loop, isTextElsewhere);
    return shipped ? [refusal("cannot-import", script.spanOf(shipped), "the loop's function is turned into text")] : [];
  }
}

export function analyzeScripts(
  files: readonly string[],
  workspace: Workspace,
  options: AnalysisOptions,
  hooks: Hooks,
): Analysis {
  return new ScriptAnalysis(files, workspace, options, hooks);
}
