/** What a file's text shows of its `#if` groups, whichever arms a build takes. */
import { nextLine } from "../../text/edits.js";

/** The text with its comments and literals blanked out, line ends inside a comment too. */
export const codeOf = (text: string): string =>
  text.replace(/\/\*[^]*?\*\/|\/\/.*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g, (found) =>
    found.startsWith('"mpi.h') ? "<mpi.h>" : " ".repeat(found.length),
  );

const DIRECTIVE = /^[ \t]*#[ \t]*(if|el|endif)/gm;

/** Where the arms around an offset start, outermost first. */
export function armsAt(code: string, offset: number): number[] {
  const arms: number[] = [];
  for (const { 1: word, index } of code.slice(0, offset).matchAll(DIRECTIVE)) {
    if (word !== "if") arms.pop();
    if (word !== "endif") arms.push(index);
  }
  return arms;
}

/** The line after the innermost group around an offset, and whether that group has other arms. */
export function groupAround(code: string, offset: number): { end: number; hasOtherArms: boolean } | undefined {
  const arm = armsAt(code, offset).at(-1);
  if (arm === undefined) return undefined;
  let [depth, hasOtherArms] = [0, /^\s*#\s*el/.test(code.slice(arm, offset))];
  for (const { 1: word, index } of code.slice(offset).matchAll(DIRECTIVE)) {
    hasOtherArms ||= word === "el" && depth === 0;
    if (word === "if") depth++;
    if (word === "endif" && depth-- === 0) return { end: nextLine(code, offset + index), hasOtherArms };
  }
  return undefined;
}

/** Whether every build that compiles the text at an offset has MPI, as some use of it under no further `#if` shows. */
export function hasMpiAt(text: string, offset: number): boolean {
  const code = codeOf(text).replace(/^[ \t]*#[ \t]*define(?:.*\\\r?\n)*.*/gm, (found) => " ".repeat(found.length));
  const own = armsAt(code, offset);
  return [...code.matchAll(/\bMPI_[A-Z][a-z_]+\s*\(|<mpi\.h>/g)].some(({ index }) =>
    armsAt(code, index).every((arm) => own.includes(arm)),
  );
}

/** How many directives in a text change what the code after it means. */
export const lastingDirectives = (text: string): number =>
  text.includes("#") ? [...codeOf(text).matchAll(/^[ \t]*#[ \t]*(define|undef|include)\b/gm)].length : 0;
