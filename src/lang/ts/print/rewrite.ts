/** The edits for one file: its loops, its import and what becomes dead. */
import { ts } from "ts-morph";
import type { ModuleStyle } from "../read/modules.js";
import type { Script } from "../read/script.js";
import { siblingsOf } from "../read/syntax.js";
import { inputsOf, type Plan } from "../analysis/site.js";
import type { TextEdit } from "../../../types.js";
import {
  type Edit,
  indentAt,
  indentUnit,
  layOut,
  nextLine,
  overlap,
  removal,
  startsLine,
  tidied,
} from "../../text/edits.js";
import { CallPrinter } from "./call.js";
import { Imports } from "./imports.js";
import { type Style, styleOf } from "./style.js";
import { isFollowedByBracket, Leftovers } from "./unused.js";

const TAB_WIDTH = 4;

const widthOf = (text: string): number => text.replaceAll("\t", " ".repeat(TAB_WIDTH)).length;

/** The comments between the tokens of statements that follow each other. */
function commentsIn(text: string, first: ts.Node, last: ts.Node): string[] {
  const found = new Map<number, string>();
  const visit = (each: ts.Node): void => {
    const ranges = [
      ...(ts.getTrailingCommentRanges(text, each.pos) ?? []),
      ...(ts.getLeadingCommentRanges(text, each.pos) ?? []),
    ];
    for (const { pos, end } of ranges)
      if (pos > first.getStart() && end <= last.end) found.set(pos, text.slice(pos, end));
    if (!ts.isJSDoc(each)) each.getChildren().forEach(visit);
  };
  new Set([first, last]).forEach(visit);
  return [...found]
    .sort(([a], [b]) => a - b)
    .flatMap(([, comment]) =>
      comment.split(/\r?\n/).map((line, i) => (i > 0 ? line.trim().replace(/^\*/, " *") : line)),
    );
}

function replacement(plan: Plan, imports: Imports, style: Style, orphans: readonly string[]): Edit {
  const { script, node } = plan.traced.nest;
  const { file, text } = script;
  const last = plan.direct?.statement ?? node;
  const { end } = last;
  let start = node.getStart();
  const unit = widthOf(indentUnit(text));
  const room = style.width - widthOf(indentAt(text, start));
  const printed = new CallPrinter(plan, (name) => imports.name(name), style).statements(room, unit);
  const declarations = orphans.length > 0 ? [`var ${orphans.join(", ")}${style.semicolon}`] : [];
  const statements = [...declarations, ...printed.lines];
  const runsOn = isFollowedByBracket(text, end) || !/^\s*($|\/\/|\})/.test(text.slice(end, nextLine(text, end)));
  if (runsOn && !/[;}]$/.test(statements.at(-1) ?? "")) statements.push(`${statements.pop()};`);
  const lines = [...commentsIn(text, node, last), ...statements];
  const isOneStatement =
    declarations.length + plan.guards.length + plan.call.updates.length === 0 &&
    !printed.lines[0]?.startsWith("const ");
  const needsBlock =
    printed.needsBlock ||
    (!siblingsOf(node) && (!isOneStatement || (lines.length > statements.length && !startsLine(text, start))));
  if (!needsBlock) return { file, start, end, text: layOut(lines, text, start) };
  // The bare body of an `if` or a loop opens its brace on the line of its head.
  const joinsHead = !siblingsOf(node) && text.slice(node.pos, start).trim() === "";
  if (joinsHead) start = node.pos;
  const beforeElse = joinsHead ? (/^\s*(?=else\b)/.exec(text.slice(end))?.[0] ?? "") : "";
  const block = [joinsHead ? " {" : "{", ...lines.map((line) => `\t${line}`), beforeElse ? "} " : "}"];
  return {
    file,
    start,
    end: end + beforeElse.length,
    text: layOut(block, text, start, indentAt(text, joinsHead ? start - 1 : start)),
  };
}

export function editsOf(script: Script, plans: readonly Plan[], module: ModuleStyle): TextEdit[] {
  const style = styleOf(script);
  const imports = new Imports(script, module, style);
  const assigned = new Set(plans.flatMap(({ call }) => call.updates.map(({ survivor }) => survivor.symbol)));
  const mentioned = plans.flatMap((plan) => [
    ...inputsOf(plan).map(({ node }) => node),
    ...plan.traced.nest.kept.flatMap(({ initializer }) => initializer ?? []),
  ]);
  const own = new Set(plans.flatMap(({ traced }) => traced.nest.kept.flatMap(({ name }) => script.symbolsIn(name))));
  const used = new Set(
    [...assigned, ...mentioned.flatMap((node) => script.symbolsIn(node))].filter((symbol) => !own.has(symbol)),
  );
  const leftovers = new Leftovers(
    script,
    plans.map(({ traced }) => traced.nest.node),
    used,
    assigned,
  );
  const replaced = plans.map((plan) => replacement(plan, imports, style, leftovers.orphansOf(plan.traced.nest.node)));
  const buffers = plans
    .flatMap(({ direct }) => direct?.declaration ?? [])
    .map((each) =>
      removal(script.text, script.spanOf(each), true, isFollowedByBracket(script.text, each.end) ? [";"] : []),
    );
  const edits = tidied(script.text, [...imports.edits(), ...replaced, ...buffers, ...leftovers.edits()]);
  if (edits.some((edit, i) => edits.slice(i + 1, i + 2).some((next) => overlap(edit, next))))
    throw new TypeError("two edits overlap");
  return edits.map(({ start, end, text }) => ({ start, end, text }));
}
