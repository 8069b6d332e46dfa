/** The fixes under test: which of them go together, and the marks by which the probes know their code. */
import { cached, distinctBy, memoised } from "../collections.js";
import { spanKey } from "../ir/walk.js";
import type { Probe } from "../lang/c/probes/probed-text.js";
import type { Report } from "../report/report.js";
import type { Anatomy, Finding, SourceRange } from "../types.js";
import type { Log } from "./log.js";

type Piece = Anatomy["pieces"][number];

/** Fixes that can only be made together. */
export interface Group {
  /** From 1. */
  readonly number: number;
  readonly findings: readonly Finding[];
}

/** How a version of the program is probed. */
export type Probing = "timed" | "watched";

const isCounted = ({ role }: Piece): boolean => role === "call" || role === "replaced";

export class Subjects {
  readonly groups: readonly Group[];
  private readonly anatomies = new Map<Finding, Anatomy>();
  /** A piece has an even mark, from 2. The odd one after it stands for its new code. */
  private readonly marked = new Map<string, { piece: Piece; mark: number; owners: Finding[] }>();

  constructor(report: Report, findings: readonly Finding[]) {
    const together = new Map<Finding, Set<Finding>>();
    for (const finding of findings) {
      const { fixed } = report.anatomyOf?.(finding) ? report.rewrite([finding]) : { fixed: [] };
      const all = new Set(fixed.flatMap((each) => [...(together.get(each) ?? [each])]));
      for (const each of all) together.set(each, all);
    }
    this.groups = [...new Set(together.values())].map((all, at) => ({ number: at + 1, findings: [...all] }));
    for (const finding of together.keys()) {
      const anatomy = report.anatomyOf?.(finding) ?? { pieces: [], merges: false };
      this.anatomies.set(finding, anatomy);
      for (const piece of anatomy.pieces) this.entryFor(piece).owners.push(finding);
    }
  }

  private entryFor(piece: Piece): { piece: Piece; mark: number; owners: Finding[] } {
    return cached(this.marked, spanKey(piece), () => ({ piece, mark: 2 * (this.marked.size + 1), owners: [] }));
  }

  get markCount(): number {
    return 2 * (this.marked.size + 1);
  }

  private piecesOf(finding: Finding): readonly Piece[] {
    return this.anatomies.get(finding)?.pieces ?? [];
  }

  /** Those of its calls as they were. */
  callMarks(finding: Finding): number[] {
    return this.piecesOf(finding)
      .filter(isCounted)
      .map((piece) => this.entryFor(piece).mark);
  }

  ownersOf(mark: number): readonly Finding[] {
    return [...this.marked.values()][Math.floor(mark / 2) - 1]?.owners ?? [];
  }

  readonly merges = memoised((mark: number): boolean =>
    this.ownersOf(mark).some((finding) => this.anatomies.get(finding)?.merges),
  );

  /** Whether the group has a receive, and all of its loops can show where the data belongs. */
  isWatched({ findings }: Group): boolean {
    const receives = findings.filter(({ rule }) => rule !== "manual-pack");
    return (
      receives.length > 0 &&
      receives.every((finding) => this.anatomies.get(finding)?.unpacking) &&
      findings.every(({ form }) => form !== "staged")
    );
  }

  /** The marks of the new calls whose every received byte belongs to the group's loops, if that holds for all of them. */
  wholeReceives({ findings }: Group): number[] {
    const receives = findings.filter(({ rule }) => rule === "manual-unpack");
    const marks = receives.flatMap((finding) => this.callMarks(finding));
    const isWhole =
      receives.every((finding) => this.anatomies.get(finding)?.unpacking?.takesAll) &&
      marks.every((mark) =>
        this.ownersOf(mark).every((each) => each.rule === "manual-pack" || receives.includes(each)),
      );
    return isWhole ? marks.map((mark) => mark + 1) : [];
  }

  /** The time in a finding's code. What it shares with others, such as a wait, is split evenly. */
  nanosecondsIn(finding: Finding, { clocks }: Log): number {
    return this.piecesOf(finding)
      .map((piece) => this.entryFor(piece))
      .flatMap(({ mark, owners }) =>
        [mark, mark + 1].map((each) => (clocks.get(each)?.nanoseconds ?? 0) / owners.length),
      )
      .reduce((sum, share) => sum + share, 0);
  }

  probes(converted: readonly Group[], probing: Probing): Probe[] {
    const fixed = new Set(converted.flatMap(({ findings }) => findings));
    const clocks = [...this.marked.values()].map(({ piece, mark, owners }) => ({
      ...piece,
      mark: isCounted(piece) && owners.some((owner) => fixed.has(owner)) ? mark + 1 : mark,
    }));
    // In a rewritten program, only the converted loops are watched.
    const watched = probing === "timed" ? [] : converted.length > 0 ? converted : this.groups;
    const watches = watched
      .filter((group) => this.isWatched(group))
      .flatMap(({ number, findings }) =>
        findings.flatMap((finding): Probe[] => {
          const {
            copies = [],
            targets = [],
            byteCopies = [],
            threadPragmas = [],
          } = this.anatomies.get(finding)?.unpacking ?? {};
          const as =
            (role: "target" | "byte-copy" | "pragma") =>
            (range: SourceRange): Probe => ({ ...range, role });
          return [
            ...copies.map((range): Probe => ({ ...range, role: "copy", group: number, isMuted: converted.length > 0 })),
            ...targets.map(as("target")),
            ...byteCopies.map(as("byte-copy")),
            ...threadPragmas.map(as("pragma")),
          ];
        }),
      );
    return [...clocks, ...distinctBy(watches, (probe) => `${probe.role} ${spanKey(probe)}`)];
  }
}
