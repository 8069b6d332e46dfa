import type { Expr, Scope, Type, Variable } from "../../../../ir/model.js";
import { append, NONE, partitionPoint } from "../../../../collections.js";
import { spanKey } from "../../../../ir/walk.js";
import type { MacroTable } from "../preprocess/macro-table.js";
import { macroWords } from "../preprocess/macro.js";
import type { Token } from "../preprocess/token.js";
import type { Range } from "../syntax/expanded-text.js";
import { TYPE_KEYWORDS } from "../syntax/keywords.js";
import { builtInTypedef } from "./types.js";

/** The text that gives a name its meaning, and the names that this text uses in turn. */
export interface Definition {
  /** `name`, `struct name` for any tag, or `.name` for a member. */
  readonly key: string;
  /** For a member, the brace that opens its record. */
  readonly record?: Token | undefined;
  readonly local: boolean;
  readonly ranges: readonly Range[];
  /** It may repeat some. A set for each of a header's names, in each unit, would be most of a project's memory. */
  readonly uses: readonly Definition[];
}

/** For a name whose text no configuration has a say in. */
export function plainDefinition(key: string, local: boolean): Definition {
  return { key, local, ranges: NONE, uses: NONE };
}

export type Meaning =
  | { readonly kind: "variable"; readonly variable: Variable }
  | { readonly kind: "enumerator"; readonly value: Expr }
  | { readonly kind: "typedef" | "tag" | "function"; readonly type: Type };

interface Block {
  end: number;
}

export interface Entry {
  readonly name: string;
  readonly meaning: Meaning;
  readonly definition: Definition;
  /** It is visible from this token to the end of its block. */
  readonly from: number;
  readonly block: Block;
  /** The entry of the same name that was visible when this one was declared. */
  readonly hides: Entry | undefined;
}

/** Entries know where they are visible, so a position is a snapshot, and bodies can be lowered in any order. */
export class SymbolTable {
  private readonly entries: Entry[] = [];
  private readonly byName = new Map<string, Entry[]>();
  private block: Block = { end: Infinity };
  /** Names that are taken, though nothing uses them. */
  reserved: readonly string[] = NONE;

  constructor(readonly outer?: SymbolTable) {}

  declare(name: string, meaning: Meaning, definition: Definition, from: number): void {
    const entry = { name, meaning, definition, from, block: this.block, hides: this.visibleAt(name, from) };
    this.entries.push(entry);
    append(this.byName, name, entry);
  }

  lookup(name: string, position: number): Entry | undefined {
    return this.visibleAt(name, position) ?? this.outer?.lookup(name, position);
  }

  lookupInBlock(name: string): Entry | undefined {
    const entry = this.visibleAt(name, Infinity);
    return entry?.block === this.block ? entry : undefined;
  }

  private visibleAt(name: string, position: number): Entry | undefined {
    const entries = this.byName.get(name);
    let entry = entries?.[partitionPoint(entries, ({ from }) => from <= position) - 1];
    while (entry && entry.block.end < position) entry = entry.hides;
    return entry;
  }

  /** Returns what closes the block, given its last token. */
  openBlock(): (last: number) => void {
    const { block: outer } = this;
    const inner = (this.block = { end: Infinity });
    return (last) => {
      inner.end = last;
      this.block = outer;
    };
  }

  /** Innermost first. */
  variablesAt(position: number): Variable[] {
    const all = [...(this.outer?.entries ?? []), ...this.entries].reverse();
    return all.flatMap((entry) =>
      entry.meaning.kind === "variable" && this.lookup(entry.name, position) === entry ? entry.meaning.variable : [],
    );
  }
}

/** Structs, unions and enums share one space of tags. */
export function tagKey(tag: string): string {
  return `struct ${tag}`;
}

/** What a scope needs of its unit. */
export interface ScopeOwner {
  readonly macros: MacroTable;
  source(file: string): string | undefined;
  expression(position: number, text: string, added: readonly Variable[]): Expr | undefined;
}

export class ScopeSnapshot implements Scope {
  // Private at run time too, so that printing or comparing a statement does not walk the whole unit.
  readonly #symbols: SymbolTable;
  readonly #owner: ScopeOwner;
  readonly #position: number;

  constructor(symbols: SymbolTable, owner: ScopeOwner, position: number) {
    this.#symbols = symbols;
    this.#owner = owner;
    this.#position = position;
  }

  variable(name: string): Variable | undefined {
    const meaning = this.#symbols.lookup(name, this.#position)?.meaning;
    return meaning?.kind === "variable" ? meaning.variable : undefined;
  }

  expression(text: string, added: readonly Variable[] = NONE): Expr | undefined {
    return this.#owner.expression(this.#position, text, added);
  }

  source(file: string): string | undefined {
    return this.#owner.source(file);
  }

  variables(): Variable[] {
    return this.#symbols.variablesAt(this.#position);
  }

  isFunction(name: string): boolean {
    const entry = this.#symbols.lookup(name, Infinity);
    return entry ? entry.meaning.kind === "function" : (this.#symbols.outer ?? this.#symbols).reserved.includes(name);
  }

  isEnumerator(name: string): boolean {
    return this.#symbols.lookup(name, this.#position)?.meaning?.kind === "enumerator";
  }

  meaningOf(name: string): string | undefined {
    const names = new Set([name]);
    const meanings: string[] = [];
    for (const each of names) {
      const macro = this.#owner.macros.at(each, this.#position);
      const meaning = this.#symbols.lookup(each, this.#position)?.meaning;
      for (const word of macro ? macroWords(macro) : []) names.add(word);
      if (macro) meanings.push(macro.value);
      else if (meaning?.kind === "enumerator") meanings.push(spanKey(meaning.value.span));
    }
    return meanings.length > 0 ? meanings.join("\n") : undefined;
  }

  knows(name: string): boolean {
    if (this.#owner.macros.at(name, this.#position)) return true;
    const entry = this.#symbols.lookup(name.replace(/^(union|enum) /, "struct "), this.#position);
    if (entry) return entry.meaning.kind !== "variable";
    if (this.isFunction(name)) return true;
    return builtInTypedef(name) !== undefined || name.split(" ").every((word) => TYPE_KEYWORDS.has(word));
  }
}
