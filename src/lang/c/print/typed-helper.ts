/** Gives a helper that posts transfers a count and a datatype beside each buffer, in its own text or in a copy of it. */
import { cached } from "../../../collections.js";
import type { Call } from "../../../facts/trace/events.js";
import { applyEdits } from "../../../files/text.js";
import type { Expr, FunctionDef, Variable } from "../../../ir/model.js";
import { typeName } from "../../../ir/types.js";
import { allExpressions, contains, mentionedVariables } from "../../../ir/walk.js";
import { mentionsOf } from "../../../sites/call-place.js";
import { Unplaceable } from "../../text/code.js";
import { type Edit, lineEndAt, nextLine, startsLine, tidied } from "../../text/edits.js";
import type { Handed, NewCall } from "./call.js";
import { codeOf, armsAt } from "./directives.js";
import { pageAt, splitCall, wrappedHead } from "./wrapping.js";

/** One way in which callers need a helper changed. */
export interface TypedHelper {
  readonly definition: FunctionDef;
  /** Its own name, if the helper itself changes. */
  readonly name: string;
  readonly head: string;
  readonly edits: readonly Edit[];
  /** The `#if` lines around its calls. A build that leaves those out may have no MPI for the new parameters. */
  readonly guards: readonly string[];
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

export function guardsOf({ span, name }: FunctionDef, calls: readonly Call[], text: string): string[] {
  const code = codeOf(text);
  const [first = [], ...others] = calls.map((call) => armsAt(code, call.span.start).filter((arm) => arm > span.start));
  const lines = first
    .filter((arm) => others.every((arms) => arms.includes(arm)))
    .map((arm) => code.slice(arm, nextLine(code, arm)).trim());
  if (lines.some((line) => !/^#\s*if.*[^\\]$/.test(line)))
    throw new Unplaceable(`${name}(), whose call is in a later arm of an #if,`);
  return lines;
}

function guarded({ guards }: TypedHelper, code: string, newline: string): Pick<Edit, "text" | "isGuarded"> {
  return { text: [...guards, code, ...guards.map(() => "#endif")].join(newline), isGuarded: guards.length > 0 };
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
  const parts = at < 0 || /#|\/[*/]/.test(old) ? undefined : splitCall(old.slice(at).replace(/\s+\(/, "("))?.parts;
  const list = parts?.filter((each) => each !== "" && each !== "void");
  if (list?.length !== parameters.length || !body.exact)
    throw new Unplaceable(`the parameters of ${definition.name}()`);
  const taken = new Set(words);
  const fresh = (wanted: string): string => {
    let free = wanted;
    while (taken.has(free) || body.scope.knows(free) || body.scope.variable(free)) free += "_";
    taken.add(free);
    return free;
  };
  const handed = calls.flatMap(({ code }) => code.handed);
  const names = new Map<number | Handed, string[]>();
  const namesFor = (each: Handed): string[] =>
    cached(names, each.position ?? each, () => {
      const stem = parameters[each.position ?? -1]?.name ?? (each.side.direction === "send" ? "send" : "recv");
      return [
        each.position === undefined ? fresh(`${stem}_data`) : stem,
        fresh(`${stem}_count`),
        fresh(`${stem}_type`),
      ];
    });
  const declared = ([first, ...others]: readonly Handed[]): string[] => {
    const [data, count, type] = first ? namesFor(first) : [];
    const constant = [first, ...others].every((each) => each?.side.direction === "send") ? "const " : "";
    return [`${constant}void *${data}`, `int ${count}`, `MPI_Datatype ${type}`];
  };
  const declarations = [
    ...parameters.flatMap((parameter, position) => {
      const own = handed.filter((each) => each.position === position);
      return own.length > 0 ? declared(own) : dropped.includes(parameter) ? [] : (list[position] ?? "");
    }),
    ...handed.filter(({ position }) => position === undefined).flatMap((each) => declared([each])),
  ];
  const needed = dropped.find((each) => declarations.some((text) => wordsOf(text).includes(each.name)));
  if (needed) throw new Unplaceable(`${definition.name}(), whose other parameters need ${needed.name},`);
  const replacing = (expr: Expr | undefined, by: string): Edit => {
    if (!expr?.exact) throw new Unplaceable("a call inside a macro");
    return { ...expr.span, text: by };
  };
  const edits = calls.flatMap(({ call: { expr, name }, code }) => [
    ...(code.name === name ? [] : [replacing(expr.callee, code.name)]),
    ...code.handed.flatMap((each) => {
      const { side, isBuffered } = each;
      const [data = "", count = "", type = ""] = namesFor(each);
      return [
        replacing(expr.arguments[side.buffer], data),
        replacing(expr.arguments[side.count ?? -1], count),
        replacing(expr.arguments[side.type ?? -1], isBuffered ? `pl_buffered(${type})` : type),
      ];
    }),
  ]);
  const lead =
    (definition.local && !/\bstatic\b/.test(old.slice(0, at)) ? "static " : "") +
    old.slice(0, at).replace(/\binline\s+/, definition.local ? "$&" : "");
  const head = wrappedHead(`${lead}${name}(`, declarations, pageAt(text, span.start));
  return {
    definition,
    name,
    head,
    guards: guardsOf(
      definition,
      calls.map(({ call }) => call),
      text,
    ),
    edits: [{ ...span, end: span.start + old.length, text: head }, ...edits],
  };
}

/** `others` are the rest of the rewrite's edits, which a copy has to share with its original. */
export function helperEdits(helper: TypedHelper, others: readonly Edit[], text: string): Edit[] {
  const { definition, name, head, edits } = helper;
  const { span, prototypes } = definition;
  if (name === definition.name) return [...edits, ...prototypes.map((each) => ({ ...each, text: `${head};` }))];
  const inside = tidied(text, [...edits, ...others.filter((each) => contains(span, each))]);
  const moved = inside.map((each) => ({ ...each, start: each.start - span.start, end: each.end - span.start }));
  const copy = applyEdits(text.slice(span.start, span.end), moved);
  const newline = lineEndAt(text, span.end);
  const added = guarded(helper, copy, newline);
  // A directive has to end its line, whatever follows the function.
  const tail = added.isGuarded && !/^[ \t]*\r?\n/.test(text.slice(span.end, span.end + 200)) ? newline : "";
  return [{ ...span, ...added, start: span.end, text: newline.repeat(2) + added.text + tail }];
}

/** A declaration for callers that come before the copy, or are in another file. */
export function prototypeFor(helper: TypedHelper, caller: FunctionDef, text: string): Edit | undefined {
  const { definition, name, head } = helper;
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
  const newline = lineEndAt(text, start);
  const added = guarded(helper, `${head};`, newline);
  const lead = added.isGuarded && !startsLine(text, start) ? newline : "";
  return { file: caller.span.file, start, end: start, ...added, text: lead + added.text + newline.repeat(2) };
}
