/** Breaks new code into lines as long as the file's own. */

import { lineEndAt } from "../../text/edits.js";
import { codeOf } from "./directives.js";

export interface Page {
  readonly newline: string;
  readonly width: number;
}

const USUAL_WIDTH = 100;
/** Fewer lines of code than this show no habit. */
const TELLING_LINES = 40;

let lastMeasured: { readonly text: string; readonly width: number } | undefined;

function widthOf(text: string): number {
  const lengths = codeOf(text)
    .split("\n")
    .map((line) => columns(line.trimEnd()))
    .filter(Boolean);
  const shareBeyond = (width: number): number => lengths.filter((length) => length > width).length / lengths.length;
  if (lengths.length < TELLING_LINES) return USUAL_WIDTH;
  return shareBeyond(80) < 0.01 ? 80 : shareBeyond(USUAL_WIDTH) > 0.05 ? 120 : USUAL_WIDTH;
}

export function pageAt(text: string, offset: number): Page {
  if (lastMeasured?.text !== text) lastMeasured = { text, width: widthOf(text) };
  return { newline: lineEndAt(text, offset), width: lastMeasured.width };
}

export const columns = (line: string): number =>
  !line.includes("\t")
    ? line.length
    : [...line].reduce((at, character) => (character === "\t" ? at + 8 - (at % 8) : at + 1), 0);

/** The top-level arguments of `name(a, b)`, or nothing if the text is not one call. */
export function splitCall(text: string): { head: string; parts: string[] } | undefined {
  const head = /^\w+\(/.exec(text)?.[0];
  const parts = [""];
  let depth = 0;
  for (const character of head && text.endsWith(")") ? text.slice(head.length, -1) : ")") {
    depth += "([".includes(character) ? 1 : ")]".includes(character) ? -1 : 0;
    if (depth < 0) return undefined;
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return head === undefined ? undefined : { head, parts: parts.map((part) => part.trim()) };
}

/** The parts of `test ? pl_block(...) : otherwise`. */
function splitChoice(text: string): { test: string; then: string; otherwise: string } | undefined {
  const [, test, rest = ""] = /^((?:(?!pl_).)+?) \? (pl_block\(.*)$/.exec(text) ?? [];
  const colon = [...rest.matchAll(/ : /g)].find(({ index }) => splitCall(rest.slice(0, index)))?.index;
  return test && colon ? { test, then: rest.slice(0, colon), otherwise: rest.slice(colon + " : ".length) } : undefined;
}

/** Breaks a nested constructor over lines. `margin` is the white space that reaches the column where it starts. */
export function wrapped(text: string, margin: string, page: Page): string {
  if (columns(margin) + text.length <= page.width) return text;
  const choice = splitChoice(text);
  if (choice) {
    const branch = (mark: string, part: string): string =>
      `${page.newline}${margin}  ${mark} ${wrapped(part, `${margin}    `, page)}`;
    return choice.test + branch("?", choice.then) + branch(":", choice.otherwise);
  }
  const call = splitCall(text);
  if (!call?.head.startsWith("pl_")) return text;
  const inner = margin + " ".repeat(call.head.length);
  return (
    call.head +
    filled(
      call.parts.map((part) => ({ text: part })),
      inner,
      page,
    ) +
    ")"
  );
}

/** Fills lines with arguments. One with a `separator` keeps it, since it holds the user's line break or comment. */
export function filled(parts: readonly { text: string; separator?: string }[], margin: string, page: Page): string {
  let result = "";
  const column = (): number =>
    columns(result.includes("\n") ? result.slice(result.lastIndexOf("\n") + 1) : margin + result);
  for (const [i, { text, separator = ", " }] of parts.entries()) {
    const previous = result.includes("\n") && (parts[i - 1]?.text.length ?? 0) + columns(margin) > page.width;
    const fits = column() + separator.length + text.length + 2 <= page.width && !previous;
    if (i > 0) result += fits || /[\n/]/.test(separator) ? separator : `,${page.newline}${margin}`;
    result += column() === columns(margin) ? wrapped(text, margin, page) : text;
  }
  return result;
}

export function wrappedHead(start: string, parameters: readonly string[], page: Page): string {
  const margin = " ".repeat(start.length - start.lastIndexOf("\n") - 1);
  return `${start}${filled(
    parameters.map((text) => ({ text })),
    margin,
    page,
  )})`;
}

/** Breaks a condition after its outermost `&&` and `||`. */
export function wrappedTest(test: string, margin: string, { newline, width }: Page): string {
  const lines = [""];
  let [depth, part] = [0, ""];
  for (const token of [...test.split(/(?<=&& |\|\| |[()])/), undefined]) {
    part += token ?? "";
    depth += token?.endsWith("(") ? 1 : token?.endsWith(")") ? -1 : 0;
    if (token !== undefined && (depth > 0 || !/(&&|\|\|) $/.test(token))) continue;
    const line = lines.pop() ?? "";
    lines.push(
      ...(line && columns(margin) + line.length + part.length + 2 > width ? [line.trimEnd(), part] : [line + part]),
    );
    part = "";
  }
  return lines.join(newline + margin);
}
