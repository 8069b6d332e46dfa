import { isCFile } from "../files/languages.js";
import { Lines } from "../files/text.js";
import type { TextEdit } from "../types.js";

const MARKER = "packlift-ignore";
const COMMENT = /(\/\/+|\/\*+|^\s*\*)\s*packlift-ignore(?![\w-])/;
const QUOTED = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`/g;
const LOOP_HEAD = /^\s*(for|while|do)\b/;
/** Space, comments and pragmas, which may stand between the comment and its loop. */
const FILLER = /\s+|\\\r?\n|\/\/.*|\/\*[^]*?\*\/|#[ \t]*pragma(?:\\\r?\n|.)*/y;

export interface IgnoreComment {
  readonly line: number;
  readonly column: number;
  /** The line that it silences. */
  readonly target: number;
}

function nextCodeOffset(text: string, from: number): number {
  let offset = from;
  for (FILLER.lastIndex = from; FILLER.test(text);) offset = FILLER.lastIndex;
  return offset;
}

/**
 * A comment that starts with `packlift-ignore` silences the next line of code, or the loop that it trails.
 * Each line is read on its own, so that half-typed code further up cannot hide one.
 */
export function findIgnoreComments(text: string): IgnoreComment[] {
  if (!text.includes(MARKER)) return [];
  const lines = new Lines(text);
  const comments: IgnoreComment[] = [];
  for (let line = 1; line <= lines.count; line++) {
    const source = lines.at(line);
    if (!source.includes(MARKER)) continue;
    const blanked = source.replace(QUOTED, (quoted) => "_".repeat(quoted.length));
    const match = COMMENT.exec(blanked);
    if (!match) continue;
    const start = lines.startOf(line) + match.index;
    const end = match[0].startsWith("//") ? lines.startOf(line + 1) : text.indexOf("*/", start + 1) + 2;
    if (end < start) continue;
    const target = LOOP_HEAD.test(source) ? line : lines.positionOf(nextCodeOffset(text, end)).line;
    comments.push({ line, column: match.index + match[0].search(/\S/) + 1, target });
  }
  return comments;
}

/** Adds a comment that silences the loop on a line. C gets the form that C89 accepts. */
export function ignoreCommentEdit(file: string, lines: Lines, line: number): TextEdit {
  const start = lines.startOf(line);
  const [indentation, lineEnd] = [lines.indentationOf(line), lines.lineEndNear(line)];
  const comment = isCFile(file) ? `/* ${MARKER} */` : `// ${MARKER}`;
  // Inside a macro's definition, a new line has to be continued too.
  const continuation = line > 1 && lines.at(line - 1).endsWith("\\") ? " \\" : "";
  return { start, end: start, text: indentation + comment + continuation + lineEnd };
}
