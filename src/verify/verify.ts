/** Is it the same, and is it faster, on this input and this machine? */
import path from "node:path";
import { DiskWorkspace } from "../files/disk-workspace.js";
import { InputError } from "../files/errors.js";
import { realPath, isWithin } from "../files/paths.js";
import { byPosition, type Report } from "../report/report.js";
import { placeOf } from "../report/wording.js";
import type { Finding } from "../types.js";
import type { Log } from "./log.js";
import { Original } from "./original.js";
import { ProjectCopy } from "./project-copy.js";
import type { Difference } from "./reference.js";
import { Subjects, type Group } from "./subjects.js";
import { Trials } from "./trials.js";
import type { FixResult, VerifyOptions, Verification } from "./types.js";
import { Workshop } from "./workshop.js";

const runsOf = (marks: readonly number[], log: Log | undefined): number =>
  marks.reduce((sum, mark) => sum + (log?.clocks.get(mark)?.runs ?? 0), 0);

const NOT_WATCHED = "its messages were compared, but not where the data lands";
const UNSTEADY = "two runs of the original differ here, so nothing can be said";

class Results {
  constructor(
    private readonly subjects: Subjects,
    private readonly original: Original,
    private readonly trials: Trials,
    private readonly words: (difference: Difference) => string,
  ) {}

  private verdictOn(finding: Finding, group: Group): Pick<FixResult, "result" | "detail"> {
    const { subjects, original, trials } = this;
    const marks = subjects.callMarks(finding);
    const difference = trials.differences.get(group);
    if (difference) return { result: "differs", detail: this.words(difference) };
    if (runsOf(marks, original.log) === 0) return { result: "not-run" };
    const { unsteady } = original.reference;
    if (marks.some((mark) => unsteady.marks.has(mark)) || unsteady.groups.has(group.number))
      return { result: "not-run", detail: UNSTEADY };
    const newMarks = marks.map((mark) => mark + 1);
    if (runsOf(newMarks, trials.recorded.get(group)) === 0)
      return { result: "not-run", detail: "the new code did not run; does the build remake this file?" };
    const kind = finding.rule === "manual-pack" ? "sends" : finding.rule === "manual-unpack" ? "receives" : undefined;
    const hasMoved = [...original.log.streams.values()].some(
      (stream) =>
        (stream.kind === kind || (!kind && stream.kind !== "targets")) &&
        stream.entries.some(({ mark, bytes }) => bytes > 0 && marks.includes(mark)),
    );
    if (!hasMoved && finding.form !== "staged")
      return { result: "not-run", detail: "its call moved no data that the probes record" };
    const isUnwatched = finding.rule === "manual-unpack" && !trials.watched.has(group);
    return { result: "same", detail: isUnwatched ? NOT_WATCHED : undefined };
  }

  of(finding: Finding, group: Group): FixResult {
    const marks = this.subjects.callMarks(finding);
    const microseconds = (log: Log | undefined, own: readonly number[]): number | null => {
      const runs = runsOf(own, log);
      return log && runs > 0 ? Math.round(this.subjects.nanosecondsIn(finding, log) / runs / 10) / 100 : null;
    };
    return {
      finding,
      ...this.verdictOn(finding, group),
      calls: runsOf(marks, this.original.log),
      before: microseconds(this.original.timed.log, marks),
      after: microseconds(
        this.trials.timed.get(group),
        marks.map((mark) => mark + 1),
      ),
    };
  }
}

async function compareIn(
  workshop: Workshop,
  subjects: Subjects,
  options: VerifyOptions,
  cwd: string,
): Promise<Verification> {
  const say = options.onProgress ?? (() => undefined);
  const { groups } = subjects;
  const original = await Original.run(
    workshop,
    options,
    groups.some((group) => subjects.isWatched(group)),
    say,
  );
  const trials = new Trials(workshop, subjects, original, say);
  // A fix whose call never runs is tried too, since its loop may.
  if (original.log.clocks.size > 0) await trials.sift(groups);

  const results = new Results(subjects, original, trials, ({ text, mark = 0 }) => {
    const call = subjects.ownersOf(mark)[0]?.call;
    return workshop.copy.restated(text) + (call ? ` (${call.name} at ${placeOf(call, cwd)})` : "");
  });
  const fixes = groups.flatMap((group) => group.findings.map((finding) => results.of(finding, group)));
  const { status } = original.timed;
  return {
    fixes: fixes.sort((a, b) => byPosition(a.finding, b.finding)),
    isInconclusive: fixes.some(({ detail }) => detail === UNSTEADY),
    notes: [
      ...(original.log.isEmpty ? ["no file with a fix took part in the run; does the build remake the program?"] : []),
      ...(status === "0" ? [] : [`the original ends with status ${status}`]),
      ...original.reference.notes,
    ],
  };
}

/**
 * Builds and runs a copy of the project with and without the fixes of some findings. The report must be able to rewrite.
 * Throws an InputError if the original does not build or run.
 */
export async function verify(
  report: Report,
  findings: readonly Finding[],
  options: VerifyOptions,
): Promise<Verification> {
  const cwd = realPath(path.resolve(options.cwd ?? "."));
  const root = new DiskWorkspace(cwd).rootOf(path.join(cwd, "file"));
  const outside = options.compare?.find((name) => !isWithin(root, path.resolve(cwd, name)));
  if (outside !== undefined) throw new InputError(`${outside}: a file to compare must be inside ${root}`);
  const subjects = new Subjects(report, findings);
  const left = findings.filter((finding) => !subjects.groups.some((group) => group.findings.includes(finding)));
  const notes = left.map((finding) => `${placeOf(finding, cwd)} was not tried, since only the loops of C can be`);
  if (subjects.groups.length === 0) return { fixes: [], isInconclusive: false, notes };

  const copy = new ProjectCopy(root);
  try {
    options.onProgress?.(`copying ${root}`);
    await copy.fill(options.signal);
    const verification = await compareIn(
      new Workshop(report, subjects, copy, { ...options, cwd }),
      subjects,
      options,
      cwd,
    );
    return { ...verification, notes: [...notes, ...verification.notes] };
  } finally {
    copy.remove();
  }
}
