/** The copy loops of findings that have no fix, each analysed by itself in the function that holds it. */
import { groupBy } from "../collections.js";
import type { FunctionDef, Pins, Span } from "../ir/model.js";
import { contains, meet, spanKey } from "../ir/walk.js";
import type { Site } from "../layout/lift/site.js";
import type { Ruling } from "../prove/verdict.js";
import { type Analyse, type Build, buildsFor } from "./builds.js";
import type { Group, ViewOf } from "./groups.js";

export interface LoneLoop {
  readonly within: FunctionDef;
  readonly span: Span;
  readonly sends: boolean;
  /** A configuration that has it. */
  readonly pins: Pins;
}

/** The outermost loops of a site that belong to one message, as each function sees them. */
export function loneLoopsOf({ moves, strays, sends, trace }: Site): LoneLoop[] {
  const visits = [...moves, ...strays].flatMap(
    ({ loops }) => loops.find(({ visit }) => visit.frame === loops.at(-1)?.visit.frame)?.visit ?? [],
  );
  const { pins } = trace.flow.program;
  return [...new Set(visits)].map(({ frame, statement }) => ({
    within: frame.definition,
    span: statement.span,
    sends,
    pins,
  }));
}

export const isFor = ({ span }: LoneLoop, { site }: Ruling): boolean => spanKey(site.transfer.span) === spanKey(span);

/** `loops` are in one function. */
export function stagedBuild(loops: readonly LoneLoop[], viewOf: ViewOf, pins: Pins): Build {
  const { unit, view } = viewOf(pins);
  const within = loops[0]?.within;
  const units = within && within.unit.file !== unit.file ? view.flow.program.unitsMentioning(within.name) : [unit];
  const home = units.find(({ file }) => file === within?.unit.file) ?? unit;
  const root = home.functions.find(({ span }) => within && meet(span, within.span));
  // A copy from one message to another is both an unpack and a pack, and either will do.
  const rulings = [...groupBy(loops, ({ span }) => span.start).values()].flatMap(
    (same) =>
      same
        .map(({ span, sends }) => (root ? view.stagedRulingsOf(root, span, sends) : []))
        .find(({ length }) => length > 0) ?? [],
  );
  const keyFor = ({ site }: Ruling): string =>
    `staged ${spanKey(site.transfer.span)} ${site.moves[0]?.buffer.span.start}`;
  return { unit: home, pins, rulings: new Map(rulings.map((ruling) => [keyFor(ruling), ruling])) };
}

export function stagedGroups(loops: readonly LoneLoop[], viewOf: ViewOf): Group[] {
  return [...groupBy(loops, ({ within }) => spanKey(within.span)).values()].map((own) => {
    const analyse: Analyse = (pins) => stagedBuild(own, viewOf, pins);
    const hidden = analyse(new Map()).unit.inactive.filter((text) => own.some(({ span }) => contains(text.span, span)));
    return { analyse, builds: buildsFor(analyse, hidden).builds };
  });
}
