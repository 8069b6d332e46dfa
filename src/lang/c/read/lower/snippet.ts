/** Reads text that is not in the file, as if it stood at one place in it. */
import { memoised } from "../../../../collections.js";
import { LimitError } from "../../../../ir/limit.js";
import type { Expr, Variable } from "../../../../ir/model.js";
import { Expander } from "../preprocess/expander.js";
import { lex } from "../preprocess/lexer.js";
import { ExpandedText, ParseError } from "../syntax/expanded-text.js";
import { Context, UnitContext } from "./context.js";
import { lowerExpression } from "./expressions.js";
import { type Entry, plainDefinition, type ScopeOwner, SymbolTable } from "./symbols.js";

/** The names at one position, whichever token of the snippet asks. What the snippet declares stays here. */
class SymbolsAt extends SymbolTable {
  constructor(
    private readonly around: SymbolTable,
    private readonly position: number,
  ) {
    super();
  }

  override lookup(name: string, at: number): Entry | undefined {
    return super.lookup(name, at) ?? this.around.lookup(name, this.position);
  }
}

export function scopeOwner(unit: UnitContext, symbols: SymbolTable): ScopeOwner {
  const { macros, sources } = unit.text.preprocessed;
  // A call is written again for each set of fixes that it is part of.
  const known = memoised((position: number) =>
    memoised((text: string) => lowerSnippet(unit, symbols, position, text, [])),
  );
  return {
    macros,
    source: (file) => sources.read(file)?.text,
    expression: (position, text, added) =>
      added.length > 0 ? lowerSnippet(unit, symbols, position, text, added) : known(position)(text),
  };
}

function lowerSnippet(
  unit: UnitContext,
  around: SymbolTable,
  position: number,
  text: string,
  added: readonly Variable[],
): Expr | undefined {
  const { preprocessed } = unit.text;
  const symbols = new SymbolsAt(around, position);
  for (const variable of added)
    symbols.declare(variable.name, { kind: "variable", variable }, plainDefinition(variable.name, true), 0);
  try {
    const tokens = new Expander({ macroFor: (name) => preprocessed.macros.at(name, position) }).expandAll(
      lex(text, ""),
    );
    const own = new UnitContext(new ExpandedText({ ...preprocessed, tokens, marks: [], expansions: [] }));
    // Only the whole unit can tell whether an undeclared name is a variable.
    const context = new Context(Object.assign(own, { usage: unit.usage }), symbols);
    return tokens.length > 0 ? lowerExpression(context, 0, tokens.length - 1) : undefined;
  } catch (error) {
    if (error instanceof ParseError || error instanceof LimitError) return undefined;
    throw error;
  }
}
