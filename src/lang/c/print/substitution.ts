/**
 * Writes a start address as the user's own subscript, with the counters at their first values.
 *
 *     for (j = 0; j < ny; j++) out[j] = u[AT(nx, j + 1)];  ->  &u[AT(nx, 1)]
 *
 * The text is only a guess until it has been read back where it will stand, and has given the address that is needed.
 */
import { lazy, memoised } from "../../../collections.js";
import { baseOf, isSameBase } from "../../../facts/trace/bases.js";
import type { Expr, Span, Stmt, Type, Variable } from "../../../ir/model.js";
import { isPlace, pointee } from "../../../ir/types.js";
import { allExpressions, allStatements, expressionsIn, mentionedVariables } from "../../../ir/walk.js";
import type { Move } from "../../../sites/pairing.js";
import { atIndex } from "../../../symbolic/build.js";
import { asNumber, dependsOn, negate, type Poly, ZERO } from "../../../symbolic/poly.js";
import { attempt, type Code, word } from "../../text/code.js";
import { lex } from "../read/preprocess/lexer.js";
import { closingBracket, spell, type Token } from "../read/preprocess/token.js";
import { folded } from "./fold.js";
import { type Reading, readingOf } from "./reading.js";
import type { Speller } from "./speller.js";

/** How many variables deep a subscript is followed. */
const MAX_DEPTH = 4;

interface Substituted {
  readonly reading: Reading;
  /** Some of its arithmetic may now be done in another type. */
  readonly isRetyped: boolean;
}

const widthOf = (type: Type): string =>
  type.kind === "integer" && type.bits >= 32 ? `${type.bits}${type.signed}` : "32true";

/** Whether it has a step that could overflow or wrap in 32 bits. */
const hasNarrowStep = (root: Expr): boolean =>
  allExpressions(root).some((expr) => {
    if ((expr.kind !== "binary" && expr.kind !== "unary") || expr.type.kind !== "integer" || expr.type.bits > 32)
      return false;
    const isProduct = expr.kind === "binary" && (expr.operator === "*" || expr.operator === "<<");
    return !expr.type.signed || (isProduct && expr.left.kind !== "integer" && expr.right.kind !== "integer");
  });

/** What a statement sets a variable to, where that does not depend on what it was. */
function definitionsIn(statement: Stmt, variable: Variable): Expr[] {
  const declared = allStatements(statement)
    .flatMap((each) => (each.kind === "declare" ? each.declarators : []))
    .flatMap((each) => (each.variable === variable ? (each.initial ?? []) : []));
  const assigned = expressionsIn(statement).flatMap((each) =>
    each.kind === "assign" && !each.operator && each.target.kind === "variable" && each.target.variable === variable
      ? each.value
      : [],
  );
  return [...declared, ...assigned].filter((each) => !mentionedVariables(each).includes(variable));
}

export class Substitution {
  constructor(private readonly speller: Speller) {}

  /** `spelled` gives the address as the speller has it. */
  address(address: Poly, spelled: () => Code): Code {
    for (const move of this.speller.moves) {
      const own = isSameBase(baseOf(move.data.address), baseOf(address)) ? this.start(move, address) : undefined;
      if (!own) continue;
      const macros = this.macrosIn(lex(own.text, ""));
      const other = macros.some((each) => each.includes("(")) ? undefined : spelled();
      const words = other?.text.split(/\W+/) ?? [];
      if (other && other.text.length < own.text.length && macros.every((each) => words.includes(each))) return other;
      const moves = { text: own.text, isPointer: true, varies: this.speller.varies(address) };
      return { ...own, reads: [...own.reads, moves] };
    }
    return spelled();
  }

  /** A macro of the loops that computes just this number, such as `WIDTH` for `(nx + 2)`. */
  number(value: Poly): Code | undefined {
    if (asNumber(value) !== undefined) return undefined;
    const found = this.numbers().find((each) => this.speller.same(each.value, value));
    return found && word(found.text, found.reads);
  }

  /** Macros that are constants keep their names without help. */
  private readonly numbers = lazy((): Reading[] => {
    const heads = this.speller.moves.flatMap(({ loops }) => loops.map(({ visit }) => visit.statement));
    const exprs = [
      ...new Set(heads.flatMap((each) => (each.kind === "loop" ? (each.test ?? []) : []))),
      ...this.speller.moves.map(({ data }) => data.expr),
    ];
    const counters = new Set([...this.speller.holders.avoid].map(({ name }) => name));
    return [...new Set(exprs.flatMap(({ span }) => this.macrosIn(this.tokensOf(span))))].flatMap((text) => {
      const reading = text.split(/\W+/).some((each) => counters.has(each)) ? undefined : readingOf(this.speller, text);
      const type = reading?.expr.type;
      if (!reading || reading.reads.length === 0 || type?.kind !== "integer" || !type.signed) return [];
      // A body without brackets would fall apart next to an operator.
      const negated = readingOf(this.speller, `-${text}`);
      return negated && this.speller.same(negated.value, negate(reading.value)) ? reading : [];
    });
  });

  /** Each use of a macro, with its arguments. */
  private macrosIn(tokens: readonly Token[]): string[] {
    return tokens.flatMap(({ kind, text }, at) => {
      if (kind !== "word" || this.speller.holders.scope.meaningOf(text) === undefined) return [];
      return tokens[at + 1]?.text === "(" ? spell(tokens.slice(at, closingBracket(tokens, at + 1) + 1)) : text;
    });
  }

  /** None if a build could give its macros another meaning by the time of the call. */
  private tokensOf({ file, start, end }: Span): Token[] {
    const { scope, span } = this.speller.holders;
    const source = file === span.file ? (scope.source?.(file) ?? "") : "";
    const between = source.slice(Math.min(start, span.start), Math.max(end, span.start));
    return /#\s*(undef|include|pragma\s+pop_macro)/.test(between) ? [] : lex(source.slice(start, end), "");
  }

  private start({ data, loops, aligned, write }: Move, address: Poly): Reading | undefined {
    const { speller } = this;
    const { holders } = speller;
    const first = (value: Poly): Poly =>
      loops.reduce(
        (rest, { index }) => (dependsOn(address, index) ? rest : atIndex(rest, index, ZERO)),
        aligned(value),
      );
    if (!speller.same(first(data.address), address)) return undefined;
    const owners = loops.length > 0 ? loops.map(({ visit }) => visit.statement) : [write.visit.statement];

    /** The first of some texts that gives a value. */
    const giving = (value: Poly, texts: readonly (string | undefined)[]): Reading | undefined => {
      for (const text of texts) {
        const reading = text === undefined ? undefined : readingOf(speller, text);
        if (reading && speller.same(reading.value, value)) return reading;
      }
      return undefined;
    };

    const replacement = (variable: Variable, value: Poly, depth: number): Substituted | undefined => {
      const definitions = new Set(depth < MAX_DEPTH ? owners.flatMap((each) => definitionsIn(each, variable)) : []);
      for (const expr of definitions) {
        // Most counters start at a digit, which needs no reading.
        if (expr.kind === "integer" && expr.value === asNumber(value) && /^\d$/.test(spell(this.tokensOf(expr.span))))
          return { reading: { ...word(String(expr.value)), expr, value }, isRetyped: false };
        const found = substituted(this.tokensOf(expr.span), value, depth + 1);
        if (found) return found;
      }
      const code = attempt(() => (variable.type.kind === "pointer" ? speller.pointer(value) : speller.code(value)));
      const reading = giving(value, [code?.text]);
      return reading && { reading, isRetyped: false };
    };

    const substituted = (tokens: readonly Token[], value: Poly, depth: number): Substituted | undefined => {
      // Folding may drop a cast, with the zero that it is applied to.
      let isRetyped = tokens.some((token, at) => token.kind !== "punctuator" && tokens[at - 1]?.text === ")");
      const textFor = memoised((name: string): string => {
        const variable = data.visit.statement.scope.variable(name);
        const held = variable && data.env.get(variable);
        if (!held) return name;
        const now = holders.sees(variable) && !holders.avoid.has(variable) ? holders.valueIn(variable) : undefined;
        const found = now && speller.same(now, first(held)) ? undefined : replacement(variable, first(held), depth);
        if (!found) return name;
        const { text, expr } = found.reading;
        isRetyped ||= found.isRetyped || widthOf(expr.type) !== widthOf(variable.type);
        return /^\w+$/.test(text) ? text : `(${text})`;
      });
      const isName = ({ kind }: Token, at: number): boolean =>
        kind === "word" && !/^(\.|->)$/.test(tokens[at - 1]?.text ?? "");
      const literal = spell(
        tokens.map((each, at) => (isName(each, at) ? { ...each, text: textFor(each.text) } : each)),
      );
      // A macro that does not bracket its parameters needs the brackets that folding takes away.
      const reading = giving(value, [attempt(() => folded(lex(literal, "").map(({ text }) => text))), literal]);
      return reading && { reading, isRetyped };
    };

    // The operand of `memcpy` is a pointer already.
    const { expr } = data;
    const isPointer = !isPlace(expr) || (!data.type && pointee(expr.type));
    const text = spell(this.tokensOf(expr.span));
    const pointer = isPointer ? text.replace(/^(\w+) ?\+ ?(.*)/, "&$1[$2]") : `&${text}`;
    const found = substituted(lex(pointer, ""), address, 0);
    if (!found || (found.isRetyped && hasNarrowStep(found.reading.expr))) return undefined;
    // It has to hold together behind a cast.
    const { reading } = found;
    return reading.expr.kind === "address" || giving(address, [`(char *)${reading.text}`]) ? reading : undefined;
  }
}
