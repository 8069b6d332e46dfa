import { channel } from "node:diagnostics_channel";
import { wordSet } from "../../../../collections.js";
import type { FunctionDef, Span, StmtOf, Type, Unit, Variable } from "../../../../ir/model.js";
import type { Group } from "../configurations/choices.js";
import type { ConfigurationFinder } from "../configurations/configured-by.js";
import type { Token } from "../preprocess/token.js";
import { ParseError, type Range } from "../syntax/expanded-text.js";
import { ATTRIBUTE_KEYWORDS } from "../syntax/keywords.js";
import { Context, implied, type UnitContext } from "./context.js";
import { declareParameter, lowerDeclarator } from "./declarators.js";
import { lowerSpecifiers } from "./specifiers.js";
import { BodyLowering } from "./statements.js";
import { plainDefinition, SymbolTable } from "./symbols.js";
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
  const specifiers = lowerSpecifiers(fileScope, range.first, range.declaratorEnd - 1);
  const declared = lowerDeclarator(fileScope, specifiers.type, specifiers.end, range.declaratorEnd - 1);
  const { nameAt, type, parameters: list } = declared;
  if (nameAt === undefined || !list) throw text.unexpected(range.declaratorEnd);
  const name = text.at(nameAt);
  const definition = { key: name, local: false, ranges: specifiers.ranges, uses: specifiers.uses };
  unit.symbols.declare(name, { kind: "function", type }, definition, nameAt);
  const context = new Context(unit, new SymbolTable(unit.symbols), unit.ownerNamed(name));
  context.use(fileScope.uses);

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
  unit.symbols.declare(
    name,
    { kind: "function", type: functionReturning(UNKNOWN) },
    plainDefinition(name, false),
    nameAt,
  );
  const context = new Context(unit, new SymbolTable(unit.symbols), unit.ownerNamed(name));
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

/** Gives the number of tokens in each body, which is lowered just before it is first analysed. */
const bodySizes = channel("packlift:c-body");

function lowerBody(head: FunctionHead, { open, last }: FunctionRange): Body {
  bodySizes.publish(last - open + 1);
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
  readonly declaredStatic: boolean;
  /** One of its declarations has attributes, or cannot be replaced by itself. */
  readonly hasFixedPrototype: boolean;
  readonly configurations: ConfigurationFinder;
}

const OWN_TO_EACH_COPY = wordSet("static __func__ __FUNCTION__ __PRETTY_FUNCTION__ __LINE__ __COUNTER__");

/** Those such as `nonnull(2)` go by the positions of parameters. */
export const hasAttributes = (tokens: readonly Token[]): boolean =>
  tokens.some(({ text }) => ATTRIBUTE_KEYWORDS.has(text));

/** A class, because an object literal with getters is slow to make and to read. */
export class LazyFunction implements FunctionDef {
  readonly name: string;
  readonly local: boolean;
  readonly parameters: readonly Variable[];
  readonly variadic: boolean;
  readonly returns: Type;
  readonly span: Span;
  readonly exact: boolean;
  readonly prototypes: readonly Span[];
  readonly unit: Unit;
  readonly #head: FunctionHead;
  readonly #range: FunctionRange;
  readonly #configurations: ConfigurationFinder;
  readonly #isDeclaredForGood: boolean;
  #body: Body | undefined;
  #words: ReadonlySet<string> | undefined;
  #configuredBy: readonly string[] | undefined;

  constructor(head: FunctionHead, range: FunctionRange, links: FunctionLinks) {
    const { span, exact } = head.context.text.locateCompound(range.first, range.last);
    this.name = head.name;
    this.local = head.local || links.declaredStatic;
    this.parameters = head.parameters;
    this.variadic = head.variadic;
    this.returns = head.returns;
    this.span = span;
    this.exact = exact;
    this.prototypes = links.prototypes.filter(({ file }) => file === span.file);
    this.unit = links.unit;
    this.#head = head;
    this.#range = range;
    this.#configurations = links.configurations;
    this.#isDeclaredForGood =
      this.local && (links.hasFixedPrototype || this.prototypes.length < links.prototypes.length);
  }

  private get lowered(): Body {
    return (this.#body ??= lowerBody(this.#head, this.#range));
  }

  get body(): StmtOf<"block"> {
    return this.lowered.block;
  }

  get error(): FunctionDef["error"] {
    return this.lowered.error;
  }

  get words(): ReadonlySet<string> {
    return (this.#words ??= this.#head.context.text.wordsIn(this.#range.first, this.#range.last));
  }

  get adaptable(): boolean {
    const { first, open, last } = this.#range;
    const { tokens } = this.#head.context.text;
    return (
      !this.#isDeclaredForGood &&
      !hasAttributes(tokens.slice(first, open)) &&
      !tokens
        .slice(open, last)
        .some(({ text, alias }) => OWN_TO_EACH_COPY.has(text) || OWN_TO_EACH_COPY.has(alias?.macro.name ?? ""))
    );
  }

  get configuredBy(): readonly string[] {
    const { unit, uses } = this.#head.context;
    return (this.#configuredBy ??= this.#configurations.macrosOf({
      name: this.name,
      range: this.#range,
      modelled: this.lowered.modelled,
      uses,
      isDeclared: (word) => unit.symbols.lookup(word, Infinity) !== undefined,
    }));
  }
}
