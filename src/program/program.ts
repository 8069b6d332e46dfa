/** The program that a unit is part of: which function a name means, and who mentions what. */
import { dirname } from "node:path";
import { libraryKind, ALLOCATES_THROUGH } from "./library.js";
import type { FunctionDef, Unit } from "./model.js";
import { calleeName, mayHoldPointers } from "./types.js";
import { expressionsIn } from "./walk.js";

/** The other units that may be linked with one unit. They are only read when they are asked for. */
export interface Neighbourhood {
  mentioning(word: string): readonly Unit[];
  takingAddressOf(word: string): readonly Unit[];
  /** Those in the caller's folder, if there are any. */
  defining(functionName: string, caller: string): readonly Unit[];
  hasMain(): boolean;
  /** A file that mentions the word but could not be read, if there is one. */
  unreadable(word: string): string | undefined;
}

export class Program {
  private readonly external = new Map<string, readonly FunctionDef[]>();
  private readonly allocators = new Map<FunctionDef, boolean>();

  constructor(
    readonly unit: Unit,
    readonly others: Neighbourhood,
  ) {}

  /** Whether all callers of an external function are in the project. A library's are not. */
  get isClosed(): boolean {
    return this.unit.functions.some((each) => each.name === "main") || this.others.hasMain();
  }

  /** The one function that the name can mean in a unit. */
  resolve(name: string, from: Unit): FunctionDef | undefined {
    const own = from.functions.find((each) => each.name === name);
    if (own ?? libraryKind(name)) return own;
    const key = `${dirname(from.file)}:${name}`;
    let found = this.external.get(key);
    if (!found) {
      const units = [...new Set([this.unit, ...this.others.defining(name, from.file)])];
      found = units.flatMap((unit) => unit.functions.filter((each) => each.name === name && !each.local));
      this.external.set(key, found);
    }
    const near = found.length > 1 ? found.filter((each) => dirname(each.unit.file) === dirname(from.file)) : found;
    return near.length === 1 ? near[0] : undefined;
  }

  /** The units that may use a name; only `owner`, if the name is private to it. */
  unitsMentioning(word: string, owner?: Unit): readonly Unit[] {
    return owner ? [owner] : [...new Set([this.unit, ...this.others.mentioning(word)])];
  }

  functionsMentioning(word: string, owner?: Unit): FunctionDef[] {
    return this.unitsMentioning(word, owner).flatMap((unit) => unit.functions.filter((each) => each.words.has(word)));
  }

  /** Whether every call returns new memory: it allocates, and has no other pointer to return. */
  allocates(definition: FunctionDef): boolean {
    let known = this.allocators.get(definition);
    if (known === undefined) {
      this.allocators.set(definition, false);
      this.allocators.set(definition, (known = this.looksOnlyToAllocate(definition)));
    }
    return known;
  }

  private looksOnlyToAllocate(definition: FunctionDef): boolean {
    if (definition.returns.kind !== "pointer" || definition.error) return false;
    const exprs = expressionsIn(definition.body);
    // A pointer that is only printed, such as a file name for a message, cannot be what is returned.
    const printed = new Set(
      exprs.flatMap((expr) =>
        expr.kind === "call" && libraryKind(calleeName(expr) ?? "") === "output" ? expr.arguments : [],
      ),
    );
    let allocates = false;
    for (const expr of exprs) {
      if (expr.kind === "unknown") return false;
      const shared = expr.kind === "variable" && expr.variable.storage !== "local";
      if (shared && !printed.has(expr) && (expr.type.kind === "array" || mayHoldPointers(expr.type))) return false;
      if (expr.kind !== "call") continue;
      const name = calleeName(expr) ?? "";
      const callee = this.resolve(name, definition.unit);
      if (libraryKind(name) === "allocates" || ALLOCATES_THROUGH.has(name) || (callee && this.allocates(callee)))
        allocates = true;
      else if (!libraryKind(name) && expr.type.kind === "pointer") return false;
    }
    return allocates;
  }
}
