/** Analyses C files one at a time on this thread, and records for the cache what each result rests on. */
import { cached } from "../collections.js";
import type { Analysis, AnalysisOptions } from "../types.js";
import { type Hooks, textOrEmpty, type Workspace } from "../workspace.js";
import { analyzeC, seemingWrappersIn } from "./c-analysis.js";
import type { CacheRecord, FileResult } from "./cache.js";
import type { Answers } from "./inputs.js";

/** A guess at the files that will look at others. A wrong one costs only time. */
const TRANSFER = /MPI_\w*(send|recv|put|get\b|gather|scatter|alltoall)/i;
/** Headers and compile commands that are longer than this cost too much to read anew for each file. */
const MAX_CHARACTERS_ALONE = 1_000_000;

interface Session {
  readonly analysis: ReturnType<typeof analyzeC>;
  readonly record: CacheRecord;
}

function addTo({ analysis, record }: Session, file: string): FileResult {
  const [findings, problems] = [analysis.findings.length, analysis.problems.length];
  analysis.add(file);
  const result = { file, findings: analysis.findings.slice(findings), problems: analysis.problems.slice(problems) };
  record.entries.push({ result, inputCount: record.inputs.length });
  return result;
}

/**
 * An analysis remembers what it has read, so its later results rest on all of that. For an edit to leave most entries
 * valid, a file has an analysis to itself, and only those that look at other sources share one.
 */
export class Runner {
  readonly records: CacheRecord[] = [];
  private readonly sharedResults = new Map<string, FileResult>();
  private shared: Session | undefined;
  private isolates: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly options: AnalysisOptions,
    private readonly hooks: Hooks,
    /** Without them, nothing is recorded. */
    private readonly answers?: Answers,
  ) {
    this.isolates = answers !== undefined && hooks.findingsOnly === true;
  }

  private start(filter: (workspace: Workspace) => Workspace = (workspace) => workspace): Session {
    const { workspace, hooks, inputs } = this.answers?.recording() ?? {
      workspace: this.workspace,
      hooks: this.hooks,
      inputs: [],
    };
    return { analysis: analyzeC([], filter(workspace), this.options, hooks), record: { inputs, entries: [] } };
  }

  private sharedSession(): Session {
    if (!this.shared) this.records.push((this.shared = this.start()).record);
    return this.shared;
  }

  /** The analysis that has given the results of `analyseShared`. */
  get analysis(): Analysis {
    return this.sharedSession().analysis;
  }

  analyseShared(file: string): FileResult {
    return cached(this.sharedResults, file, () => addTo(this.sharedSession(), file));
  }

  analyse(file: string): FileResult {
    const looksAround = (text: string): boolean => TRANSFER.test(text) || seemingWrappersIn(text).length > 0;
    const isAlone = this.isolates && !(this.shared && looksAround(textOrEmpty(this.workspace, file)));
    return (isAlone && this.analyseAlone(file)) || this.analyseShared(file);
  }

  /** The first analysis to look at another source becomes the shared one. A later one is shown none, and is void. */
  private analyseAlone(file: string): FileResult | undefined {
    const isTrial = this.shared !== undefined;
    const lengths = new Map<string, number>();
    let hasLookedAround = false;
    const session = this.start((workspace) => ({
      ...workspace,
      read: (other) => {
        hasLookedAround ||= other !== file && other.endsWith(".c");
        const text = hasLookedAround && isTrial ? "" : workspace.read(other);
        if (other !== file) lengths.set(other, text?.length ?? 0);
        return text;
      },
    }));
    const result = addTo(session, file);
    if (hasLookedAround && isTrial) return undefined;
    if (hasLookedAround) this.shared = session;
    else this.isolates = [...lengths.values()].reduce((sum, length) => sum + length, 0) < MAX_CHARACTERS_ALONE;
    this.records.push(session.record);
    return result;
  }
}
