/** Adds the `#include` lines that emitted code needs. */
import type { Span, Unit } from "../../../ir/model.js";
import { routine } from "../../../ir/routines.js";
import { type Edit, lineEndAt, lineStart, nextLine } from "../../text/edits.js";
import { armsAt, codeOf, groupAround } from "./directives.js";

/** A name of the unit's own that a system header which it lacks may declare. */
export function clashWithHeaders(
  { includes, globals, functions }: Unit,
  headers: ReadonlySet<string>,
): string | undefined {
  const isNew = (header: string): boolean =>
    /^std(lib|io)\.h$/.test(header) && !includes.some((each) => each.headers.includes(header));
  if (![...headers].some(isNew)) return undefined;
  const variables = globals.flatMap(({ declarators }) => declarators.map(({ variable }) => variable));
  return [...variables, ...functions].map(({ name }) => name).find((name) => routine(name)?.isMpi === false);
}

/**
 * `headers` are spelled as they are included, and the lines of `helpers` follow them. `firstUse` is the offset of the first
 * code that needs any.
 */
export function includeEdits(
  text: string,
  unit: Unit,
  headers: readonly string[],
  helpers: readonly string[],
  firstUse: number,
): Edit[] {
  const firstFunction = Math.min(
    ...unit.functions.filter(({ span }) => span.file === unit.file).map(({ span }) => span.start),
  );
  const earlier = unit.includes.filter(({ span }) => span.start < firstUse);
  const baseName = (header: string): string => header.slice(1, -1).replace(/.*\//, "");
  const has = (header: string): boolean =>
    earlier.some(
      (each) =>
        (!each.conditional || header.startsWith('"')) &&
        each.headers.some((name) => name.replace(/.*\//, "") === baseName(header)),
    );
  const missing = headers.filter((header) => !has(header));
  if (missing.length + helpers.length === 0) return [];

  const code = codeOf(text);
  const isConditional = (offset: number): boolean => armsAt(code, offset).length > 0;
  // An include may be part of an initialiser or a record.
  const isAtFileScope = ({ start }: Span): boolean => {
    const above = code.slice(0, start).replace(/^[ \t]*#(?:.*\\\r?\n)*.*|\bextern\s*\{/gm, "");
    return above.split("{").length <= above.split("}").length && !/[=,(]\s*$/.test(above);
  };
  const mpi = earlier.find(({ headers, span }) => headers.includes("mpi.h") && isAtFileScope(span));
  const top = earlier.findLast(
    ({ conditional, span }) => !conditional && span.start < firstFunction && isAtFileScope(span),
  );
  const anchor = mpi && (mpi.conditional || !top || top.span.start < mpi.span.start) ? mpi : top;
  let start = anchor ? nextLine(code, anchor.span.end - 1) : lineStart(text, Math.min(firstFunction, firstUse));
  // Another arm may bring in MPI in its own way.
  const group = groupAround(code, start);
  const leavesGroup = group !== undefined && group.hasOtherArms && group.end <= firstUse;
  if (leavesGroup) start = group.end;
  // A build that leaves the MPI code out may have no mpi.h for the runtime to include.
  const guards =
    anchor !== undefined &&
    isConditional(firstUse) &&
    (leavesGroup || (!isConditional(start) && !code.slice(0, start).includes("<mpi.h>")));
  const guarded = (lines: readonly string[]): string[] => ["#ifdef MPI_VERSION", ...lines, "#endif"];
  const lines = missing.flatMap((header) =>
    guards && header.startsWith('"') ? guarded([`#include ${header}`]) : [`#include ${header}`],
  );
  if (helpers.length > 0) lines.push("", ...(guards ? guarded(helpers) : helpers));
  const newline = lineEndAt(text, Math.max(0, start - 1));
  return [{ file: unit.file, start, end: start, text: lines.map((line) => line + newline).join("") }];
}
