/** Turns the decisions about statements and declarators into edits. */
import type { FunctionDef, Span, Stmt, StmtOf } from "../../../ir/model.js";
import { substatements } from "../../../ir/walk.js";
import type { Changes } from "../../../plan/dead-code/changes.js";
import { type Edit, indentAt, indentUnit, layOut, lineEndAt, lineStart, removal } from "../../text/edits.js";
import { isAboutBuffers } from "./stale-comments.js";

export const withPragmas = ({ span, pragmas }: Stmt, text: string): Span => {
  const [first] = pragmas;
  if (first?.span.file !== span.file) return span;
  // A pragma's own `#ifdef _OPENMP` goes with it.
  const guard = /(^|\n)([ \t]*#[ \t]*if[^\n]*\n[ \t]*)$/.exec(text.slice(0, first.span.start).slice(-200));
  const isGuarded = /#[ \t]*endif/.test(text.slice(first.span.end, span.start));
  const start = isGuarded && guard ? first.span.start - (guard[2]?.trimStart().length ?? 0) : first.span.start;
  return { ...span, start };
};

function declaratorEdits(text: string, statement: StmtOf<"declare">, changes: Changes): Edit[] {
  const { declarators } = statement;
  const { file } = statement.span;
  const firstKept = declarators.findIndex((each) => !changes.unused.has(each));
  return declarators.flatMap((declarator, i): Edit[] => {
    const { span, initial } = declarator;
    const replacement = changes.initials.get(declarator);
    if (!changes.unused.has(declarator)) {
      if (!replacement || !initial) return [];
      const start = span.start + text.slice(span.start, initial.span.start).replace(/\s*=[\s(]*$/, "").length;
      return [{ file, start, end: span.end, text: replacement.lines[0]?.replace(/^\w+(.*);$/, "$1") ?? "" }];
    }
    const [start, end] =
      i < firstKept ? [span.start, declarators[i + 1]?.span.start] : [declarators[i - 1]?.span.end, span.end];
    // Between two declarators there may be a comment on the one that stays.
    const comment = i < firstKept ? undefined : /,\s*(\/\*.*?\*\/)/.exec(text.slice(start, span.start))?.[1];
    return [
      {
        file,
        start: start ?? span.start,
        end: end ?? span.end,
        text: comment && !changes.unused.has(declarators[i - 1] ?? declarator) ? ` ${comment}` : "",
        removes: true,
      },
    ];
  });
}

function underTest(text: string, span: Span, test: string, otherwise: readonly string[], needsBraces: boolean): Edit {
  const [newline, unit] = [lineEndAt(text, span.start), indentUnit(text)];
  // A continued line keeps its text, and a directive its margin.
  const deeper = text.slice(span.start, span.end).replace(/(?<!\\\r?)\n(?=[^\r\n#])/g, `\n${unit}`);
  const rest = otherwise.length > 0 ? ["} else {", ...otherwise.map((line) => `\t${line}`), "}"] : ["}"];
  const indent = indentAt(text, span.start);
  const whole = `if (${test}) {${newline}${indent}${unit}${deeper}${newline}${indent}${layOut(rest, text, span.start)}`;
  return { ...span, text: needsBraces ? `{ ${whole} }` : whole };
}

export function removalEdits(text: string, statement: Stmt, parent: Stmt | undefined, changes: Changes): Edit[] {
  const isGone = (each: Stmt): boolean =>
    changes.isGone(each) ||
    (each.kind === "declare" &&
      each.declarators.length > 0 &&
      each.declarators.every((one) => changes.unused.has(one)));
  const kept = changes.kept.get(statement);
  if (kept) return [underTest(text, withPragmas(statement, text), kept.test, kept.otherwise, parent?.kind === "if")];
  if (!isGone(statement)) {
    if (statement.kind === "declare") {
      const { file, end } = statement.span;
      const isListed = parent !== undefined && parent.kind !== "loop" && statement.exact;
      const unread = statement.declarators.filter(({ variable }) => isListed && changes.unread.has(variable));
      const silence = unread.map(({ variable }) => ` (void)${variable.name};`).join("");
      return [
        ...declaratorEdits(text, statement, changes),
        ...(silence ? [{ file, start: end, end, text: silence }] : []),
      ];
    }
    return substatements(statement).flatMap((child) => removalEdits(text, child, statement, changes));
  }
  const span = withPragmas(statement, text);
  const lines = changes.gone.get(statement)?.lines ?? [];
  const keepComments = (comment: string): boolean =>
    changes.gone.has(statement) && statement.kind !== "declare" && (lines.length > 0 || !isAboutBuffers(comment));
  if (
    parent?.kind === "if" &&
    statement === parent.otherwise &&
    lines.length === 0 &&
    !isGone(parent.then) &&
    parent.then.kind === "block"
  )
    return [{ file: span.file, start: parent.then.span.end, end: span.end, text: "", removes: true }];
  if (parent?.kind === "if" || parent?.kind === "loop") {
    // A bare `if` would take its parent's `else`.
    const isOne = lines.length === 1 && statement.kind !== "block" && !lines[0]?.startsWith("if (");
    return [
      removal(
        text,
        span,
        keepComments,
        isOne ? lines : lines.length > 0 ? ["{", ...lines.map((line) => `\t${line}`), "}"] : ["{}"],
      ),
    ];
  }
  if (lines.some((line) => /^(static |int |MPI_(Datatype|Aint) |pl_list )/.test(line)))
    return [removal(text, span, keepComments, ["{", ...lines.map((line) => `\t${line}`), "}"])];
  const siblings = parent ? substatements(parent) : [];
  const position = siblings.indexOf(statement);
  const next = siblings.slice(position + 1).find((each) => !isGone(each));
  const followsLabel =
    ["case", "label"].includes(siblings[position - 1]?.kind ?? "") && (!next || next.kind === "declare");
  // The semicolon after a macro that expands to a block is a statement of its own.
  const after = siblings[position + 1];
  const end =
    statement.kind === "block" && after?.kind === "empty" && after.span.start === span.end && text[span.end] === ";"
      ? span.end + 1
      : span.end;
  // A pragma may start further left than its loop.
  const deeper = indentAt(text, statement.span.start).slice(indentAt(text, span.start).length);
  return [
    removal(
      text,
      { ...span, end },
      keepComments,
      lines.length === 0 && followsLabel ? [";"] : lines.map((line) => deeper + line),
    ),
  ];
}

/** A function goes with its prototypes, and with the comment that sits directly on it. */
export function functionRemovals(text: string, definition: FunctionDef): Edit[] {
  const { span } = definition;
  const above = text.slice(0, lineStart(text, span.start));
  const opening =
    above.trimEnd().endsWith("*/") && !/\n\s*\n$/.test(above)
      ? above.lastIndexOf("/*")
      : above.search(/(^[ \t]*\/\/.*\n)+$(?![^])/m);
  const hasComment = opening > 0 && above.slice(lineStart(text, opening), opening).trim() === "";
  return [{ ...span, start: hasComment ? opening : span.start }, ...definition.prototypes].map((each) =>
    removal(text, each, false),
  );
}

/** GCC does not warn of an inline function that nothing calls. */
export function silencing(text: string, { span, body }: FunctionDef): Edit[] {
  const head = text.slice(span.start, body.span.start);
  const start = span.start + "static".length;
  return /^static\s/.test(head) && !head.includes("inline")
    ? [{ file: span.file, start, end: start, text: " inline" }]
    : [];
}
