/** The findings of one C file, each with the keys of the sites that its fix converts. */
import { distinctBy, groupBy } from "../collections.js";
import { contains, spanKey } from "../ir/walk.js";
import type { TextOf } from "../lang/c/print/context.js";
import type { Abilities } from "../prove/claim.js";
import { refusal } from "../prove/reasons.js";
import { isFix } from "../prove/verdict.js";
import { unitsOf } from "../sites/pairing.js";
import type { AnalysisOptions, Finding, FixLevel } from "../types.js";
import type { FileAnalysis } from "./file.js";
import { findingOf, findingOfSuspect, type Locate, loopsOf, reasonsOf } from "./findings.js";
import { placeIn } from "./roots.js";
import { isFor, type LoneLoop, loneLoopsOf, stagedBuild, stagedGroups } from "./staging.js";
import { unpairedIn } from "./unpaired.js";

export interface Keyed {
  readonly finding: Finding;
  readonly keys: readonly string[];
}

interface Setting {
  readonly abilities: Abilities;
  readonly options: AnalysisOptions;
  readonly textOf: TextOf;
  readonly locate: Locate;
}

interface Open extends Keyed {
  /** Its loops, if staging may serve it. */
  readonly lone: readonly LoneLoop[];
}

/** `open` are the levels of the findings that staging may serve. */
function firstFindings(file: FileAnalysis, open: readonly FixLevel[], { abilities, textOf, locate }: Setting): Open[] {
  const converted = file.keys.filter((key) => !open.includes(file.level(key))).flatMap((key) => file.versions(key));
  const copies = converted.flatMap(({ site }) => site.moves.map(({ write }) => write.span));
  const isFree = ({ span }: LoneLoop): boolean => !copies.some((copy) => contains(span, copy));
  const loopsAt = (key: string): string[] =>
    unitsOf(file.versions(key)[0]?.site.moves ?? []).map(({ statement }) => spanKey(statement.span));
  // The runs of one call that the same loops serve are one finding.
  const paired = [...groupBy(file.keys, (key) => [placeIn(key), file.level(key), ...loopsAt(key)].join()).values()].map(
    (keys) => {
      const versions = keys.flatMap((key) => file.versions(key));
      return {
        finding: findingOf(versions, abilities, locate),
        keys,
        lone: keys.some((key) => open.includes(file.level(key)))
          ? versions.flatMap(({ site }) => loneLoopsOf(site))
          : [],
      };
    },
  );
  const unpaired = unpairedIn(file).map(({ limit, pins, ...suspect }) => ({
    finding: findingOfSuspect(suspect, limit, textOf, locate),
    keys: [],
    lone: suspect.loops.map((loop) => ({ ...loop, pins, sends: suspect.side.direction === "send" })),
  }));
  return [...paired, ...unpaired].map((each) => ({
    ...each,
    lone: abilities.hasRuntime ? each.lone.filter(isFree) : [],
  }));
}

/** Says which loops `--staged` would replace, going by one configuration. */
function withHint({ finding, keys, lone }: Open, file: FileAnalysis, locate: Locate): Keyed {
  // The hint is not validated, so it is no promise where validation has just failed.
  if (finding.reasons.some(({ code }) => code === "internal-error" || code === "untested")) return { finding, keys };
  const loop = lone.find((each) => {
    const rulings = [...stagedBuild([each], file.viewOf, each.pins).rulings.values()];
    return rulings.length > 0 && rulings.every(isFix);
  });
  const hint = loop ? reasonsOf([refusal("can-stage", loop.span)], "none", locate) : [];
  return { finding: { ...finding, reasons: [...finding.reasons, ...hint] }, keys };
}

/** A finding of which only some loops can be staged becomes two. */
function withStaged(
  { finding, keys, lone }: Open,
  file: FileAnalysis,
  staged: readonly string[],
  { abilities, locate }: Setting,
): Keyed[] {
  const keysFor = (loop: LoneLoop): string[] =>
    staged.filter((key) => file.versions(key).some((each) => isFor(loop, each)));
  const own = [...new Set(lone.flatMap(keysFor))];
  const parts = own.map((key) => findingOf(file.versions(key), abilities, locate));
  const [first] = parts;
  const rest = lone.filter((loop) => keysFor(loop).length === 0);
  if (!first || (rest.length > 0 && finding.fix === "unsafe")) return [{ finding, keys }];
  const { fix, form, layout } = first;
  const fixed = {
    ...finding,
    fix,
    form,
    layout,
    reasons: [],
    assumptions: [...new Set(parts.flatMap((each) => each.assumptions))],
  };
  const [next] = rest;
  if (!next) return [{ finding: fixed, keys: own }];
  const loops = loopsOf(
    lone.filter((loop) => keysFor(loop).length > 0).map(({ span }) => span),
    locate,
  );
  return [
    { finding: { ...fixed, file: first.file, line: first.line, column: first.column, loops }, keys: own },
    {
      finding: {
        ...finding,
        file: next.span.file,
        ...locate(next.span.file, next.span.start),
        loops: loopsOf(
          rest.map(({ span }) => span),
          locate,
        ),
      },
      keys,
    },
  ];
}

/** A loop that has no fix is one finding, however many calls it serves. Fixes are one only if they read the same. */
function onceEach(all: readonly Keyed[]): Keyed[] {
  const keyOf = ({ finding: { rule, file, line, column, fix, form, call, message, layout } }: Keyed): string =>
    JSON.stringify([rule, file, line, column, fix, fix === "none" || [form, call, message, layout]]);
  const distinctIn = <Item>(items: readonly Item[]): Item[] => distinctBy(items, (item) => JSON.stringify(item));
  return [...groupBy(all, keyOf).values()].map((alike) =>
    alike.reduce(({ finding, keys }, other) => ({
      keys: [...keys, ...other.keys],
      finding: {
        ...finding,
        loops: distinctIn([...finding.loops, ...other.finding.loops]),
        reasons: finding.fix === "none" ? finding.reasons : distinctIn([...finding.reasons, ...other.finding.reasons]),
        assumptions: distinctIn([...finding.assumptions, ...other.finding.assumptions]),
      },
    })),
  );
}

export function findingsIn(file: FileAnalysis, setting: Setting): Keyed[] {
  const { staged, unsafeFixes } = setting.options;
  const all = firstFindings(file, staged && !unsafeFixes ? ["none", "unsafe"] : ["none"], setting);
  if (!staged) return onceEach(all.map((each) => withHint(each, file, setting.locate)));
  const groups = stagedGroups(
    all.flatMap(({ lone }) => lone),
    file.viewOf,
  );
  const safe = file.settle(groups).filter((key) => file.level(key) === "safe");
  return onceEach(all.flatMap((each) => withStaged(each, file, safe, setting)));
}
