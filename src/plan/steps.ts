/** The pieces of new code that a set of fixes needs, in no language's words. */
import type { Call, Event, Visit } from "../facts/trace/events.js";
import type { Site } from "../layout/lift/site.js";
import { completionsThroughRuntime } from "../prove/exposure.js";
import { type Obstacle, refusal } from "../prove/reasons.js";
import type { Fix } from "../prove/verdict.js";
import { type CallPlace, placeOfCall } from "../sites/call-place.js";
import { isEditable } from "../sites/editable.js";
import { unitsOf } from "../sites/pairing.js";
import { doesOnly } from "../sites/removable.js";
import { canGo } from "./dead-code/sweep.js";

/** Some fixes cannot be made after all. */
export class Unplannable extends Error {
  constructor(readonly failures: readonly (readonly [Site, Obstacle])[]) {
    super(failures[0]?.[1].message);
  }

  static of(fixes: readonly Fix[], obstacle: Obstacle): Unplannable {
    return new Unplannable(fixes.map(({ site }) => [site, obstacle]));
  }
}

/** A call whose buffers give way to datatypes. */
export interface CallStep {
  readonly fixes: readonly [Fix, ...Fix[]];
  readonly place: CallPlace;
  /** Who makes the call: MPI, the runtime, or the runtime with nobody waiting for it. */
  readonly route: "mpi" | "runtime" | "detached";
  /** The calls that complete it, and so have to go through the runtime too. */
  readonly completions: readonly Call[];
  readonly isConverted: (site: Site) => boolean;
}

/** A loop that gives way to one copy or one transfer. */
export interface LoopStep {
  readonly fix: Fix;
  readonly visit: Visit;
}

/** `fixes` are those of one call. */
export function callStep(
  fixes: CallStep["fixes"],
  hasRuntime: boolean,
  isConverted: CallStep["isConverted"],
): CallStep {
  const { trace, transfer } = fixes[0].site;
  const { call } = transfer;
  const place = placeOfCall(trace, call);
  if (!place) throw Unplannable.of(fixes, refusal("shared-helper", call.span, call.visit.frame.definition.name));
  const completions = fixes.map(({ site }) => (hasRuntime ? completionsThroughRuntime(site) : undefined));
  if (completions.every((each) => each !== undefined))
    return { fixes, place, route: "runtime", completions: completions.flat(), isConverted };
  return {
    fixes,
    place,
    route: fixes.some(({ form }) => form === "buffered") ? "detached" : "mpi",
    completions: [],
    isConverted,
  };
}

export function loopStep(fix: Fix): LoopStep {
  const { site } = fix;
  const [visit] = unitsOf(site.moves);
  const own = new Set<Event>([
    site.transfer.call,
    site.transfer,
    ...[...site.moves, ...site.strays].map(({ write }) => write),
  ]);
  if (visit && isEditable(site.trace, visit.frame) && canGo(visit.statement) && doesOnly(site, visit, own))
    return { fix, visit };
  throw Unplannable.of([fix], refusal("cannot-edit", visit?.statement.span ?? site.transfer.span, "the loop"));
}
