/** The packing loops of a file's transfers that are part of no site, so that none goes unreported. */
import { Flow } from "../facts/pointers/flow.js";
import { NO_NEIGHBOURS, Program } from "../facts/program.js";
import { LimitError, spend, withBudget } from "../ir/limit.js";
import type { Expr, FunctionDef, Pins, Span } from "../ir/model.js";
import { mentionsTransfer, type Side } from "../ir/routines.js";
import { calleeName } from "../ir/types.js";
import { contains, expressionsIn, meet, spanKey } from "../ir/walk.js";
import { handedOnIn, soundsLikeWrapper } from "../sites/handed-on.js";
import { type Suspect, suspectsIn } from "../sites/suspects.js";
import { covering } from "./builds.js";
import type { FileAnalysis } from "./file.js";
import { entriesOf } from "./groups.js";

/** For one file's search, which in a large project may otherwise follow a pointer through all of it. */
const BUDGET = 60_000;

/** `limit` is set where the function was too large to trace. */
type Unpaired = Suspect & { readonly limit: string | undefined; readonly pins: Pins };

/** Each loop comes once. */
export function unpairedIn(file: FileAnalysis): Unpaired[] {
  const sites = file.keys.flatMap((key) => file.versions(key)).map(({ site }) => site);
  const paired = new Set(sites.map(({ transfer: { call, side } }) => `${spanKey(call.expr.span)}${side.direction}`));
  const isPaired = ({ span }: Expr, { direction }: Side): boolean => paired.has(`${spanKey(span)}${direction}`);
  const reported: Span[] = sites.flatMap(({ moves }) => moves.map(({ write }) => write.span));
  const hidden = file.viewOf(new Map()).unit.inactive.filter(({ words }) => mentionsTransfer(words));
  const found: Unpaired[] = [];
  const add = (suspect: Suspect, pins: Pins, limit?: string): void => {
    const loops = suspect.loops.filter((loop) => !reported.some((each) => contains(loop.span, each)));
    reported.push(...loops.map(({ span }) => span));
    if (loops.length > 0) found.push({ ...suspect, loops, pins, limit });
  };

  for (const pins of [new Map(), ...covering([hidden.flatMap(({ activatedBy }) => activatedBy ?? [])])]) {
    const { unit, view } = file.viewOf(pins);
    const isNew = ({ span }: FunctionDef): boolean => pins.size === 0 || hidden.some((text) => meet(text.span, span));
    const entries = entriesOf(unit).filter((each) => !each.error && isNew(each));
    const report = (flow: Flow): void => {
      for (const entry of entries)
        for (const suspect of suspectsIn(entry, flow, isPaired)) add(suspect, pins, view.overLimit.get(entry));
    };
    // If the project is too much, the file by itself still shows the loops that it holds.
    for (const program of [view.flow.program, new Program(unit, NO_NEIGHBOURS, pins)])
      if (!(withBudget("the search for loops", BUDGET, () => report(new Flow(program, spend))) instanceof LimitError))
        break;
  }
  for (const { suspect, pins } of forWrappers(file)) add(suspect, pins);
  return found;
}

/** Also in the text of other builds, where that names a wrapper. */
function forWrappers(file: FileAnalysis): { suspect: Suspect; pins: Pins }[] {
  const base = file.viewOf(new Map());
  const { others } = base.view.flow.program;
  const own = new Set(base.unit.functions.map(({ name }) => name));
  const isForeign = (word: string): boolean => soundsLikeWrapper(word) && !own.has(word);
  const mayPack = ({ words }: { words: Iterable<string> }): boolean =>
    [...words].some((word) => isForeign(word) && others.communicators().has(word));
  // Asking about the project ties a cached result to all of its files, so that only a call is reason enough.
  const callsWrapper = (each: FunctionDef): boolean =>
    [...each.words].some(isForeign) &&
    mayPack({ words: expressionsIn(each.body).flatMap((expr) => calleeName(expr) ?? []) });
  const hidden = base.unit.inactive.filter(mayPack);
  return [new Map(), ...covering([hidden.flatMap(({ activatedBy }) => activatedBy ?? [])])].flatMap((pins) => {
    const { unit, view } = file.viewOf(pins);
    return unit.functions
      .filter((each) => each.span.file === unit.file && callsWrapper(each) && !each.error)
      .flatMap((each) => handedOnIn(each, view.flow.program))
      .map((suspect) => ({ suspect, pins }));
  });
}
