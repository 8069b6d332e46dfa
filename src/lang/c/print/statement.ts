/** Puts a rewritten call, and the statements around it, into the source. */
import type { Span, Stmt } from "../../../ir/model.js";
import { governsStatement } from "../../../ir/pragmas.js";
import { substatements } from "../../../ir/walk.js";
import { Unplaceable } from "../../text/code.js";
import type { CallPlace } from "../../../sites/call-place.js";
import { type Edit, indentAt, indentUnit, layOut, lineEndAt, lineStart, startsLine } from "../../text/edits.js";
import type { NewCall } from "./call.js";

type CallText = Pick<NewCall, "name" | "arguments" | "before" | "after">;

const WIDTH = 100;
/** Arguments that would line up beyond this column start on a line of their own. */
const MAX_MARGIN = 56;

const columns = (line: string): number =>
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
export function wrapped(text: string, margin: string, newline: string): string {
  if (columns(margin) + text.length <= WIDTH) return text;
  const choice = splitChoice(text);
  if (choice) {
    const branch = (mark: string, part: string): string =>
      `${newline}${margin}  ${mark} ${wrapped(part, `${margin}    `, newline)}`;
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
      newline,
    ) +
    ")"
  );
}

/** Fills lines with arguments. One with a `separator` keeps it, since it holds the user's line break or comment. */
function filled(parts: readonly { text: string; separator?: string }[], margin: string, newline: string): string {
  let result = "";
  const column = (): number =>
    columns(result.includes("\n") ? result.slice(result.lastIndexOf("\n") + 1) : margin + result);
  for (const [i, { text, separator = ", " }] of parts.entries()) {
    const previous = result.includes("\n") && (parts[i - 1]?.text.length ?? 0) + columns(margin) > WIDTH;
    const fits = column() + separator.length + text.length + 2 <= WIDTH && !previous;
    if (i > 0) result += fits || /[\n/]/.test(separator) ? separator : `,${newline}${margin}`;
    result += column() === columns(margin) ? wrapped(text, margin, newline) : text;
  }
  return result;
}

export function wrappedHead(start: string, parameters: readonly string[], newline: string): string {
  const margin = " ".repeat(start.length - start.lastIndexOf("\n") - 1);
  return `${start}${filled(
    parameters.map((text) => ({ text })),
    margin,
    newline,
  )})`;
}

function callText(text: string, { expr, throughWrapper }: CallPlace, call: CallText, shift: string): string {
  const newline = lineEndAt(text, expr.span.start);
  const lead = shift + text.slice(lineStart(text, expr.span.start), expr.span.start).replace(/\S/g, " ");
  const [first, last] = [expr.arguments[0], expr.arguments.at(-1)];
  const between = (from: Span | undefined, to: number): string =>
    from && !throughWrapper ? text.slice(from.end, to) : "";
  // Brackets around a whole argument are not part of its span.
  const opening = first ? between(expr.callee.span, first.span.start).replace(/^(\s*\(\s*)[(\s]*$/, "$1") : "";
  const open = /^\s*\([ \t]*$/.test(opening) ? opening : "(";
  const close = /^[ \t]*\)$/.test(between(last?.span, expr.span.end)) ? between(last?.span, expr.span.end) : ")";
  const margin = lead + " ".repeat(call.name.length + open.length);
  const oldMargin = first ? columns(text.slice(lineStart(text, first.span.start), first.span.start)) : 0;
  const parts = call.arguments.map(({ text: part }, i) => {
    const from = call.arguments[i - 1]?.from;
    const next = expr.arguments[(from ?? -2) + 1];
    const old = next && from !== undefined ? between(expr.arguments[from]?.span, next.span.start) : "";
    const separator = old.replace(/^[\s)]*,/, ",").replace(/[(\s]*\([(\s]*$/, " ");
    const realigned = separator.replace(/\n([ \t]*)$/, (whole, space: string) =>
      columns(space) === oldMargin ? `\n${margin}` : `\n${shift}${whole.slice(1)}`,
    );
    return { text: part, separator: /,\s|,\//.test(realigned) ? realigned : undefined };
  });
  const asWritten = filled(parts, margin, newline);
  if (
    columns(margin) > MAX_MARGIN &&
    asWritten.includes("\n") &&
    !parts.some(({ separator }) => separator?.includes("/"))
  ) {
    const hanging = shift + indentAt(text, expr.span.start) + indentUnit(text).repeat(2);
    return `${call.name}${open.trimEnd()}${newline}${hanging}${filled(
      parts.map(({ text }) => ({ text })),
      hanging,
      newline,
    )}${close}`;
  }
  const breaks = (text: string): number => text.split("\n").length;
  // Once a line has to be broken, the user's own breaks only leave ragged lines.
  const isRebroken = breaks(asWritten) > breaks(parts.map(({ separator }) => separator).join(""));
  const plain = parts.map(({ text, separator }) => ({
    text,
    separator: separator?.includes("/") ? separator : undefined,
  }));
  return `${call.name}${open}${isRebroken ? filled(plain, margin, newline) : asWritten}${close}`;
}

/** Whether statements can be put in front of it without braces. */
function standsInList(statement: Stmt, parent: Stmt | undefined, first: string | undefined): boolean {
  if (!parent || !["block", "switch", "configured"].includes(parent.kind) || statement.pragmas.some(governsStatement))
    return false;
  const siblings = substatements(parent);
  const previous = siblings[siblings.indexOf(statement) - 1];
  const declares = first !== undefined && /^(static |int |MPI_(Datatype|Aint) |pl_list )/.test(first);
  return !declares || (previous?.kind !== "case" && previous?.kind !== "label");
}

export function callEdit(text: string, place: CallPlace, call: CallText, fresh: (wanted: string) => string): Edit {
  const { expr, visit } = place;
  const { statement } = visit;
  const { file } = expr.span;
  const [before, after] = [[...call.before], [...call.after]];
  const isMacro =
    ["loop", "block"].includes(statement.kind) &&
    /^(?!for\b|while\b|do\b)\w/.test(text.slice(statement.span.start, expr.span.start));
  if (before.length + after.length === 0 && !(statement.exact && statement.kind === "expression"))
    return { file, start: expr.span.start, end: expr.span.end, text: callText(text, place, call, "") };
  if (
    !statement.exact ||
    !(["expression", "declare", "return", "if"].includes(statement.kind) || isMacro) ||
    (visit.parent?.statement.kind === "loop" && visit.parent.statement.init === statement)
  )
    throw new Unplaceable("the call");

  // A variable-length table may not be jumped over, so it gets a block of its own.
  const hasTable = before.some((line) => /^\w+ \w+\[[^\d\]]/.test(line));
  const braces =
    before.length + after.length > 0 &&
    (!standsInList(statement, visit.parent?.statement, before[0]) || (hasTable && statement.kind !== "declare"));
  if (braces && statement.kind === "declare") throw new Unplaceable("the call");
  const { start, end } = statement.span;
  const isOwnLine = startsLine(text, start);
  const unit = braces ? indentUnit(text) : "";
  const indent = indentAt(text, start);
  const lead = text.slice(lineStart(text, start), start);
  const moved =
    (braces || before.length > 0) && !isOwnLine
      ? text.slice(0, lineStart(text, start)) + indent + text.slice(start)
      : text;
  const offset = moved === text ? 0 : indent.length - lead.length;
  let head = text.slice(start, expr.span.start);
  let tail = text.slice(expr.span.end, end);
  let main = callText(moved, offset === 0 ? place : { ...place, expr: shifted(expr, offset) }, call, unit);
  if (after.length > 0 && (statement.kind === "return" || (statement.kind === "if" && /^if\b/.test(head)))) {
    const result = fresh("result");
    before.push(`int ${result} = ${main};`, ...after.splice(0));
    main = result;
  }
  [head, tail] = [head, tail].map((part) => part.replace(/\n/g, `\n${unit}`)) as [string, string];
  const newline = lineEndAt(text, start);
  const wrap = (line: string): string =>
    line.replace(
      /^(\t*)(pl_add\(.*\));$/,
      (_, tabs: string, added: string) =>
        `${tabs}${wrapped(added, indent + unit + indentUnit(text).repeat(tabs.length), newline)};`,
    );
  const wrapDeclaration = (line: string): string =>
    line.replace(
      /^(MPI_Datatype \w+ = )(pl_.*);$/,
      (_, name: string, type: string) => `${name}${wrapped(type, indent + unit + " ".repeat(name.length), newline)};`,
    );
  const lines = [...before.map(wrap).map(wrapDeclaration), head + main + tail, ...after];
  return {
    file,
    start,
    end,
    text: layOut(braces ? ["{", ...lines.map((line) => `\t${line}`), "}"] : lines, text, start),
  };
}

/** The same call, as it would stand if it began `by` columns further on. */
function shifted(expr: CallPlace["expr"], by: number): CallPlace["expr"] {
  const move = <Node extends { span: Span }>(node: Node): Node => ({
    ...node,
    span: { ...node.span, start: node.span.start + by, end: node.span.end + by },
  });
  return { ...move(expr), callee: move(expr.callee), arguments: expr.arguments.map(move) };
}
