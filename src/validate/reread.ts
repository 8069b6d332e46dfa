/** Finds the new statements in the edited file, and ties their names to those of the original. */
import { cached } from "../collections.js";
import type { Call, Frame, Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { Declarator, Expr, FunctionDef, Span, Stmt, Unit, Variable } from "../ir/model.js";
import { routineOf } from "../ir/routines.js";
import { calleeName, typeName } from "../ir/types.js";
import { allStatements, contains, expressionsIn, meet, mentionedVariables, substatements } from "../ir/walk.js";

/** A range of the original text, and what replaces it. */
export type Edit = Span & { readonly text: string };

export interface NewCode {
  readonly statements: readonly Stmt[];
  /** The trace's variable for one that the statements use and do not declare. */
  readonly original: (variable: Variable) => Variable;
  /** The edited helper that they call, and the call in it that stands for the original one. */
  readonly helper?: { readonly definition: FunctionDef; readonly call: Expr };
}

const FROM_LIBRARIES = /^(MPI_|PL_|stderr$)/;

/** Where a span lies after the edits. It grows to hold all of an edit that covers one of its ends. */
export function afterEdits({ file, start, end }: Span, edits: readonly Edit[]): Span {
  const moved = { file, start, end };
  for (const edit of edits) {
    if (edit.file !== file || edit.start >= end) continue;
    const growth = edit.text.length - (edit.end - edit.start);
    moved.start += edit.end <= start ? growth : Math.min(0, edit.start - start);
    moved.end += growth + Math.max(0, edit.end - end);
  }
  return moved;
}

const within = (range: Span, statement: Stmt): Stmt[] =>
  contains(range, statement.span)
    ? [statement]
    : substatements(statement).flatMap((each) => (meet(range, each.span) ? within(range, each) : []));

const declared = new WeakMap<FunctionDef, Map<Variable, Span>>();

const declarationsIn = (definition: FunctionDef): Map<Variable, Span> =>
  cached(declared, definition, () => {
    const declarators = allStatements(definition.body).flatMap((each) =>
      each.kind === "declare" ? each.declarators : [],
    );
    return new Map(declarators.map(({ variable, span }) => [variable, span]));
  });

/** The code that stands where a statement stood, or what is wrong with it. */
export function newCodeAt(visit: Visit, trace: Trace, edits: readonly Edit[], unit: Unit): NewCode | string {
  const { scope, span } = visit.statement;
  const before = visit.frame.definition;
  const range = afterEdits(span, edits);
  const after = unit.functions.find((each) => each.name === before.name && meet(each.span, range));
  if (!after || after.error) return `${before.name}() no longer parses`;
  const own = within(range, after.body);
  if (own.length === 0) return "the new code is missing";
  // An earlier call's new code may have named the datatype. It has to be right with the values that hold here.
  const used = own.flatMap(expressionsIn).flatMap(mentionedVariables);
  const isNamedType = ({ variable, span }: Declarator): boolean =>
    used.includes(variable) &&
    !scope.variable(variable.name) &&
    typeName(variable.type) === "MPI_Datatype" &&
    !meet(span, range);
  const namings = allStatements(after.body).filter(
    (each) => each.kind === "declare" && each.declarators.some(isNamedType),
  );
  const statements = [...namings, ...own];

  const isKnown = (name: string): boolean =>
    !scope.variable(name) && (scope.knows(name) || [trace.root, ...trace.callees].some(({ words }) => words.has(name)));
  const resolves = (variable: Variable): boolean => {
    const old = scope.variable(variable.name);
    const [now, then] = [declarationsIn(after).get(variable), old && declarationsIn(before).get(old)];
    if (now && [range, ...namings.map((each) => each.span)].some((each) => meet(now, each))) return true;
    if (!old) return !now && isKnown(variable.name);
    return now && then ? meet(now, afterEdits(then, edits)) : !now && !then && old.storage === variable.storage;
  };
  const lostName = (expr: Expr): string[] => {
    if (expr.kind === "variable") return resolves(expr.variable) ? [] : [expr.variable.name];
    const isLost =
      expr.kind === "constant" && !expr.definition && !FROM_LIBRARIES.test(expr.name) && !isKnown(expr.name);
    return isLost ? [expr.name] : [];
  };
  const [lost] = statements.flatMap(expressionsIn).flatMap(lostName);
  if (lost !== undefined) return `the new code uses ${lost}, whose declaration it cannot see`;
  return { statements, original: (variable) => scope.variable(variable.name) ?? variable };
}

/** Adds the helper that the statements call now, which is the old one or a copy under a longer name. */
export function withHelper(code: NewCode, { definition: old }: Frame, call: Call, unit: Unit): NewCode | string {
  const transfers = ({ body }: FunctionDef): Expr[] =>
    expressionsIn(body).filter((each) => routineOf(each)?.sides.length);
  const names = code.statements.flatMap(expressionsIn).map(calleeName);
  const definition = unit.functions.find(({ name }) => name.startsWith(old.name) && names.includes(name));
  const now = definition && !definition.error ? transfers(definition)[transfers(old).indexOf(call.expr)] : undefined;
  return definition && now ? { ...code, helper: { definition, call: now } } : `${old.name}() has lost its call`;
}
