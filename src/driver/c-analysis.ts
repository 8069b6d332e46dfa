/** Analyses C files, reading the rest of their project as context. */
import { groupBy, memoised } from "../collections.js";
import { traceFunction } from "../facts/trace/trace.js";
import { Lines } from "../files/text.js";
import type { Span } from "../ir/model.js";
import { mentionsTransfer } from "../ir/routines.js";
import { contains, meet } from "../ir/walk.js";
import { changesOf } from "../lang/c/changes.js";
import { ProjectIndex } from "../lang/c/neighbours.js";
import type { Emitting } from "../lang/c/print/emitting.js";
import { anatomyOf } from "../lang/c/probes/anatomy.js";
import { loopDatatypes } from "../lang/c/selection.js";
import type { FileEdit } from "../plan/language.js";
import { Unplannable } from "../plan/steps.js";
import { refusal } from "../prove/reasons.js";
import type { Ruling } from "../prove/verdict.js";
import { soundsLikeWrapper } from "../sites/handed-on.js";
import { unitsOf } from "../sites/pairing.js";
import type { Analysis, AnalysisOptions, Anatomy, Finding, Problem, Rewrite, RewriteOptions } from "../types.js";
import type { Hooks, Workspace } from "../workspace.js";
import { Batch } from "./batch.js";
import { findingsIn, type Keyed } from "./file-findings.js";
import { type Edited, FileAnalysis, functionsOf } from "./file.js";
import { explainSite, type Locate } from "./findings.js";
import { entriesOf, type ViewOf } from "./groups.js";
import { plainWaitsIn } from "./plain-waits.js";

const MAX_WEIGHT = 4_000_000;
const SITE_WEIGHT = 2000;

interface Analysed {
  readonly file: FileAnalysis;
  readonly findings: readonly Keyed[];
}

/** The calls of a text with loops that may be to a wrapper of MPI. */
export const seemingWrappersIn = (text: string): string[] =>
  /\b(for|while)\b/.test(text) ? [...new Set(text.match(/\b\w+(?=\s*\()/g))].filter(soundsLikeWrapper) : [];

class CAnalysis implements Analysis {
  readonly findings: Finding[] = [];
  readonly problems: Problem[] = [];
  private readonly owners = new Map<Finding, { path: string; keys: readonly string[] }>();
  private readonly renames = new Map<Finding, FileEdit>();
  private batch: Batch;
  private readonly kept = new Map<string, Analysed>();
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
    else this.batch.trim();
  }

  /** The analysis of a file, made again if it has been dropped. */
  private fileAnalysis(path: string): Analysed {
    const known = this.kept.get(path);
    if (known) return known;
    this.dropFinishedFiles();
    const { batch } = this;
    const viewOf: ViewOf = (pins) => {
      const unit = batch.frontEnd.load(path, pins);
      return { unit, view: batch.viewOf(unit, pins) };
    };
    const file = new FileAnalysis(viewOf, batch.language, ({ site }) => {
      const spans = unitsOf(site.moves).map(({ statement }) => statement.span);
      const ignored = spans.find(({ file, start }) => this.hooks.ignored?.(file, this.locate(file, start).line));
      return ignored && refusal("cannot-edit", ignored, "an ignored loop");
    });
    const sites = file.keys.flatMap((key) => file.versions(key));
    const {
      options,
      locate,
      emitting: { textOf },
    } = this;
    const analysed = { file, findings: findingsIn(file, { abilities: batch.language, options, textOf, locate }) };
    this.kept.set(path, analysed);
    const weight = this.read(path).length + SITE_WEIGHT * sites.length;
    this.weight += weight;
    this.batch.weight += weight;
    return analysed;
  }

  add(file: string): void {
    try {
      const text = this.workspace.read(file);
      if (text === undefined) throw new Error("no such file");
      if (
        mentionsTransfer(text.match(/\b(MPI|pl)_\w+/g) ?? []) ||
        (/\bMPI_\w+/.test(text) && /^\s*#\s*include\s*"/m.test(text)) ||
        this.mayPackForWrapper(file, text)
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

  private mayPackForWrapper(file: string, text: string): boolean {
    const index = this.indexOf(this.workspace.rootOf(file));
    return file.endsWith(".c") && seemingWrappersIn(text).some((name) => index.communicators().has(name));
  }

  private analyse(path: string): void {
    const { file, findings } = this.fileAnalysis(path);
    for (const { finding, keys } of findings) {
      this.findings.push(finding);
      this.owners.set(finding, { path, keys });
    }
    const note = (span: Span, message: string): void =>
      void this.problems.push({
        severity: "note",
        file: path,
        line: span.file === path ? this.locate(path, span.start).line : 1,
        message,
      });
    const { unit, view } = file.viewOf(new Map());
    for (const { finding, edit } of plainWaitsIn(unit, view, this.locate)) {
      this.findings.push(finding);
      if (edit) this.renames.set(finding, edit);
    }
    for (const entry of entriesOf(unit)) {
      const limit = view.overLimit.get(entry);

      const message = entry.error?.message ?? limit;
      if (message !== undefined)
        note((entry.error?.span.file === path ? entry.error : entry).span, `${entry.name}() was skipped: ${message}`);
    }
    for (const { span, macros } of file.skipped)
      note(span, `this code was skipped: it depends on too many macros (${macros.join(", ")})`);
    const isRelevant = file.keys.length > 0 || unit.functions.some(({ words }) => mentionsTransfer(words));
    for (const { name, span } of isRelevant ? unit.missingHeaders : [])
      note(span, `${name} was not found, so what it defines is unknown; pass its folder with -I`);
  }

  rewrite(findings: readonly Finding[], { callsOnly }: RewriteOptions = {}): Rewrite {
    const wanted = findings.flatMap((finding) => (finding.fix === "none" ? [] : (this.owners.get(finding) ?? [])));
    const merged: Edited[] = [];
    const fixed: Finding[] = [];
    const problems: Problem[] = [];
    const edited = new Set<string>();
    const byPath = groupBy(this.owners, ([, { path }]) => path);
    for (const [path, chosen] of groupBy(wanted, (each) => each.path)) {
      const { file } = this.fileAnalysis(path);
      const keys = file.withPartners(chosen.flatMap((each) => each.keys));
      const own = (byPath.get(path) ?? [])
        .filter(([, each]) => each.keys.some((key) => keys.includes(key)))
        .map(([finding]) => finding);
      const skip = (message: string): void =>
        void problems.push({ severity: "note", file: own[0]?.file ?? "", line: own[0]?.line, message });
      try {
        const plan = file.edit(keys);
        const functions = plan.plans.flatMap(functionsOf);
        if (functions.some((each) => edited.has(each))) {
          skip("not rewritten, since a fix for another file changes the same function; run the command again");
          continue;
        }
        for (const each of functions) edited.add(each);
        merged.push(callsOnly ? { ...plan, edits: plan.callEdits() } : plan);
        fixed.push(...own);
      } catch (error) {
        if (!(error instanceof Unplannable)) throw error;
        skip(`not rewritten: ${error.message}`);
      }
    }
    const renamed = findings.filter((finding) => this.renames.has(finding));
    const isNew = (edit: FileEdit): boolean => !merged.some(({ edits }) => edits.some((each) => meet(each, edit)));
    const renames = renamed.flatMap((finding) => this.renames.get(finding) ?? []).filter(isNew);
    fixed.push(...renamed);
    const made = changesOf([...merged, { edits: renames, plans: [] }], this.workspace, this.options, this.read);
    return { changes: made.changes, fixed, problems: [...problems, ...made.problems] };
  }

  private rulingsOn(finding: Finding): Ruling[] {
    const owner = this.owners.get(finding);
    return owner ? owner.keys.flatMap((key) => this.fileAnalysis(owner.path).file.versions(key)) : [];
  }

  anatomyOf(finding: Finding): Anatomy | undefined {
    return this.owners.has(finding) ? anatomyOf(this.rulingsOn(finding), this.read) : undefined;
  }

  explain(finding: Finding, sizes?: Readonly<Record<string, number>>): ReturnType<Analysis["explain"]> {
    const ruling = this.rulingsOn(finding).find(({ site }) => site.shape);
    return ruling ? explainSite(ruling, sizes) : { passes: [], sample: undefined };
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
): Analysis & { add(file: string): void } {
  const analysis = new CAnalysis(workspace, options, hooks);
  for (const file of files) {
    hooks.onFile?.(file);
    analysis.add(file);
  }
  return analysis;
}
