import type { FunctionDef, Span, StmtOf, Type, Unit, Variable } from "../../../program/model.js";
import { lazy } from "../../../collections.js";
import type { Group } from "../configurations/choices.js";
import type { ConfigurationFinder } from "../configurations/configured-by.js";
import { ParseError, type Range } from "../syntax/expanded-text.js";
import { Context, implied, type UnitContext } from "./context.js";
import { declareParameter, lowerDeclarator } from "./declarators.js";
import { lowerSpecifiers } from "./specifiers.js";
import { BodyLowering } from "./statements.js";
import { SymbolTable } from "./symbols.js";
import type { FunctionRange } from "./top-level.js";
import { functionReturning, INT, returnTypeOf, UNKNOWN } from "./types.js";

export interface FunctionHead {
  readonly name: string;
  readonly local: boolean;
  readonly returns: Type;
  readonly parameters: readonly Variable[];
  readonly variadic: boolean;
  /** Holds the parameters, and goes on to lower the body. */
  readonly context: Context;
  readonly error?: ParseError;
}

/** Declares the function in the file's scope, and its parameters in a scope of its own. */
export function lowerHead(unit: UnitContext, range: FunctionRange): FunctionHead {
  const { text } = unit;
  const fileScope = new Context(unit);
  const context = new Context(unit, new SymbolTable(unit.symbols));
  const specifiers = lowerSpecifiers(fileScope, range.first, range.declaratorEnd - 1);
  const declared = lowerDeclarator(fileScope, specifiers.type, specifiers.end, range.declaratorEnd - 1);
  const { nameAt, type, parameters: list } = declared;
  if (nameAt === undefined || !list) throw text.unexpected(range.declaratorEnd);
  const name = text.at(nameAt);
  const definition = { key: name, local: false, ranges: specifiers.ranges, uses: specifiers.uses };
  unit.symbols.declare(name, { kind: "function", type }, definition, nameAt);
  context.uses = new Set(fileScope.uses);

  const entries = text.split(",", list.first + 1, list.last - 1);
  const named = entries.filter(({ first, last }) => first < last || !/^(void|\.\.\.)$/.test(text.at(first)));
  const oldStyle = named.every(
    ({ first, last }) => first === last && text.isIdentifier(first) && context.kindAt(first) !== "type",
  );
  return {
    name,
    local: specifiers.storage.includes("static"),
    returns: returnTypeOf(type),
    parameters: oldStyle
      ? lowerOldParameters(context, named, range)
      : named.map((entry) => lowerParameter(context, entry)),
    variadic: text.at(list.last - 1) === "...",
    context,
  };
}

/** For a function whose head does not parse, so that calls to it are still seen to do anything. */
export function brokenHead(unit: UnitContext, range: FunctionRange, error: ParseError): FunctionHead | undefined {
  const { text } = unit;
  let nameAt = text.find("(", range.first, range.open) - 1;
  for (let at = range.first; at < range.declaratorEnd; at = text.after(at)) {
    if (text.isIdentifier(at) && text.at(at + 1) === "(") nameAt = at;
  }
  if (nameAt < range.first || !text.isIdentifier(nameAt)) return undefined;
  const name = text.at(nameAt);
  const definition = { key: name, local: false, ranges: [], uses: new Set<never>() };
  unit.symbols.declare(name, { kind: "function", type: functionReturning(UNKNOWN) }, definition, nameAt);
  const context = new Context(unit, new SymbolTable(unit.symbols));
  // One parameter for each, so that the unknown body is seen to reach whatever a caller passes.
  const parameters = text
    .split(",", nameAt + 2, text.after(nameAt + 1) - 2)
    .map(({ last }) => declareParameter(context, last, UNKNOWN, range.open));
  const local = text.find("static", range.first, nameAt) < nameAt;
  return { name, local, returns: UNKNOWN, parameters, variadic: true, context, error };
}

function lowerParameter(context: Context, { first, last }: Range): Variable {
  const specifiers = lowerSpecifiers(context, first, last, true);
  const { nameAt, type } = lowerDeclarator(context, specifiers.type, specifiers.end, last);
  return declareParameter(context, nameAt ?? last + 1, type, last + 1);
}

/** K&R: the list has only names, and declarations follow it. A name without one is an `int`. */
function lowerOldParameters(context: Context, names: readonly Range[], range: FunctionRange): Variable[] {
  const { text } = context;
  const declared = new Map<string, Variable>();
  for (const { first, last } of text.split(";", range.declaratorEnd, range.open - 1)) {
    const specifiers = lowerSpecifiers(context, first, last, true);
    for (const part of text.split(",", specifiers.end, last)) {
      const { nameAt, type } = lowerDeclarator(context, specifiers.type, part.first, part.last);
      if (nameAt === undefined) throw text.unexpected(part.first, "a name");
      declared.set(text.at(nameAt), declareParameter(context, nameAt, type, part.last + 1));
    }
  }
  return names.map(({ first }) => declared.get(text.at(first)) ?? declareParameter(context, first, INT, range.open));
}

interface Body {
  readonly block: StmtOf<"block">;
  readonly modelled: ReadonlySet<Group>;
  readonly error?: FunctionDef["error"];
}

function lowerBody(head: FunctionHead, { open, last }: FunctionRange): Body {
  const { context } = head;
  const { text } = context;
  try {
    if (head.error) throw head.error;
    const lowering = new BodyLowering(context, open);
    return { block: lowering.lower(), modelled: lowering.modelled };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const mentions = [...new Set([...head.parameters, ...context.mentionsIn(open, last)])];
    const common = { ...implied(text.locate(open, last)), scope: context.scopeAt(open), pragmas: [] };
    return {
      block: { kind: "block", body: [{ kind: "unknown", mentions, ...common }], ...common },
      modelled: new Set(),
      error: { message: error.message, span: text.locate(error.at, error.at).span },
    };
  }
}

export interface FunctionLinks {
  readonly unit: Unit;
  readonly prototypes: readonly Span[];
  readonly configurations: ConfigurationFinder;
}

export function defineFunction(head: FunctionHead, range: FunctionRange, links: FunctionLinks): FunctionDef {
  const { name, local, parameters, variadic, returns, context } = head;
  const { text } = context;
  const body = lazy(() => lowerBody(head, range));
  const words = lazy(() => text.wordsIn(range.first, range.last));
  const configuredBy = lazy(() => {
    const { modelled } = body();
    const isDeclared = (word: string): boolean => context.unit.symbols.lookup(word, Infinity) !== undefined;
    return links.configurations.macrosOf({ name, range, uses: context.uses, modelled, isDeclared });
  });
  const place = text.locateCompound(range.first, range.last);
  return {
    name,
    local,
    parameters,
    variadic,
    returns,
    ...place,
    prototypes: links.prototypes.filter(({ file }) => file === place.span.file),
    unit: links.unit,
    get body() {
      return body().block;
    },
    get error() {
      return body().error;
    },
    get words() {
      return words();
    },
    get configuredBy() {
      return configuredBy();
    },
  };
}
