/** Puts a rewritten call, and the statements around it, into the source. */
import type { Span, Stmt } from "../../../ir/model.js";
import { governsStatement } from "../../../ir/pragmas.js";
import { substatements } from "../../../ir/walk.js";
import { Unplaceable } from "../../text/code.js";
import type { CallPlace } from "../../../sites/call-place.js";
import { type Edit, indentAt, indentUnit, layOut, lineStart, startsLine } from "../../text/edits.js";
import type { NewCall } from "./call.js";
import { pageAt, columns, filled, wrapped, wrappedTest } from "./wrapping.js";

type CallText = Pick<NewCall, "name" | "arguments" | "before" | "after">;

/** Arguments that would line up beyond this column start on a line of their own. */
const MAX_MARGIN = 56;

function callText(text: string, { expr, throughWrapper }: CallPlace, call: CallText, shift: string): string {
  const page = pageAt(text, expr.span.start);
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
  const asWritten = filled(parts, margin, page);
  if (
    columns(margin) > MAX_MARGIN &&
    asWritten.includes("\n") &&
    !parts.some(({ separator }) => separator?.includes("/"))
  ) {
    const hanging = shift + indentAt(text, expr.span.start) + indentUnit(text).repeat(2);
    return `${call.name}${open.trimEnd()}${page.newline}${hanging}${filled(
      parts.map(({ text }) => ({ text })),
      hanging,
      page,
    )}${close}`;
  }
  const breaks = (text: string): number => text.split("\n").length;
  // Once a line has to be broken, the user's own breaks only leave ragged lines.
  const isRebroken = breaks(asWritten) > breaks(parts.map(({ separator }) => separator).join(""));
  const plain = parts.map(({ text, separator }) => ({
    text,
    separator: separator?.includes("/") ? separator : undefined,
  }));
  return `${call.name}${open}${isRebroken ? filled(plain, margin, page) : asWritten}${close}`;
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
  const page = pageAt(text, start);
  const wrap = (line: string): string =>
    line.replace(
      /^(\t*)(pl_add\(.*\));$/,
      (_, tabs: string, added: string) =>
        `${tabs}${wrapped(added, indent + unit + indentUnit(text).repeat(tabs.length), page)};`,
    );
  const wrapDeclaration = (line: string): string =>
    line.replace(
      /^(MPI_Datatype \w+ = )(pl_.*);$/,
      (_, name: string, type: string) => `${name}${wrapped(type, indent + unit + " ".repeat(name.length), page)};`,
    );
  const wrapCheck = (line: string): string =>
    line.replace(
      /^(\t*)(pl_(?:require|assume)\()(.*)\);$/,
      (_, tabs: string, name: string, test: string) =>
        `${tabs}${name}${wrappedTest(test, indent + unit + indentUnit(text).repeat(tabs.length) + " ".repeat(name.length), page)});`,
    );
  const lines = [...before.map(wrap).map(wrapDeclaration).map(wrapCheck), head + main + tail, ...after];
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
