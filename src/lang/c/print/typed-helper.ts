/** Gives a helper that posts transfers a count and a datatype beside each buffer, in its own text or in a copy of it. */
import type { Call } from "../../../facts/trace/events.js";
import { applyEdits } from "../../../files/text.js";
import type { Expr, FunctionDef, Variable } from "../../../ir/model.js";
import { typeName } from "../../../ir/types.js";
import { allExpressions, contains, mentionedVariables } from "../../../ir/walk.js";
import { mentionsOf } from "../../../sites/call-place.js";
import { Unplaceable } from "../../text/code.js";
import { type Edit, lineEndAt, tidied } from "../../text/edits.js";
import type { NewCall } from "./call.js";
import { splitCall, wrappedHead } from "./statement.js";

/** One way in which callers need a helper changed. */
export interface TypedHelper {
  readonly definition: FunctionDef;
  /** Its own name, if the helper itself changes. */
  readonly name: string;
  readonly head: string;
  readonly edits: readonly Edit[];
}

export interface Inner {
  readonly call: Call;
  readonly code: NewCall;
}

const wordsOf = (text: string): string[] => text.replace(/\s+/g, " ").match(/(\b(struct|union|enum) )?\w+/g) ?? [];

const replacedIn = ({ call, code }: Inner): Expr[] =>
  code.handed.flatMap(({ side }) =>
    [side.buffer, side.count, side.type].flatMap((at) => call.expr.arguments[at ?? -1] ?? []),
  );

/** The variables that only the old counts and datatypes name. */
export function leftUnused({ body }: FunctionDef, calls: readonly Inner[]): Variable[] {
  const gone = calls.flatMap(replacedIn).flatMap(allExpressions);
  if (gone.some(({ kind }) => kind === "assign" || kind === "call"))
    throw new Unplaceable("an argument with a side effect");
  return [...new Set(gone.flatMap(mentionedVariables))].filter(
    (variable) =>
      /local|parameter/.test(variable.storage) && mentionsOf(variable, body).every((each) => gone.includes(each)),
  );
}

export function typedHelper(
  definition: FunctionDef,
  name: string,
  calls: readonly Inner[],
  dropped: readonly Variable[],
  text: string,
): TypedHelper {
  const { span, body, parameters, words } = definition;
  const old = text.slice(span.start, body.span.start).trimEnd();
  const at = old.search(new RegExp(`\\b${definition.name}\\s*\\(`));
  const list = at < 0 || /#|\/[*/]/.test(old) ? undefined : splitCall(old.slice(at).replace(/\s+\(/, "("))?.parts;
  if (list?.length !== parameters.length || !body.exact)
    throw new Unplaceable(`the parameters of ${definition.name}()`);
  const namesFor = (position: number): string[] =>
    ["count", "type"].map((what) => {
      let wanted = `${parameters[position]?.name}_${what}`;
      while (words.has(wanted) || body.scope.knows(wanted)) wanted += "_";
      return wanted;
    });
  const handed = calls.flatMap(({ code }) => code.handed);
  const declarations = parameters.flatMap((parameter, position) => {
    const own = handed.filter((each) => each.position === position);
    if (own.length === 0) return dropped.includes(parameter) ? [] : (list[position] ?? "");
    const [count, type] = namesFor(position);
    const constant = own.every(({ side }) => side.direction === "send") ? "const " : "";
    return [`${constant}void *${parameter.name}`, `int ${count}`, `MPI_Datatype ${type}`];
  });
  const needed = dropped.find((each) => declarations.some((text) => wordsOf(text).includes(each.name)));
  if (needed) throw new Unplaceable(`${definition.name}(), whose other parameters need ${needed.name},`);
  const replacing = (expr: Expr | undefined, by: string): Edit => {
    if (!expr?.exact) throw new Unplaceable("a call inside a macro");
    return { ...expr.span, text: by };
  };
  const edits = calls.flatMap(({ call: { expr, name }, code }) => [
    ...(code.name === name ? [] : [replacing(expr.callee, code.name)]),
    ...code.handed.flatMap(({ position, side, isBuffered }) => {
      const [count = "", type = ""] = namesFor(position);
      return [
        replacing(expr.arguments[side.buffer], parameters[position]?.name ?? ""),
        replacing(expr.arguments[side.count ?? -1], count),
        replacing(expr.arguments[side.type ?? -1], isBuffered ? `pl_buffered(${type})` : type),
      ];
    }),
  ]);
  const lead =
    (definition.local && !/\bstatic\b/.test(old.slice(0, at)) ? "static " : "") +
    old.slice(0, at).replace(/\binline\s+/, definition.local ? "$&" : "");
  const head = wrappedHead(`${lead}${name}(`, declarations, lineEndAt(text, span.start));
  return { definition, name, head, edits: [{ ...span, end: span.start + old.length, text: head }, ...edits] };
}

/** `others` are the rest of the rewrite's edits, which a copy has to share with its original. */
export function helperEdits(
  { definition, name, head, edits }: TypedHelper,
  others: readonly Edit[],
  text: string,
): Edit[] {
  const { span, prototypes } = definition;
  if (name === definition.name) return [...edits, ...prototypes.map((each) => ({ ...each, text: `${head};` }))];
  const inside = tidied(text, [...edits, ...others.filter((each) => contains(span, each))]);
  const moved = inside.map((each) => ({ ...each, start: each.start - span.start, end: each.end - span.start }));
  const copy = applyEdits(text.slice(span.start, span.end), moved);
  return [{ ...span, start: span.end, text: lineEndAt(text, span.end).repeat(2) + copy }];
}

/** A declaration for callers that come before the copy, or are in another file. */
export function prototypeFor(
  { definition, name, head }: TypedHelper,
  caller: FunctionDef,
  text: string,
): Edit | undefined {
  const { span } = definition;
  if (name === definition.name || (caller.span.file === span.file && caller.span.start > span.start)) return undefined;
  const senseOf = (word: string, { body: { scope } }: FunctionDef): string => {
    const type = scope.knows(word) && !scope.isFunction?.(word) ? scope.expression?.(`(${word} *)0`)?.type : undefined;
    return JSON.stringify([scope.meaningOf(word), type && typeName(type)]);
  };
  const isGlobal = (word: string): boolean =>
    /static|external/.test(definition.body.scope.variable(word)?.storage ?? "");
  const stranger = wordsOf(head).find((word) => isGlobal(word) || senseOf(word, definition) !== senseOf(word, caller));
  if (stranger) throw new Unplaceable(`${definition.name}(), whose declaration needs ${stranger},`);
  const above = /(?:^|\n)((?:[ \t]*\/\/.*\r?\n|[ \t]*\/\*(?:(?!\*\/)[^])*\*\/[ \t]*\r?\n)*)$/.exec(
    text.slice(Math.max(0, caller.span.start - 4000), caller.span.start),
  );
  const start = caller.span.start - (above?.[1]?.length ?? 0);
  return { file: caller.span.file, start, end: start, text: `${head};${lineEndAt(text, start).repeat(2)}` };
}
