/** Reads what the probes wrote in one run. src/runtime/probe has the other end. */
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { cached } from "../collections.js";
import { HASH_BASE } from "../lang/c/probes/probe-headers.js";

/** One message, or what the targets of one unpacking loop held when it was over. */
export interface Entry {
  readonly time: number;
  /** For a message, the mark around its call, or 0. For targets, the group of their fix. */
  readonly mark: number;
  readonly bytes: number;
  readonly hash: string;
}

/** Entries that come in the same order in every run of a deterministic program, whichever rank is faster. */
export interface Stream {
  readonly rank: number;
  readonly kind: "sends" | "receives" | "targets";
  readonly peer: number;
  readonly tag: number;
  readonly entries: Entry[];
}

export interface Log {
  readonly isEmpty: boolean;
  readonly streams: ReadonlyMap<string, Stream>;
  readonly clocks: ReadonlyMap<number, { readonly runs: number; readonly nanoseconds: number }>;
  /** The groups whose loop named a target twice, and the marks of sends whose data changed while they were pending. */
  readonly namedTwice: ReadonlySet<number>;
  readonly changedUnderway: ReadonlySet<number>;
}

export const COLLECTIVE = -1000;
export const ONE_SIDED = -1001;
/** The tag of messages that a fix merges, which are compared as one run of bytes. */
export const MERGED = -1002;

function appended(first: Entry, second: Entry): Entry {
  let shifted = BigInt(`0x${first.hash}`);
  for (let [power, left] = [HASH_BASE, second.bytes]; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) shifted = BigInt.asUintN(64, shifted * power);
    power = BigInt.asUintN(64, power * power);
  }
  const hash = BigInt.asUintN(64, shifted + BigInt(`0x${second.hash}`)).toString(16);
  return { ...first, bytes: first.bytes + second.bytes, hash };
}

/** Processes are read in the order of their start, so the jobs of one command follow each other. */
export function readLog(folder: string, merges: (mark: number) => boolean): Log {
  const streams = new Map<string, Stream>();
  const clocks = new Map<number, { runs: number; nanoseconds: number }>();
  const [namedTwice, changedUnderway] = [new Set<number>(), new Set<number>()];
  const names = readdirSync(folder).filter((name) => name.endsWith(".log"));
  for (const name of names.sort()) {
    // A process that is killed leaves its last line unfinished.
    const lines = readFileSync(path.join(folder, name), "latin1").split("\n").slice(0, -1);
    const found: (Omit<Stream, "rank" | "entries"> & { order: number; entry: Entry })[] = [];
    let rank = 0;
    for (const line of lines) {
      const [kind, ...words] = line.split(" ");
      const [first = 0, mark = 0, bytes = 0, , order = 0, peer = mark, tag = 0] = words.map(Number);
      if (kind === "rank") rank = first;
      else if (kind === "twice") namedTwice.add(first);
      else if (kind === "changed") changedUnderway.add(first);
      else if (kind === "time") {
        const clock = cached(clocks, first, () => ({ runs: 0, nanoseconds: 0 }));
        clock.runs += mark;
        clock.nanoseconds += bytes;
      } else if (kind === "sends" || kind === "receives" || kind === "targets") {
        const entry = { time: first, mark, bytes, hash: words[3] ?? "0" };
        found.push({ kind, peer, tag: kind !== "targets" && merges(mark) ? MERGED : tag, order, entry });
      }
    }
    for (const { kind, peer, tag, entry } of found.sort((a, b) => a.order - b.order)) {
      const { entries } = cached(streams, [rank, kind, peer, tag].join(), () => ({
        rank,
        kind,
        peer,
        tag,
        entries: [],
      }));
      const earlier = tag === MERGED ? entries.pop() : undefined;
      entries.push(earlier ? appended(earlier, entry) : entry);
    }
  }
  return { isEmpty: names.length === 0, streams, clocks, namedTwice, changedUnderway };
}
