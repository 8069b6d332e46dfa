/**
 * Packing loops whose function gives the buffer to a wrapper in another file. They are found from the loop, since a
 * wrapper may have too many callers to search, and its file may not be checked at all.
 */

import { firstOf } from "../collections.js";
import type { Program } from "../facts/program.js";
import { rootsIn } from "../facts/roots.js";
import type { ExprOf, FunctionDef, Expr, Span, Stmt } from "../ir/model.js";
import { routine, routineOf } from "../ir/routines.js";
import { calleeName } from "../ir/types.js";
import { allStatements, contains, expressionsIn } from "../ir/walk.js";
import { type Suspect, copiesIn, computedWith } from "./suspects.js";

const MAX_DEPTH = 4;

/** Only a name like these is worth reading the project for. */
export const soundsLikeWrapper = (name: string): boolean =>
  /se?nd|re?cv|receive|comm|exch|xch|halo|swap|shift|gather|scatter|all_?to_?all|mpi|msg|message/i.test(name) &&
  !/^MPI_/.test(name) &&
  !routine(name);

type Passed = Pick<Suspect, "call" | "side">;

/** The transfers that a call's argument is the buffer of. */
function transfersGiven(
  call: ExprOf<"call">,
  position: number,
  within: FunctionDef,
  program: Program,
  depth: number,
): Passed[] {
  const row = routineOf(call);
  if (row)
    return row.reduces
      ? []
      : row.sides
          .filter(({ buffer }) => buffer === position && row.roles[buffer] !== "shared")
          .map((side) => ({ call, side }));
  const name = calleeName(call);
  // Any one of a function's variants will do.
  const units =
    name === undefined || depth >= MAX_DEPTH ? [] : [within.unit, ...program.others.defining(name, within.unit.file)];
  const callee = firstOf(units, ({ functions }) => functions.find((each) => each.name === name));
  // A function that copies for its own transfers is given the program's data, and no buffer.
  if (!callee || callee.error || copiesIn(callee).some(({ loop }) => loop)) return [];
  const roots = rootsIn(callee, program);
  const isIt = (argument: Expr): boolean =>
    roots.of(argument).some((root) => root.kind === "parameter" && root.position === position);
  return callsIn(callee).flatMap((inner) =>
    inner.arguments.flatMap((argument, at) =>
      isIt(argument) ? transfersGiven(inner, at, callee, program, depth + 1).slice(0, 2) : [],
    ),
  );
}

const callsIn = ({ body }: FunctionDef): ExprOf<"call">[] => expressionsIn(body).filter((each) => each.kind === "call");

/** The outermost loop around a copy that calls no wrapper. */
const nestAround = (copy: Span, call: Expr, { body }: FunctionDef): Stmt | undefined =>
  allStatements(body).find(
    (each) =>
      each.kind === "loop" &&
      contains(each.span, copy) &&
      expressionsIn(each).every(
        (expr) =>
          expr !== call &&
          !routineOf(expr)?.isMpi &&
          !(expr.type.kind !== "integer" && soundsLikeWrapper(calleeName(expr) ?? "")),
      ),
  );

export function handedOnIn(within: FunctionDef, program: Program): Suspect[] {
  const roots = rootsIn(within, program);
  const namesOf = (expr: Expr, isPointer: boolean): string[] =>
    (isPointer ? roots.of(expr) : roots.ofPlace(expr)).map(({ name }) => name);
  const copies = copiesIn(within).flatMap(({ source, target, isOfBytes, loop }) =>
    loop ? { span: target.span, from: namesOf(source, isOfBytes), to: namesOf(target, isOfBytes) } : [],
  );
  const computed = new Set(
    [...computedWith(within)].filter((each) => each.kind === "element").flatMap((each) => namesOf(each, false)),
  );
  return (copies.length === 0 ? [] : callsIn(within)).flatMap((call) =>
    call.arguments.flatMap((argument, position) => {
      const names = routineOf(call) ? [] : namesOf(argument, true).filter((name) => !computed.has(name));
      const has = (side: readonly string[]): boolean => side.some((name) => names.includes(name));
      const packs = copies.filter(({ span, from, to }) => has(to) && !has(from) && span.start < call.span.start);
      const unpacks = copies.filter(({ span, from, to }) => has(from) && !has(to) && span.start > call.span.start);
      return (packs.length + unpacks.length === 0 ? [] : transfersGiven(call, position, within, program, 0)).flatMap(
        (passed) => {
          const nests = (passed.side.direction === "send" ? packs : unpacks).flatMap(
            ({ span }) => nestAround(span, call, within) ?? [],
          );
          const loops = [...new Set(nests)].map(({ span }) => ({ span, within }));
          return loops.length > 0 && passed.call.span.file !== within.unit.file
            ? { ...passed, buffer: argument, loops }
            : [];
        },
      );
    }),
  );
}
