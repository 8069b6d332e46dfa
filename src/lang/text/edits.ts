/** Text edits that follow a file's own indentation and line ends. */
import type { Span } from "../../ir/model.js";
import type { TextEdit } from "../../types.js";

export interface Edit extends TextEdit {
  /** The text carries its own `#if`, so a build that does not need it leaves it out. */
  readonly isGuarded?: boolean;
  readonly file: string;
  /** It only takes code away. Its text is what has to stay: comments, or an empty body. */
  readonly removes?: boolean;
}

export const lineEnd = (text: string): string =>
  (text.match(/\r\n/g)?.length ?? 0) * 2 > (text.match(/\n/g)?.length ?? 0) ? "\r\n" : "\n";

export const lineStart = (text: string, offset: number): number =>
  offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;

export function nextLine(text: string, offset: number): number {
  const found = text.indexOf("\n", offset);
  return found < 0 ? text.length : found + 1;
}

/** The line end of the line that holds `offset`, so that a file with mixed ones stays as it is around an edit. */
export function lineEndAt(text: string, offset: number): string {
  const end = text.indexOf("\n", offset);
  return end < 0 ? lineEnd(text) : text[end - 1] === "\r" ? "\r\n" : "\n";
}

export const indentAt = (text: string, offset: number): string =>
  /^[ \t]*/.exec(text.slice(lineStart(text, offset), offset + 1))?.[0] ?? "";

export const startsLine = (text: string, offset: number): boolean =>
  text.slice(lineStart(text, offset), offset).trim() === "";

/** Every edit of a file asks. */
let lastIndented: { readonly text: string; readonly unit: string } | undefined;

/** One level of indentation, as most of the file's blocks have it. */
export function indentUnit(text: string): string {
  if (lastIndented?.text !== text) lastIndented = { text, unit: commonestIndent(text) };
  return lastIndented.unit;
}

function commonestIndent(text: string): string {
  const counts = new Map<string, number>();
  for (const [, outer = "", inner = ""] of text.matchAll(/^([ \t]*)\S.*\{[ \t]*\r?\n([ \t]*)\S/gm)) {
    const step = inner.startsWith(outer) ? inner.slice(outer.length) : "";
    if (step) counts.set(step, (counts.get(step) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? "  ";
}

/** Joins lines whose leading tabs stand for levels. The first is not indented, since it continues the file's line. */
export function layOut(
  lines: readonly string[],
  text: string,
  offset: number,
  indent = indentAt(text, offset),
): string {
  const unit = lines.some((line) => line.startsWith("\t")) ? indentUnit(text) : "";
  return lines
    .map((line, i) =>
      /^\t*#(if|endif)/.test(line)
        ? line.trimStart()
        : (i === 0 ? "" : indent) + line.replace(/^\t+/, (tabs) => unit.repeat(tabs.length)),
    )
    .join(lineEndAt(text, offset));
}

const COMMENT_OR_LITERAL = /\/\*[^]*?\*\/|\/\/[^\r\n]*|"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*'|^[ \t]*#.*$/gm;

/** In C, a backslash at the end of a line makes the next one part of a `//` comment. */
const SPLICED_COMMENT_OR_LITERAL = new RegExp(`//(?:.*\\\\[ \\t]*\\r?\\n)+.*|${COMMENT_OR_LITERAL.source}`, "gm");

const commentsIn = (code: string, splices: boolean): string[] =>
  [...code.matchAll(splices ? SPLICED_COMMENT_OR_LITERAL : COMMENT_OR_LITERAL)]
    .map(([found]) => found)
    .filter((found) => found.startsWith("/"));

/**
 * Removes a range, and its lines if nothing else is on them. With `keepComments` those in and beside it stay; without,
 * one that ends its last line goes too.
 */
export function removal(
  text: string,
  span: Span,
  keepComments: boolean | ((comment: string) => boolean),
  instead: readonly string[] = [],
): Edit {
  const { file } = span;
  const keeps = (comment: string): boolean =>
    typeof keepComments === "boolean" ? keepComments : keepComments(comment);
  const [first, last] = [lineStart(text, span.start), nextLine(text, span.end)];
  const rest = text.slice(span.end, last).trim();
  const splices = !/\.[cm]?[jt]sx?$/.test(file);
  const runsIntoNext = splices && rest.endsWith("\\");
  const endsLine = rest === "" || (!runsIntoNext && /^(\/\/.*|\/\*(?:(?!\*\/).)*\*\/)$/.test(rest));
  const lines = [...commentsIn(text.slice(span.start, span.end), splices).filter(keeps), ...instead];
  const removes = instead.length === 0 || ["{}", ";"].includes(instead[0] ?? "");
  if (lines.length > 0) {
    const runsOn = lines.at(-1)?.startsWith("//") && rest !== "";
    return {
      file,
      start: span.start,
      end: span.end,
      text: layOut(runsOn ? [...lines, ""] : lines, text, span.start),
      removes,
    };
  }
  const space = /^[ \t]*/.exec(text.slice(span.end, last))?.[0].length ?? 0;
  if (startsLine(text, span.start) && endsLine && (rest === "" || !keeps(rest)))
    return { file, start: first, end: last, text: "", removes };
  if (rest !== "") return { file, start: span.start, end: span.end + space, text: "", removes };
  return { file, start: first + text.slice(first, span.start).trimEnd().length, end: span.end, text: "", removes };
}

/** Joins removals that touch, and takes a line that they leave blank, or a doubled blank line, with them. */
export function tidied(text: string, edits: readonly Edit[]): Edit[] {
  const result: Edit[] = [];
  const isBlank = (from: number, to: number): boolean => from < to && text.slice(from, to).trim() === "";
  for (const edit of [...edits].sort((a, b) => a.start - b.start || a.end - b.end)) {
    const last = result.at(-1);
    const joins =
      last && last.text === "" && edit.text === "" && (last.end >= edit.start || isBlank(last.end, edit.start));
    if (last && joins) result[result.length - 1] = { ...last, end: Math.max(last.end, edit.end) };
    else result.push(edit);
  }
  return result.map((edit, i) => {
    if (edit.text !== "") return edit;
    let { start, end } = edit;
    const [floor, ceiling] = [result[i - 1]?.end ?? 0, result[i + 1]?.start ?? text.length];
    const emptiesLine = startsLine(text, start) && (end === lineStart(text, end) || isBlank(end, nextLine(text, end)));
    if (!emptiesLine) return edit;
    start = Math.max(floor, lineStart(text, start));
    if (end !== lineStart(text, end)) end = Math.min(ceiling, nextLine(text, end));
    const above = text.slice(lineStart(text, Math.max(0, start - 1)), start).trim();
    const [below, previous] = [nextLine(text, end), lineStart(text, Math.max(0, start - 1))];
    if ((above === "" || above.endsWith("{")) && isBlank(end, below) && below <= ceiling) end = below;
    else if (above === "" && text.slice(end, below).trim() === "}" && previous >= floor) start = previous;
    return { ...edit, start, end };
  });
}

export const overlap = (a: TextEdit, b: TextEdit): boolean => a.start < b.end && b.start < a.end;
