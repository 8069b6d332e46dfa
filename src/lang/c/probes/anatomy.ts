/** Finds the places in the original text where `verify` puts its probes. */
import { callsUpTo } from "../../../facts/requests.js";
import { type Access, ancestors, callChain } from "../../../facts/trace/events.js";
import type { Span, Expr } from "../../../ir/model.js";
import { forksAndJoins } from "../../../ir/pragmas.js";
import { routineOf } from "../../../ir/routines.js";
import { isPlace } from "../../../ir/types.js";
import { spanKey, allStatements, expressionsIn } from "../../../ir/walk.js";
import type { Site } from "../../../layout/lift/site.js";
import { type Ruling, replacesLoop } from "../../../prove/verdict.js";
import { placeOfCall } from "../../../sites/call-place.js";
import { editableAround, isInOwnFile } from "../../../sites/editable.js";
import { unitsOf } from "../../../sites/pairing.js";
import type { Anatomy, SourceRange } from "../../../types.js";
import { withPragmas } from "../print/removals.js";
import type { Visit } from "../../../facts/trace/events.js";
import { leavesOf } from "../../../sites/removable.js";
import { distinctBy } from "../../../collections.js";

type Piece = Anatomy["pieces"][number];

const rangeOf = ({ file, start, end }: Span): SourceRange => ({ file, start, end });

/** Whether braces can go around it. */
const canEnclose = (visit: Visit | undefined): visit is Visit =>
  visit !== undefined &&
  visit.statement.exact &&
  visit.statement.kind !== "declare" &&
  !(visit.parent?.statement.kind === "loop" && visit.parent.statement.init === visit.statement) &&
  allStatements(visit.statement).every(({ kind }) => kind !== "label" && kind !== "unknown");

const unitsIn = ({ trace, moves }: Site): (Visit | undefined)[] =>
  unitsOf(moves).map((unit) => editableAround(trace, unit));

function callsOf({ trace, transfer, completion }: Site): Piece[] {
  const place = placeOfCall(trace, transfer.call);
  const waits = callsUpTo(completion, trace, transfer);
  const others = [...waits, transfer.startedBy ?? []].flat();
  return [
    ...(place ? [{ ...rangeOf(place.expr.span), role: "call" } as const] : []),
    ...others
      .filter(({ expr, visit }) => expr.exact && isInOwnFile(visit.frame.definition))
      .map(({ expr }) => ({ ...rangeOf(expr.span), role: "wait" }) as const),
  ];
}

/** The `memcpy` or `memmove` that makes a write. */
function byteCopyOf({ expr, visit }: Access): Expr | undefined {
  const call = expressionsIn(visit.statement).find((each) => each.kind === "call" && each.arguments[0] === expr);
  return call?.kind === "call" && routineOf(call)?.copies?.join() === "0,1,2" ? call.callee : undefined;
}

function unpackingOf(rulings: readonly Ruling[], enclosed: (visit: Visit) => SourceRange): Anatomy["unpacking"] {
  const sites = rulings.map(({ site }) => site);
  const moves = sites.flatMap((site) => site.moves);
  const helpers = sites.flatMap(({ trace, transfer }) => placeOfCall(trace, transfer.call)?.helper ?? []);
  // The probe's own `MPI_Unpack` sees to those that have a datatype.
  const writes = moves.map(({ write }) => write).filter(({ datatype }) => !datatype);
  const targets = writes.filter(({ type }) => type).map(({ expr }) => expr);
  const byteCopies = writes.filter(({ type }) => !type).map(byteCopyOf);
  const leaves = sites.flatMap(leavesOf);
  const isPlain = (expr: Expr | undefined): expr is Expr => expr?.exact === true;
  if (
    rulings.some((ruling) => ruling.site.sends || ruling.site.keptWhen || replacesLoop(ruling)) ||
    moves.some(({ write }) => callChain(write.visit.frame).some((frame) => helpers.includes(frame))) ||
    // Threads that were started further out would store in any order.
    unitsOf(moves).some((unit) =>
      ancestors(unit)
        .slice(1)
        .some(({ statement }) => statement.pragmas.some(forksAndJoins)),
    ) ||
    !writes.every(({ visit }) => isInOwnFile(visit.frame.definition)) ||
    !sites.flatMap(unitsIn).every(canEnclose) ||
    !leaves.every(canEnclose) ||
    !targets.every((expr) => isPlain(expr) && isPlace(expr)) ||
    !byteCopies.every(isPlain)
  )
    return undefined;
  const pragmas = moves.flatMap(({ loops }) => loops.flatMap(({ visit }) => visit.statement.pragmas));
  const rangesOf = (parts: readonly { span: Span }[]): SourceRange[] =>
    distinctBy(
      parts.map(({ span }) => rangeOf(span)),
      spanKey,
    );
  return {
    copies: distinctBy(leaves.map(enclosed), spanKey),
    targets: rangesOf(targets),
    byteCopies: rangesOf(byteCopies),
    threadPragmas: rangesOf(pragmas.filter(forksAndJoins)),
    takesAll:
      helpers.length === 0 &&
      sites.every(
        ({ shape, trace, transfer }) =>
          shape?.gaps.length === 0 && trace.visitsOf(transfer.call.visit.statement).length === 1,
      ),
  };
}

/** `rulings` are those of one finding, in every configuration. */
export function anatomyOf(rulings: readonly Ruling[], read: (file: string) => string): Anatomy {
  const enclosed = ({ statement }: Visit): SourceRange => rangeOf(withPragmas(statement, read(statement.span.file)));
  const pieces = rulings.flatMap((ruling): Piece[] => {
    const role = replacesLoop(ruling) ? "replaced" : "loop";
    const loops = unitsIn(ruling.site)
      .filter(canEnclose)
      .map((visit) => ({ ...enclosed(visit), role }) as const);
    return role === "replaced" ? loops : [...loops, ...callsOf(ruling.site)];
  });
  return {
    pieces: distinctBy(pieces, spanKey),
    merges: rulings.some(({ form }) => form === "merged"),
    unpacking: unpackingOf(rulings, enclosed),
  };
}
