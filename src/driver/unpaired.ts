/** The packing loops of a file's transfers that are part of no site, so that none goes unreported. */
import { Flow } from "../facts/pointers/flow.js";
import { NO_NEIGHBOURS, Program } from "../facts/program.js";
import { LimitError, spend, withBudget } from "../ir/limit.js";
import type { Expr, FunctionDef, Pins, Span } from "../ir/model.js";
import { mentionsTransfer, type Side } from "../ir/routines.js";
import { contains, meet, spanKey } from "../ir/walk.js";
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

  for (const pins of [new Map(), ...covering([hidden.flatMap(({ activatedBy }) => activatedBy ?? [])])]) {
    const { unit, view } = file.viewOf(pins);
    const isNew = ({ span }: FunctionDef): boolean => pins.size === 0 || hidden.some((text) => meet(text.span, span));
    const entries = entriesOf(unit).filter((each) => !each.error && isNew(each));
    const report = (flow: Flow): void => {
      for (const entry of entries)
        for (const suspect of suspectsIn(entry, flow, isPaired)) {
          const loops = suspect.loops.filter((loop) => !reported.some((each) => contains(loop.span, each)));
          reported.push(...loops.map(({ span }) => span));
          if (loops.length > 0) found.push({ ...suspect, loops, pins, limit: view.overLimit.get(entry) });
        }
    };
    // If the project is too much, the file by itself still shows the loops that it holds.
    for (const program of [view.flow.program, new Program(unit, NO_NEIGHBOURS, pins)])
      if (!(withBudget("the search for loops", BUDGET, () => report(new Flow(program, spend))) instanceof LimitError))
        break;
  }
  return found;
}
