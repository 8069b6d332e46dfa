/** Pairs each transfer with the loops that fill or drain its buffer. */
import { type Element } from "../ir.js";
import { isUntyped, sameRepresentation, typeName } from "../../ir/types.js";
import { type Obstacle, refusal } from "../../prove/reasons.js";
import { and, atLeastZero, type Condition, TRUE } from "../../symbolic/build.js";
import { equal } from "../../symbolic/poly.js";
import { factsAt, type Transfer } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import { completionOf } from "../../facts/requests.js";
import { isPacking, isWorkingArray } from "../../sites/moves.js";
import { partsShape } from "./parts.js";
import { hasPeer } from "../../facts/peers.js";
import { type Lifting, messageElement, wholeShape } from "./whole.js";
import { type Move, never, type Site, unitsOf } from "../../sites/site.js";
import type { Wording } from "../../prove/wording.js";

/** An array that the program computes in can only be reported, so it is not worth a long search. */
const MAX_MOVES_IN_WORKING_ARRAY = 4;
const MAX_MOVES = 400;

/** Why a move is more than a copy. */
export function notACopy({ write, buffer, data }: Move): Obstacle {
  const [from, to] = write === buffer ? [data.type, buffer.type] : [buffer.type, data.type];
  const unseen = [from, to].find(
    (type) => type && (isUntyped(type) || (type.kind === "opaque" && !type.name.startsWith("MPI_"))),
  );
  if (unseen) return refusal("unknown-type", write.span, isUntyped(unseen) ? "the copied member" : typeName(unseen));
  const converts = from && to && !sameRepresentation(from, to);
  return refusal(
    "not-a-copy",
    write.span,
    converts ? `converts ${typeName(from)} to ${typeName(to)}` : "computes a new value",
  );
}

function whyNoShape(moves: readonly Move[], buffer: string): Obstacle | undefined {
  const altered = moves.find(({ write }) => !write.source);
  const irregular = moves.flatMap(({ loops }) => loops).find(({ exact }) => !exact);
  if (irregular && moves.some(({ write }) => write.source))
    return refusal("irregular-loop", irregular.visit.statement.span);
  return altered ? notACopy(altered) : moves[0] && refusal("irregular-buffer", moves[0].write.span, buffer);
}

/** The macros behind the `#if`s among the moves, which may be all that is in the way. */
function macrosAround(trace: Trace, moves: readonly Move[]): string[] {
  const units = unitsOf(moves);
  const events = trace.events.slice(
    Math.min(...units.map(({ before }) => before.order)),
    Math.max(...units.map(({ after }) => after.order)),
  );
  return [...new Set(events.flatMap((event) => (event.kind === "opaque" ? (event.macros ?? []) : [])))];
}

function testsLeftOut({ transfer, facts }: Lifting, moves: readonly Move[]): Condition {
  const [first = [], ...others] = moves.map(({ write, aligned }) => write.guard.map(aligned));
  const shared = first.filter((test) => others.every((guard) => guard.some((each) => equal(each, test))));
  const given = facts.with(hasPeer(transfer));
  return and(...shared.filter((test) => !factsAt(transfer.call).implies(test) && given.implies(test)));
}

export function findSite(
  trace: Trace,
  transfer: Transfer,
  candidates: readonly Move[],
  words: Wording,
): Site | undefined {
  const [first] = candidates;
  if (!first || !isPacking(candidates)) return undefined;
  const isWorking = isWorkingArray(trace, transfer, candidates);
  if (isWorking && candidates.length > MAX_MOVES_IN_WORKING_ARRAY) return undefined;

  // A negative count was an error before the rewrite too.
  const hasCount = transfer.count && transfer.side.activeAt === "all" ? [atLeastZero(transfer.count)] : [];
  const given = factsAt(transfer).with(...hasCount);
  const lifting: Lifting = { trace, transfer, words, facts: given, obstacles: [], needs: [] };
  const element = messageElement(lifting, candidates.find(({ write }) => write.source) ?? first);
  const isTractable = candidates.length <= MAX_MOVES && candidates.some(({ write }) => write.source);
  const lift = (item: Element): ReturnType<typeof wholeShape> =>
    transfer.parts ? partsShape(lifting, candidates, item, transfer.parts) : wholeShape(lifting, candidates, item);
  const found = isTractable && element ? lift(element) : undefined;
  if (found ? !isPacking(found.used) : isWorking) return undefined;

  const { obstacles, facts, needs, rootCheck } = lifting;
  if (found && needs.some((each) => facts.refutes(each)))
    obstacles.push(refusal("irregular-buffer", transfer.span, words.buffer));
  if (!found && !obstacles.some(({ level }) => level === "none")) {
    obstacles.length = 0;
    obstacles.push(whyNoShape(candidates, words.buffer) ?? refusal("irregular-buffer", transfer.span, words.buffer));
  }
  const macros = found ? [] : macrosAround(trace, candidates);
  if (macros.length > 0) obstacles.splice(0, Infinity, ...obstacles.map((each) => ({ ...each, macros })));
  return {
    trace,
    transfer,
    sends: transfer.side.direction === "send",
    moves: [...(found?.used ?? candidates)].sort((a, b) => a.write.order - b.write.order),
    strays: found && candidates.filter((move) => move.loops.length > 0 && !found.used.includes(move)),
    shape: found?.shape,
    facts,
    completion: completionOf(trace, transfer),
    activeWhen: lifting.activeWhen,
    unprovedTail: lifting.unprovedTail,
    selfContained: found !== undefined,
    obstacles,
    usedWhen: found ? testsLeftOut(lifting, found.used) : TRUE,
    checks: [...needs, ...(rootCheck ? [rootCheck] : [])]
      .filter(
        (each) =>
          !factsAt(transfer.call)
            .with(...hasCount)
            .implies(each),
      )
      .map((condition) => ({ condition, excuses: [], stages: never, isUnconditional: condition === rootCheck })),
    assumptions: new Set(),
  };
}
