/** Adds the `#include` lines that emitted code needs. */
import type { Unit } from "../../../ir/model.js";
import { routine } from "../../../ir/routines.js";
import { type Edit, lineEndAt, lineStart, nextLine } from "../../text/edits.js";

const isConditional = (text: string, offset: number): boolean => {
  const above = text.slice(0, offset);
  return (above.match(/^[ \t]*#[ \t]*if/gm)?.length ?? 0) > (above.match(/^[ \t]*#[ \t]*endif/gm)?.length ?? 0);
};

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

/** `headers` are spelled as they are included, and the lines of `helpers` follow; `firstUse` is the offset of the first code that needs one. */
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

  const mpi = earlier.find((each) => each.headers.includes("mpi.h"));
  const top = earlier.filter(({ conditional, span }) => !conditional && span.start < firstFunction).at(-1);
  const anchor = mpi && (mpi.conditional || !top || top.span.start < mpi.span.start) ? mpi : top;
  const start = anchor ? nextLine(text, anchor.span.end - 1) : lineStart(text, Math.min(firstFunction, firstUse));
  // A build that leaves the MPI code out may have no mpi.h for the runtime to include.
  const guards =
    anchor !== undefined &&
    !isConditional(text, start) &&
    isConditional(text, firstUse) &&
    !/<mpi\.h>|"mpi\.h"/.test(text.slice(0, start));
  const guarded = (lines: readonly string[]): string[] => ["#ifdef MPI_VERSION", ...lines, "#endif"];
  const lines = missing.flatMap((header) =>
    guards && header.startsWith('"') ? guarded([`#include ${header}`]) : [`#include ${header}`],
  );
  if (helpers.length > 0) lines.push("", ...(guards ? guarded(helpers) : helpers));
  const newline = lineEndAt(text, Math.max(0, start - 1));
  return [{ file: unit.file, start, end: start, text: lines.map((line) => line + newline).join("") }];
}

/** Whether every build that compiles the text at an offset has MPI, as some use of it under no further `#if` shows. */
export function hasMpiAt(text: string, offset: number): boolean {
  const code = text.replace(/\/\*[^]*?\*\/|\/\/.*/g, (comment) => comment.replace(/\S/g, " "));
  const arms: number[] = [];
  const uses: string[] = [];
  let own = "";
  for (const { 1: directive, index } of code.matchAll(
    /^[ \t]*#[ \t]*(if|el|endif|define(?:.*\\\r?\n)*.*)|\bMPI_[A-Z][a-z_]+\s*\(|<mpi\.h>/gm,
  )) {
    if (directive === "el" || directive === "endif") arms.pop();
    if (directive === "el" || directive === "if") arms.push(index);
    const path = arms.map((arm) => `${arm}/`).join("");
    if (directive === undefined) uses.push(path);
    if (index < offset) own = path;
  }
  return uses.some((path) => own.startsWith(path));
}
