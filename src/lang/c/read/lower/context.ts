import { cached, lazy, memoised, NONE } from "../../../../collections.js";
import type { Expr, Field, Located, Scope, Type, Variable } from "../../../../ir/model.js";
import { enforce } from "../limits.js";
import type { ExpandedText } from "../syntax/expanded-text.js";
import { ASSIGNMENT_OPERATORS } from "../syntax/keywords.js";
import type { NameKind, Names } from "../syntax/type-names.js";
import { inferredType } from "./inferred-types.js";
import { MacroNames } from "./macro-names.js";
import { scopeOwner } from "./snippet.js";
import { type Definition, type Entry, type ScopeOwner, ScopeSnapshot, SymbolTable } from "./symbols.js";
import { builtInTypedef, UNKNOWN } from "./types.js";

/** What the lowering of all parts of one unit shares. */
export class UnitContext {
  readonly symbols = new SymbolTable();
  readonly macroNames: MacroNames;
  readonly members = new Map<Field, Definition>();
  /** How undeclared names are used anywhere in the unit, which is all there is to go by. */
  readonly usage = lazy(() => surveyUsage(this.text));
  readonly inferredType = memoised((name: string) => inferredType(name, this.text));
  private readonly owners = new Map<string, number>();
  private readonly linked = new Map<string, { -readonly [Key in keyof Variable]: Variable[Key] }>();

  constructor(readonly text: ExpandedText) {
    this.macroNames = new MacroNames(text);
  }

  /** A name that is unique in the unit, also for a function that is defined twice. */
  ownerNamed(name: string): string {
    const repeats = this.owners.get(name) ?? 0;
    this.owners.set(name, repeats + 1);
    return repeats === 0 ? name : `${name}#${repeats}`;
  }

  /** The one object for all declarations of a variable with linkage. A later one may complete its type. */
  linkedVariable(name: string, type: Type, storage: "static" | "external", home?: string): Variable {
    const { file, sources } = this.text.preprocessed;
    const id = storage === "static" ? `${home ?? sources.label(file)}:${name}` : name;
    const variable = cached(this.linked, name, () => ({ name, id, type, storage }));
    if (variable.type.kind === "array" && !variable.type.length && type.kind === "array") variable.type = type;
    return variable;
  }
}

function surveyUsage(text: ExpandedText): { types: Set<string>; changed: Set<string> } {
  const types = new Set<string>();
  const changed = new Set<string>();
  const steps = (at: number): boolean => text.at(at) === "++" || text.at(at) === "--";
  text.tokens.forEach(({ kind, text: word }, at) => {
    if (kind !== "word") return;
    const previous = text.at(at - 1);
    if (previous === "." || previous === "->" || previous === "struct" || previous === "union" || previous === "enum")
      return;
    const next = text.at(at + 1);
    if (text.isIdentifier(at + 1) && text.tokens[at - 1]?.kind !== "string") types.add(word);
    const addressed = previous === "&" && /^[(,=]$/.test(text.at(at - 2));
    const indexed = next === "[" || next === "." || next === "->";
    if (ASSIGNMENT_OPERATORS.has(next) || steps(at + 1) || steps(at - 1) || addressed || indexed) changed.add(word);
  });
  return { types, changed };
}

/** The state of lowering the file scope, or one function. */
export class Context implements Names {
  readonly text: ExpandedText;
  /** Collects the definitions that the text being lowered names. */
  readonly uses: Definition[] = [];
  private ids: Map<string, number> | undefined;
  private scopeOwner: ScopeOwner | undefined;
  private depth = 0;

  constructor(
    readonly unit: UnitContext,
    readonly symbols: SymbolTable = unit.symbols,
    /** Tells its locals from those of the unit's other functions. */
    private readonly owner: string = "",
  ) {
    this.text = unit.text;
  }

  get atFileScope(): boolean {
    return this.symbols === this.unit.symbols;
  }

  readonly kindAt = (index: number): NameKind => {
    const name = this.text.at(index);
    const entry = this.symbols.lookup(name, index);
    if (entry) return entry.meaning.kind === "typedef" ? "type" : "value";
    if (builtInTypedef(name)) return "type";
    const called = this.text.at(index + 1) === "(" && this.text.at(index + 2) !== "*";
    if (called || name === "NULL" || name.startsWith("MPI_")) return "undeclared";
    const { types, changed } = this.unit.usage();
    return types.has(name) || (name.endsWith("_t") && !changed.has(name)) ? "type" : "undeclared";
  };

  resolve(name: string, position: number): Entry | undefined {
    const entry = this.symbols.lookup(name, position);
    if (entry) this.uses.push(entry.definition);
    return entry;
  }

  /** Runs `lower`, and returns the definitions that it named instead of adding them to the current ones. */
  collecting<Result>(lower: () => Result): { result: Result; uses: readonly Definition[] } {
    const { uses } = this;
    const earlier = uses.length;
    try {
      return { result: lower(), uses: uses.length > earlier ? uses.slice(earlier) : NONE };
    } finally {
      while (uses.length > earlier) uses.pop();
    }
  }

  use(definitions: readonly Definition[]): void {
    for (const definition of definitions) this.uses.push(definition);
  }

  /** Every recursion of the lowering passes through here. */
  nested<Result>(lower: () => Result): Result {
    try {
      enforce("nesting", ++this.depth);
      return lower();
    } finally {
      this.depth--;
    }
  }

  scopeAt(position: number): Scope {
    this.scopeOwner ??= scopeOwner(this.unit, this.symbols);
    return new ScopeSnapshot(this.symbols, this.scopeOwner, position);
  }

  /** Its id holds no offset, so that comments and blank lines cannot change the order of values. */
  localVariable(nameAt: number, type: Type, storage: Variable["storage"], name = this.text.at(nameAt)): Variable {
    const { file, sources } = this.text.preprocessed;
    const place = `${sources.label(file)}:${this.owner}:${name}`;
    this.ids ??= new Map();
    const repeats = this.ids.get(place) ?? 0;
    this.ids.set(place, repeats + 1);
    return { name, id: repeats === 0 ? place : `${place}:${repeats}`, type, storage };
  }

  /** A name from a missing header is a variable if the unit treats it as one. */
  undeclaredVariable(name: string): Variable | undefined {
    const varies = !name.startsWith("MPI_") && (name === "errno" || this.unit.usage().changed.has(name));
    return varies ? this.unit.linkedVariable(name, UNKNOWN, "external") : undefined;
  }

  /** The variables that a range names. If it may call anything, also those that a callee could name. */
  mentionsIn(first: number, last: number): Variable[] {
    const mentions = new Set<Variable>();
    let calls = false;
    for (let at = first; at <= last; at++) {
      if (!this.text.isIdentifier(at)) continue;
      const name = this.text.at(at);
      const meaning = this.resolve(name, at)?.meaning;
      if (meaning?.kind === "variable") mentions.add(meaning.variable);
      else if (!meaning && !/^(\.|->)$/.test(this.text.at(at - 1))) {
        const undeclared = this.undeclaredVariable(name);
        if (undeclared) mentions.add(undeclared);
      }
      calls ||= meaning?.kind === "function" || (this.text.at(at + 1) === "(" && !/va_arg$|^_Generic$/.test(name));
    }
    for (const variable of calls ? this.unit.symbols.variablesAt(Infinity) : []) mentions.add(variable);
    return [...mentions];
  }

  unknown(first: number, last: number, type: Type = UNKNOWN): Expr {
    return { kind: "unknown", mentions: this.mentionsIn(first, last), type, ...this.text.locate(first, last) };
  }
}

/** For a part that the model has and the source does not, such as the `0` in `*p`. */
export function implied({ span }: Located): Located {
  return { span, exact: false };
}
