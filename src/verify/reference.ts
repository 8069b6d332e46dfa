/** What the original does in every run, and how another run departs from that. */

import { lazy } from "../collections.js";
import { type Log, type Entry, type Stream, COLLECTIVE, ONE_SIDED, MERGED } from "./log.js";
import { type Exit, lastWords } from "./shell.js";
import { SteadyText } from "./text-comparison.js";

export interface Run extends Exit {
  readonly log: Log;
  /** Those to compare, by the user's names for them. A missing one has no entry. */
  readonly files: ReadonlyMap<string, Buffer>;
}

export interface Difference {
  readonly text: string;
  /** The mark of the call that it was seen at. */
  readonly mark?: number;
}

const same = (a: Entry | undefined, b: Entry | undefined): boolean => a?.bytes === b?.bytes && a?.hash === b?.hash;

const isText = (bytes: Buffer): boolean => !bytes.includes(0);

function describe({ rank, kind, peer, tag }: Stream, position: number, expected?: Entry, actual?: Entry): string {
  if (kind === "targets") return `rank ${rank}, run ${position + 1} of the loop: its targets hold other values`;
  const how = { [COLLECTIVE]: "in a collective", [ONE_SIDED]: "through a window", [MERGED]: "in the merged loop" }[tag];
  const which = `rank ${rank}, message ${position + 1} ${kind === "sends" ? "to" : "from"} rank ${peer} ${how ?? `with tag ${tag}`}`;
  if (!expected || !actual) return `${which}: ${expected ? "it is missing" : "the original has none"}`;
  return expected.bytes === actual.bytes
    ? `${which}: its ${actual.bytes} bytes hold other values`
    : `${which}: it has ${actual.bytes} bytes, and had ${expected.bytes}`;
}

export class Reference {
  /** The marks of calls, and the groups of loops, at which the original differs from itself. */
  readonly unsteady = { marks: new Set<number>(), groups: new Set<number>() };
  readonly notes: string[] = [];
  private readonly varies = new Map<string, (position: number) => boolean>();
  private readonly output: SteadyText;
  private readonly fileChecks = new Map<string, (bytes: Buffer) => string | undefined>();

  /** `recorded` are two or more runs of the original with a log of messages, and `others` any without. */
  constructor(
    private readonly recorded: readonly [Run, ...Run[]],
    others: readonly Run[],
  ) {
    const all = [...recorded, ...others];
    for (const key of new Set(recorded.flatMap(({ log }) => [...log.streams.keys()]))) this.findNoiseIn(key);
    this.output = new SteadyText(
      all.map(({ stdout }) => stdout),
      true,
    );
    if (!this.output.isComparable)
      this.notes.push("the output was not compared, since the original's differs between runs in more than numbers");
    for (const [name, bytes] of recorded[0].files)
      this.addFile(
        name,
        bytes,
        all.map(({ files }) => files.get(name) ?? Buffer.alloc(0)),
      );
  }

  private findNoiseIn(key: string): void {
    const streams = this.recorded.map(({ log }) => log.streams.get(key));
    const lists = streams.map((stream) => stream?.entries ?? []);
    const [first = []] = lists;
    const isEven = lists.every(({ length }) => length === first.length);
    const varies = (position: number): boolean =>
      !isEven || lists.some((list) => !same(list[position], first[position]));
    const unsteady = streams.some((stream) => stream?.kind === "targets") ? this.unsteady.groups : this.unsteady.marks;
    for (const list of lists) list.forEach(({ mark }, position) => varies(position) && unsteady.add(mark));
    this.varies.set(key, varies);
  }

  private addFile(name: string, first: Buffer, versions: readonly Buffer[]): void {
    const lines = lazy(() => new SteadyText(versions.map((bytes) => bytes.toString("latin1"))));
    const byLines = (bytes: Buffer): string | undefined => lines().differenceIn(bytes.toString("latin1"));
    if (versions.every((bytes) => bytes.equals(first))) {
      this.fileChecks.set(name, (bytes) => {
        if (bytes.equals(first)) return undefined;
        const at = first.findIndex((byte, position) => byte !== bytes[position]);
        return (isText(first) && byLines(bytes)) || `differs from byte ${at < 0 ? first.length : at}`;
      });
    } else if (isText(first) && lines().isComparable) {
      this.fileChecks.set(name, byLines);
      this.notes.push(`in ${name}, only the numbers that the original writes alike in every run were compared`);
    } else {
      this.notes.push(`${name} was not compared, since the original writes another in each run`);
    }
  }

  /** The earliest entry that differs, among the streams that `isCompared`. */
  inStreams({ log }: Run, isCompared: (stream: Stream) => boolean): Difference | undefined {
    const [{ log: original }] = this.recorded;
    const found = [...new Map([...log.streams, ...original.streams])].flatMap(([key, stream]) => {
      const [expected = [], actual = []] = [original, log].map(({ streams }) => streams.get(key)?.entries);
      const longer = actual.length > expected.length ? actual : expected;
      const position = isCompared(stream)
        ? longer.findIndex((_, at) => !same(expected[at], actual[at]) && !this.varies.get(key)?.(at))
        : -1;
      if (position < 0) return [];
      const text = describe(stream, position, expected[position], actual[position]);
      const mark = stream.kind === "targets" ? undefined : longer[position]?.mark;
      return { text, mark, time: actual[position]?.time ?? Number.MAX_VALUE };
    });
    return found.sort((a, b) => a.time - b.time)[0];
  }

  inStatus(run: Run): Difference | undefined {
    const [{ status }] = this.recorded;
    if (this.recorded.some((each) => each.status === run.status)) return undefined;
    if (run.status === "timeout") return { text: `the run does not end within ${Math.round(run.seconds)} s` };
    const words = lastWords(run);
    const cause = words.find((line) => /packlift|this transfer needs/.test(line)) ?? words[0];
    return { text: `the run ends with status ${run.status}, and not ${status}${cause ? `: ${cause.trim()}` : ""}` };
  }

  inFiles({ files }: Run): Difference | undefined {
    for (const [name, check] of this.fileChecks) {
      const bytes = files.get(name);
      const how = bytes ? check(bytes) : "is not written";
      if (how) return { text: `${name} ${how}` };
    }
    return undefined;
  }

  inOutput({ stdout }: Run): Difference | undefined {
    const how = this.output.differenceIn(stdout);
    return how === undefined ? undefined : { text: `the output ${how}` };
  }
}
