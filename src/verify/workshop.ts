/** Builds and runs versions of the program in the copy. */
import fs from "node:fs";
import path from "node:path";
import { groupBy } from "../collections.js";
import { replacementsFor } from "../files/replacement.js";
import { probeHeaders } from "../lang/c/probes/probe-headers.js";
import { probedText } from "../lang/c/probes/probed-text.js";
import type { Report } from "../report/report.js";
import { readLog } from "./log.js";
import type { ProjectCopy } from "./project-copy.js";
import type { Run } from "./reference.js";
import { type Exit, runShell } from "./shell.js";
import type { Subjects, Group, Probing } from "./subjects.js";
import type { VerifyOptions } from "./types.js";

const DEFAULT_SECONDS = 1800;

/**
 * Memory from `malloc` starts as zeros, so that a program which sends cells that it never set sends the same bytes
 * however its heap is laid out. Other C libraries than GNU's ignore this.
 */
const ZEROED_HEAP = { MALLOC_PERTURB_: "255", GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" };

export class Workshop {
  readonly seconds: number;
  private readonly logs: string;
  private readonly headers: [string, string];

  constructor(
    private readonly report: Report,
    private readonly subjects: Subjects,
    readonly copy: ProjectCopy,
    private readonly options: VerifyOptions & { readonly cwd: string },
  ) {
    const inScratch = (name: string): string => path.join(copy.scratch, name);
    this.seconds = options.timeout ?? DEFAULT_SECONDS;
    this.logs = inScratch("logs");
    this.headers = [inScratch("probe_top.h"), inScratch("probe_bottom.h")];
    const [top, bottom] = probeHeaders(this.logs, subjects.markCount);
    fs.writeFileSync(this.headers[0], top);
    fs.writeFileSync(this.headers[1], bottom);
    fs.mkdirSync(inScratch("tmp"));
  }

  private shell(command: string, seconds: number, env?: NodeJS.ProcessEnv): Promise<Exit> {
    const { copy, options } = this;
    return runShell(copy.redirected(command), {
      cwd: copy.placeOf(options.cwd),
      scratch: copy.scratch,
      env: { ...env, TMPDIR: path.join(copy.scratch, "tmp") },
      seconds,
      signal: options.signal,
    });
  }

  private sourcesOf(converted: readonly Group[], probing: Probing): Map<string, Buffer> {
    const findings = converted.flatMap((group) => group.findings);
    const { changes } = this.report.rewrite(findings, { callsOnly: probing === "watched" });
    const byFile = new Map(changes.map((change) => [change.file, change]));
    for (const [file, probes] of groupBy(this.subjects.probes(converted, probing), (probe) => probe.file)) {
      const before = this.report.linesOf(file).text;
      const text = probedText(before, byFile.get(file)?.edits ?? [], probes, this.headers);
      byFile.set(file, { file, before, edits: [{ start: 0, end: before.length, text }] });
    }
    return new Map(replacementsFor([...byFile.values()]).map(({ target, after }) => [target, after]));
  }

  /** With "watched", a rewritten program keeps its loops, which only look at their targets. */
  build(converted: readonly Group[], probing: Probing): Promise<Exit> {
    this.copy.swapIn(this.sourcesOf(converted, probing));
    return this.shell(this.options.build, this.seconds);
  }

  /** Tells a build that is broken from one that the probes break. */
  buildUntouched(): Promise<Exit> {
    this.copy.swapIn(new Map());
    return this.shell(this.options.build, this.seconds);
  }

  /** Recording the messages takes time, so a run for the clocks goes without. */
  async run(records: boolean, seconds: number = this.seconds, env?: NodeJS.ProcessEnv): Promise<Run> {
    const { copy, options, logs } = this;
    fs.rmSync(logs, { recursive: true, force: true });
    fs.mkdirSync(logs);
    if (records) fs.writeFileSync(path.join(logs, "record"), "");
    const restore = copy.checkpoint();
    const compared = (options.compare ?? []).map((name) => {
      const place = copy.placeOf(path.resolve(options.cwd, name));
      return { name, place, modified: fs.statSync(place, { throwIfNoEntry: false })?.mtimeMs };
    });
    const exit = await this.shell(options.run, seconds, { ...(records && ZEROED_HEAP), ...env });
    const files = compared.flatMap(({ name, place, modified }) => {
      const stats = fs.statSync(place, { throwIfNoEntry: false });
      return stats?.isFile() && stats.mtimeMs !== modified ? [[name, fs.readFileSync(place)] as const] : [];
    });
    restore();
    return { ...exit, files: new Map(files), log: readLog(logs, this.subjects.merges) };
  }
}
