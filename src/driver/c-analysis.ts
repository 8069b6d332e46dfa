/** Analyses C files, reading the rest of their project as context. */
import { groupBy, memoised } from "../collections.js";
import { traceFunction } from "../facts/trace/trace.js";
import { Lines } from "../files/text.js";
import type { Pins } from "../ir/model.js";
import { contains, spanKey } from "../ir/walk.js";
import { changesOf } from "../lang/c/changes.js";
import { ProjectIndex } from "../lang/c/neighbours.js";
import type { Emitting } from "../lang/c/print/call.js";
import { Unplannable } from "../lang/c/print/plan.js";
import { loopDatatypes } from "../lang/c/selection.js";
import { block } from "../prove/context.js";
import { refusal } from "../prove/reasons.js";
import { unitsOf } from "../sites/site.js";
import type { Analysis, AnalysisOptions, Finding, Problem, Rewrite } from "../types.js";
import type { Hooks, Workspace } from "../workspace.js";
import { Batch } from "./batch.js";
import { type Configuration, mentionsTransfer } from "./configuration.js";
import { FileAnalysis, type Merged } from "./file.js";
import { explainSite, findingOf, type Locate } from "./findings.js";

const MAX_WEIGHT = 4_000_000;
const SITE_WEIGHT = 2000;

class CAnalysis implements Analysis {
  readonly findings: Finding[] = [];
  readonly problems: Problem[] = [];
  private readonly owners = new Map<Finding, { path: string; key: string }>();
  private batch: Batch;
  private readonly kept = new Map<string, FileAnalysis>();
  /** The weight of the files since all was last dropped. */
  private weight = 0;
  private readonly emitting: Emitting;
  private readonly read = memoised((file: string) => this.workspace.read(file) ?? "");
  private readonly linesOf = memoised((file: string) => new Lines(this.read(file)));
  private readonly indexOf = memoised((root: string) => new ProjectIndex(this.workspace, root));
  private readonly locate: Locate = (file, offset) => this.linesOf(file).positionOf(offset);

  constructor(
    private readonly workspace: Workspace,
    private readonly options: AnalysisOptions,
    private readonly hooks: Hooks,
  ) {
    const { read } = this;
    this.emitting = {
      target: options.target ?? "runtime",
      caching: options.cache ?? "checked",
      staged: options.staged ?? false,
      read,
      textOf: ({ file, start, end }) => read(file).slice(start, end),
    };
    this.batch = this.newBatch();
  }

  private newBatch(earlier?: Batch): Batch {
    const indexFor = (file: string): ProjectIndex => this.indexOf(this.workspace.rootOf(file));
    return new Batch(this.workspace, this.options, this.emitting, indexFor, earlier);
  }

  private dropFinishedFiles(): void {
    const isFull = this.weight > MAX_WEIGHT;
    if (isFull || this.hooks.findingsOnly) this.kept.clear();
    if (isFull) this.weight = 0;
    if (isFull || this.batch.isSpent) this.batch = this.newBatch(isFull ? undefined : this.batch);
  }

  /** The analysis of a file, made again if it has been dropped. */
  private fileAnalysis(path: string): FileAnalysis {
    const known = this.kept.get(path);
    if (known) return known;
    this.dropFinishedFiles();
    const { frontEnd, configurationOf } = this.batch;
    const configure = (pins: Pins): Configuration => configurationOf(frontEnd.load(path, pins));
    const file = new FileAnalysis(
      configure(new Map()),
      configure,
      (other, pins) => frontEnd.load(other, pins),
      this.emitting,
    );
    const sites = file.keys.flatMap((key) => file.versions(key));
    for (const site of sites) {
      const ignored = unitsOf(site.moves).find(({ statement: { span } }) =>
        this.hooks.ignored?.(span.file, this.locate(span.file, span.start).line),
      );
      if (ignored) block(site, refusal("cannot-edit", ignored.statement.span, "an ignored loop"));
    }
    file.settle();
    this.kept.set(path, file);
    const weight = this.read(path).length + SITE_WEIGHT * sites.length;
    this.weight += weight;
    this.batch.weight += weight;
    return file;
  }

  add(file: string): void {
    try {
      const text = this.workspace.read(file);
      if (text === undefined) throw new Error("no such file");
      if (
        mentionsTransfer(text.match(/\b(MPI|pl)_\w+/g) ?? []) ||
        (/\bMPI_\w+/.test(text) && /^\s*#\s*include\s*"/m.test(text))
      )
        this.analyse(file);
    } catch (error) {
      const { message } = error as Error;
      const isOurs = error instanceof TypeError || error instanceof RangeError || error instanceof Unplannable;
      this.problems.push({
        severity: "error",
        file,
        message: isOurs ? `internal error: ${message}; please report this` : message.replace(`${file}: `, ""),
      });
    }
  }

  private analyse(path: string): void {
    const file = this.fileAnalysis(path);
    const { base } = file;
    for (const key of file.keys) {
      const finding = findingOf(file.versions(key), file.level(key), this.emitting.textOf, this.locate);
      this.findings.push(finding);
      this.owners.set(finding, { path, key });
    }
    const note = (offset: number, message: string): void =>
      void this.problems.push({ severity: "note", file: path, line: this.locate(path, offset).line, message });
    for (const { definition, message } of base.refused.filter(({ definition }) => definition.span.file === path))
      note(
        (definition.error?.span.file === path ? definition.error : definition).span.start,
        `${definition.name}() was skipped: ${message}`,
      );
    for (const { name, span } of base.unit.functions.some(({ words }) => mentionsTransfer(words)) ||
    file.keys.length > 0
      ? base.unit.missingHeaders
      : [])
      note(
        span.file === path ? span.start : 0,
        `${name} was not found, so what it defines is unknown; pass its folder with -I`,
      );
  }

  rewrite(findings: readonly Finding[]): Rewrite {
    const wanted = findings.flatMap((finding) => (finding.fix === "none" ? [] : (this.owners.get(finding) ?? [])));
    const merged: Merged[] = [];
    const fixed: Finding[] = [];
    const problems: Problem[] = [];
    const edited = new Set<string>();
    const byPath = groupBy(this.owners, ([, { path }]) => path);
    for (const [path, chosen] of groupBy(wanted, (each) => each.path)) {
      const file = this.fileAnalysis(path);
      const keys = file.withPartners(chosen.map(({ key }) => key));
      const own = (byPath.get(path) ?? []).filter(([, { key }]) => keys.includes(key)).map(([finding]) => finding);
      const skip = (message: string): void =>
        void problems.push({ severity: "note", file: own[0]?.file ?? "", line: own[0]?.line, message });
      try {
        const plan = file.plan(keys);
        const functions = plan.plans.flatMap((each) => [...each.functions].map(({ span }) => spanKey(span)));
        if (functions.some((each) => edited.has(each))) {
          skip("not rewritten, since a fix for another file changes the same function; run the command again");
          continue;
        }
        for (const each of functions) edited.add(each);
        merged.push(plan);
        fixed.push(...own);
      } catch (error) {
        if (!(error instanceof Unplannable)) throw error;
        skip(`not rewritten: ${error.message}`);
      }
    }
    const made = changesOf(merged, this.workspace, this.options, this.read);
    return { changes: made.changes, fixed, problems: [...problems, ...made.problems] };
  }

  explain(finding: Finding, sizes?: Readonly<Record<string, number>>): ReturnType<Analysis["explain"]> {
    const owner = this.owners.get(finding);
    const versions = owner ? this.fileAnalysis(owner.path).versions(owner.key) : [];
    const site = versions.find(({ shape }) => shape);
    return site ? explainSite(site, sizes) : { passes: [], sample: undefined };
  }

  datatypesAt(file: string, offset: number): ReturnType<Analysis["datatypesAt"]> {
    const unit = this.batch.frontEnd.load(file);
    const definition = unit.functions.find(({ span }) => contains(span, { file, start: offset, end: offset }));
    if (!definition || definition.error) return [];
    const { flow } = this.batch.viewOf(unit);
    return loopDatatypes(traceFunction(definition, flow), offset, this.emitting);
  }
}

export function analyzeC(
  files: readonly string[],
  workspace: Workspace,
  options: AnalysisOptions,
  hooks: Hooks,
): Analysis {
  const analysis = new CAnalysis(workspace, options, hooks);
  for (const file of files) {
    hooks.onFile?.(file);
    analysis.add(file);
  }
  return analysis;
}
