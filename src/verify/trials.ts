/** Tries sets of fixes against the original, and finds the ones at fault. */

import { countOf } from "../report/wording.js";
import type { Log, Stream } from "./log.js";
import type { Original } from "./original.js";
import type { Difference, Reference, Run } from "./reference.js";
import { lastWords } from "./shell.js";
import type { Group, Subjects } from "./subjects.js";
import type { Workshop } from "./workshop.js";

/** Staging would hide what MPI is free to do with a direct transfer. */
const MPI_ENGINE = { PACKLIFT_ENGINE: "mpi" };

const bytesIn = ({ streams }: Log, kind: Stream["kind"], marks: readonly number[]): number =>
  [...streams.values()]
    .flatMap((stream) => (stream.kind === kind ? stream.entries : []))
    .reduce((sum, { mark, bytes }) => sum + (marks.includes(mark) ? bytes : 0), 0);

export class Trials {
  readonly differences = new Map<Group, Difference>();
  /** For each group, a run with its fixes: one that recorded the messages, and one for the clocks. */
  readonly recorded = new Map<Group, Log>();
  readonly timed = new Map<Group, Log>();
  /** The groups whose targets were compared. */
  readonly watched = new Set<Group>();

  constructor(
    private readonly workshop: Workshop,
    private readonly subjects: Subjects,
    private readonly original: Original,
    private readonly say: (step: string) => void,
  ) {}

  /** Halves a set that differs. Each half is tried with all that has passed, so the fixes that pass have run together. */
  async sift(groups: readonly Group[], passed: readonly Group[] = [], known?: Difference): Promise<readonly Group[]> {
    const difference = known ?? (await this.differenceWith([...passed, ...groups]));
    const [only, ...others] = groups;
    if (!difference || !only) return [...passed, ...groups];
    if (others.length === 0) {
      this.differences.set(only, difference);
      return passed;
    }
    const half = Math.floor(groups.length / 2);
    const soFar = await this.sift(groups.slice(0, half), passed);
    return this.sift(groups.slice(half), soFar, soFar.length === passed.length + half ? difference : undefined);
  }

  /** Each judge is asked again once the original has had its second chance to show that it varies. */
  private async judged(judge: (reference: Reference) => Difference | undefined): Promise<Difference | undefined> {
    if (!judge(this.original.reference)) return undefined;
    await this.original.runAgain();
    return judge(this.original.reference);
  }

  private async differenceWith(groups: readonly Group[]): Promise<Difference | undefined> {
    const { workshop, original } = this;
    const fixes = countOf(groups.flatMap(({ findings }) => findings).length, "fix").replace(/xs$/, "xes");
    this.say(`building with ${fixes}`);
    const built = await workshop.build(groups, "timed");
    if (built.status !== "0") {
      const words = lastWords(built);
      return { text: `the build fails: ${words.find((line) => /error/i.test(line)) ?? words[0] ?? built.status}` };
    }
    this.say(`recording and timing it`);
    const run = await workshop.run(true, original.patience);
    const timed = run.status === "timeout" ? run : await workshop.run(false, original.patience);
    for (const group of timed.status === original.timed.status ? groups : []) {
      this.recorded.set(group, run.log);
      this.timed.set(group, timed.log);
    }
    const inRun = await this.judged((reference) => {
      const inMessages = reference.inStreams(run, ({ kind }) => kind !== "targets");
      // Lines of different ranks can run into each other by chance, so a difference in the output has to show twice.
      const inOutput = reference.inOutput(timed) && reference.inOutput(run);
      return reference.inStatus(run) ?? inMessages ?? this.inPendingSends(run) ?? reference.inFiles(run) ?? inOutput;
    });
    return inRun ?? this.inTargets(groups.filter((group) => this.subjects.isWatched(group)));
  }

  private inPendingSends({ log }: Run): Difference | undefined {
    const mark = [...log.changedUnderway].find(
      (each) => each % 2 === 1 && !this.original.log.changedUnderway.has(each - 1),
    );
    return mark === undefined
      ? undefined
      : { text: "the data changes while its send is pending, which MPI forbids", mark };
  }

  private async inTargets(groups: readonly Group[]): Promise<Difference | undefined> {
    if (groups.length === 0) return undefined;
    this.say("comparing where received data lands");
    if ((await this.workshop.build(groups, "watched")).status !== "0") return undefined;
    const run = await this.workshop.run(true, this.original.patience, MPI_ENGINE);
    for (const group of groups) this.watched.add(group);
    const isCompared = ({ kind, peer }: Stream): boolean =>
      kind === "targets" && groups.some(({ number }) => number === peer);
    const illegal = groups.map((group) => this.inReceives(group, run.log)).find(Boolean) ?? this.inPendingSends(run);
    return illegal ?? this.judged((reference) => reference.inStatus(run) ?? reference.inStreams(run, isCompared));
  }

  private inReceives(group: Group, log: Log): Difference | undefined {
    const fact = group.findings.flatMap(({ reasons }) => reasons).find(({ code }) => code === "receive-overlaps");
    if (fact && log.namedTwice.has(group.number))
      return {
        text: `the receive names an element twice, which MPI forbids; the fix is right only if ${fact.message}`,
      };
    const stray =
      bytesIn(log, "receives", this.subjects.wholeReceives(group)) - bytesIn(log, "targets", [group.number]);
    return stray > 0 ? { text: `the receive writes ${stray} bytes that the loop leaves alone` } : undefined;
  }
}
