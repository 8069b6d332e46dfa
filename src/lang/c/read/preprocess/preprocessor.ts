/** Runs the directives of a unit, and notes what the branches that are not taken would have done. */
import { dirname } from "node:path";
import { append, cached, NONE } from "../../../../collections.js";
import { LimitError } from "../../../../ir/limit.js";
import type { Pins, Pragma, Span, Unit } from "../../../../ir/model.js";
import { type Branch, Choices, type Group, type Visit } from "../configurations/choices.js";
import type { FileFlags } from "../flags.js";
import { enforce } from "../limits.js";
import { type ConditionEnvironment, evaluateCondition } from "./condition.js";
import { auditArguments, Expander, type TokenSource } from "./expander.js";
import { type Defining, MacroTable } from "./macro-table.js";
import { isSelector, type Macro, macroFromFlag } from "./macro.js";
import {
  type Conditional,
  defaultsOf,
  type Directive,
  guardOf,
  holdsOnlyPragmas,
  type Item,
  leavesOf,
  type Source,
} from "./outline.js";
import { isBuiltInHeader, PREDEFINED } from "./platform.js";
import { type HeaderName, parseHeaderName, type Sources } from "./sources.js";
import { spell, type Token } from "./token.js";

/** A directive, in front of token `at` of the expanded text. */
export type Mark = { readonly at: number } & (
  | { readonly kind: "pragma"; readonly pragma: Pragma }
  /** `group` is unset when every configuration takes the same branch. */
  | { readonly kind: "if" | "endif"; readonly group: Group | undefined }
  /** `#define`, `#undef` or `#include`: text that holds one cannot be moved or removed. */
  | { readonly kind: "definition" }
);

export interface Preprocessed extends Pick<Unit, "file" | "includes" | "missingHeaders" | "rejected"> {
  readonly pins: Pins;
  readonly tokens: readonly Token[];
  readonly marks: readonly Mark[];
  readonly expansions: readonly { readonly at: number; readonly macro: Macro; readonly invocation: Span }[];
  readonly macros: MacroTable;
  readonly choices: Choices;
  /** The files whose text is compiled more than once. */
  readonly repeatedFiles: ReadonlySet<string>;
  readonly sources: Sources;
}

/** A list of items that is being read. */
interface Cursor {
  readonly items: readonly Item[];
  next: number;
  readonly visit: Visit;
  readonly branch: Branch | undefined;
  /** False in text that only another configuration compiles. */
  readonly active: boolean;
  readonly onEnd: (() => void) | undefined;
}

export function preprocess(source: Source, sources: Sources, flags: FileFlags, pins: Pins): Preprocessed {
  return new Preprocessor(source, sources, flags, pins).run();
}

class Preprocessor implements TokenSource {
  private readonly output: Token[] = [];
  private readonly marks: Mark[] = [];
  private readonly expansions: { at: number; macro: Macro; invocation: Span }[] = [];
  private readonly includes: Unit["includes"][number][] = [];
  private readonly missingHeaders: Unit["missingHeaders"][number][] = [];
  private readonly macros: MacroTable;
  private readonly choices: Choices;
  private readonly expander: Expander;
  private readonly directiveExpander: Expander;
  private readonly cursors: Cursor[] = [];
  /** For each file that was entered, the names of the headers that it brought in. */
  private readonly broughtIn = new Map<string, Set<string>>();
  private readonly pushed = new Map<string, (Macro | undefined)[]>();
  private readonly onceOnly = new Set<string>();
  private readonly surveyed = new Set<string>();
  private readonly compiledText = new Set<Item>();
  private readonly repeatedFiles = new Set<string>();
  private text: readonly Token[] = [];
  private position = 0;
  private directives = 0;
  private counter = 0;
  private rejected = false;

  constructor(
    private readonly main: Source,
    private readonly sources: Sources,
    private readonly flags: FileFlags,
    private readonly pins: Pins,
  ) {
    this.macros = new MacroTable(pins, sources.runs);
    this.choices = new Choices(pins, this.macros);
    const macroFor = (name: string, token: Token): Macro | undefined =>
      this.macros.at(name) ?? (name.startsWith("__") ? this.dynamicMacro(name, token) : undefined);
    const onExpand = (macro: Macro, invocation: Span): void =>
      void this.expansions.push({ at: this.output.length, macro, invocation });
    const isReplaceable = (macro: Macro): boolean => this.choices.replaceable.has(macro.name) && !isSelector(macro);
    this.expander = new Expander({ macroFor, onExpand, isReplaceable });
    this.directiveExpander = new Expander({ macroFor }, true);
  }

  run(): Preprocessed {
    this.applyFlags();
    this.expander.expand(this, (token) => this.emit(token));
    auditArguments(this.output);
    const { pins, marks, expansions, macros, choices, includes, missingHeaders, rejected, repeatedFiles, sources } =
      this;
    const found = { marks, expansions, macros, choices, includes, missingHeaders, rejected, repeatedFiles };
    return { file: this.main.file, pins, tokens: this.output, sources, ...found };
  }

  peek(): Token | undefined {
    return this.text[this.position];
  }

  next(): Token | undefined {
    while (this.position >= this.text.length) {
      const cursor = this.cursors.at(-1);
      if (!cursor) return undefined;
      const item = cursor.items[cursor.next++];
      if (item) this.step(item, cursor);
      else this.cursors.pop()?.onEnd?.();
    }
    return this.text[this.position++];
  }

  private applyFlags(): void {
    const { flags, main } = this;
    for (const macro of [...PREDEFINED, ...flags.defines.flatMap((flag) => macroFromFlag(flag) ?? [])]) {
      if (flags.undefines.includes(macro.name)) continue;
      this.define(macro.name, macro, { branch: undefined, visit: undefined, from: "flag", active: true, at: 0 });
    }
    this.enter(main, undefined, true);
    for (const { name, directory } of flags.forcedIncludes.toReversed()) {
      if (isBuiltInHeader(name)) continue;
      const source = this.sources.findHeader({ name, quoted: true }, directory, flags, main.file);
      if (source) this.enter(source, undefined, true);
      else this.missingHeaders.push({ name, span: { file: main.file, start: 0, end: 0 } });
    }
  }

  private dynamicMacro(name: string, token: Token): Macro | undefined {
    const { file, start } = token.origin?.invocation ?? token;
    if (name === "__LINE__") return macroFromFlag(`${name}=${this.sources.read(file)?.lineAt(start) ?? 1}`);
    if (name === "__FILE__") return macroFromFlag(`${name}=${JSON.stringify(file)}`);
    return name === "__COUNTER__" ? macroFromFlag(`${name}=${this.counter++}`) : undefined;
  }

  private emit(token: Token): void {
    const { output } = this;
    enforce("tokens", output.push(token));
    const keyword = token.text === ")" && output.length >= 4 ? output[output.length - 4] : undefined;
    const operand = keyword?.text === "_Pragma" ? output.at(-2) : undefined;
    if (!keyword || operand?.kind !== "string") return;
    output.length -= 4;
    const text = operand.text.replace(/^\w*"|"$/g, "").replace(/\\(["\\])/g, "$1");
    const { file, start } = keyword.origin?.invocation ?? keyword;
    const span = { file, start, end: (token.origin?.invocation ?? token).end };
    this.marks.push({ at: output.length, kind: "pragma", pragma: { text: text.trim().replace(/\s+/g, " "), span } });
    for (let index = this.expansions.length - 1; index >= 0; index--) {
      const expansion = this.expansions[index];
      if (!expansion || expansion.at <= output.length) break;
      expansion.at = output.length;
    }
  }

  private step(item: Item, cursor: Cursor): void {
    if (item.kind === "text") {
      if (!cursor.active) return;
      if (this.compiledText.has(item)) this.repeatedFiles.add(cursor.visit.source.file);
      this.compiledText.add(item);
      this.text = item.tokens;
      this.position = 0;
      return;
    }
    enforce("directives", ++this.directives);
    if (this.expander.collecting) this.expander.collecting.interrupted = true;
    if (item.kind === "conditional") this.enterGroup(item, cursor);
    else this.runDirective(item, cursor);
  }

  private runDirective(directive: Directive, cursor: Cursor): void {
    const { name, operands, macro } = directive;
    if (macro && cursor.visit.source !== this.main && !cursor.visit.source.file.endsWith(".c")) {
      const [run, how] = [this.sources.runs.runAt(cursor.items, cursor.next - 1), this.defining(cursor)];
      this.macros.defineAll(run, how);
      this.choices.noteDefinitions(run, how);
      cursor.next += run.length - 1;
      this.markDefinition();
    } else if (name === "define" || name === "undef") {
      this.define(operands[0]?.text ?? "", macro, this.defining(cursor));
      this.markDefinition();
    } else if (name === "include" || name === "include_next") {
      this.markDefinition();
      if (cursor.active) this.include(directive, cursor);
      else this.survey(directive, cursor);
    } else if (name === "error") {
      if (cursor.branch) this.choices.rejecting.push(cursor.branch);
      this.rejected ||= cursor.active;
    } else if (name === "pragma" && cursor.active) {
      const subject = operands[2]?.text.slice(1, -1) ?? "";
      if (operands[0]?.text === "once") this.onceOnly.add(cursor.visit.source.file);
      else if (operands[0]?.text === "push_macro") append(this.pushed, subject, this.macros.at(subject));
      else if (operands[0]?.text === "pop_macro") this.popMacro(subject, cursor);
      else this.markPragma(directive);
    }
  }

  private defining({ branch, visit, active }: Cursor): Defining {
    return { branch, visit, from: "source", active, at: this.output.length };
  }

  private define(name: string, macro: Macro | undefined, how: Defining): void {
    this.macros.define(name, macro, how);
    if (macro) this.choices.noteDefinitions([macro], how);
  }

  private popMacro(name: string, cursor: Cursor): void {
    const saved = this.pushed.get(name);
    if (saved?.length) this.define(name, saved.pop(), this.defining(cursor));
  }

  private markDefinition(): void {
    const [at, last] = [this.output.length, this.marks.at(-1)];
    if (last?.kind !== "definition" || last.at !== at) this.marks.push({ at, kind: "definition" });
  }

  private markPragma({ operands, span }: Directive): void {
    this.marks.push({ at: this.output.length, kind: "pragma", pragma: { text: spell(operands), span } });
  }

  // ---- Conditionals ----

  private enterGroup(node: Conditional, cursor: Cursor): void {
    const { visit, active } = cursor;
    const environment: ConditionEnvironment = {
      expander: this.directiveExpander,
      isDefined: (name) => this.macros.at(name) !== undefined,
      hasInclude: (operand) => this.hasInclude(parseHeaderName(operand), visit.source),
    };
    const holds = (condition: readonly Token[]): boolean => evaluateCondition(condition, environment);

    const defaults = defaultsOf(node);
    if (defaults) {
      const applies = active && holds(node.arms[0]?.condition ?? []);
      for (const macro of defaults)
        this.define(macro.name, macro, { ...this.defining(cursor), from: "default", active: applies });
      return this.markDefinition();
    }

    const guard = guardOf(node, visit.source);
    if (guard !== undefined) this.choices.guards.add(guard);
    const { group, arms } = this.choices.decide(node, cursor, holds);
    // A group of nothing but pragmas decides nothing: they stand in front of the next statement in every build.
    const leaves = group && active && holdsOnlyPragmas(node) ? leavesOf([node]) : [];
    if (group && leaves.length > 0) {
      for (const leaf of leaves) if (leaf.kind === "directive") this.markPragma(leaf);
      group.open = false;
      return;
    }

    if (active) this.marks.push({ at: this.output.length, kind: "if", group });
    if (group) {
      group.from = this.output.length;
      group.interruptsMacro = this.expander.collecting !== undefined;
    }
    const onEnd = (): void => {
      if (active) this.marks.push({ at: this.output.length, kind: "endif", group });
      if (!group) return;
      group.to = this.output.length;
      group.open = false;
    };
    this.cursors.push({ items: NONE, next: 0, visit, branch: cursor.branch, active, onEnd });
    for (const { arm, branch, taken } of arms.toReversed()) {
      visit.branches.set(arm, branch);
      this.cursors.push({ items: arm.items, next: 0, visit, branch, active: taken, onEnd: undefined });
    }
  }

  // ---- Headers ----

  private enter(source: Source, from: Cursor | undefined, active: boolean, onEnd?: () => void): void {
    const visit: Visit = { source, branch: from?.branch, depth: (from?.visit.depth ?? 0) + 1, branches: new Map() };
    enforce("includeDepth", visit.depth);
    this.choices.visits.push(visit);
    this.cursors.push({ items: source.items, next: 0, visit, branch: visit.branch, active, onEnd });
  }

  private headerNamedBy({ operands }: Directive): HeaderName | undefined {
    return parseHeaderName(operands) ?? parseHeaderName(this.directiveExpander.expandAll(operands));
  }

  private find(header: HeaderName, includer: Source, directive: string = "include"): Source | undefined {
    return directive === "include_next"
      ? this.sources.findNextHeader(header, includer.file, this.flags)
      : this.sources.findHeader(header, dirname(includer.file), this.flags, this.main.file);
  }

  private hasInclude(header: HeaderName | undefined, includer: Source): boolean {
    return header !== undefined && (isBuiltInHeader(header.name) || this.find(header, includer) !== undefined);
  }

  private include(directive: Directive, cursor: Cursor): void {
    const includer = cursor.visit.source;
    const header = this.headerNamedBy(directive);
    const name = header?.name ?? spell(directive.operands);
    const builtIn = isBuiltInHeader(name);
    const source = header && !builtIn ? this.find(header, includer, directive.name) : undefined;
    if (!source && !builtIn) this.reportMissing(name, directive.span);

    const onEnd = (): void => {
      const headers = new Set([name, ...((source && this.broughtIn.get(source.file)) ?? [])]);
      const ofIncluder = cached(this.broughtIn, includer.file, () => new Set<string>());
      for (const each of headers) ofIncluder.add(each);
      if (includer !== this.main || cursor.visit.depth > 1) return;
      this.includes.push({ span: directive.span, conditional: cursor.branch !== undefined, headers: [...headers] });
    };
    if (source && !this.onceOnly.has(source.file)) this.enter(source, cursor, true, onEnd);
    else onEnd();
  }

  private reportMissing(name: string, span: Span): void {
    if (!this.missingHeaders.some((missing) => missing.name === name)) this.missingHeaders.push({ name, span });
  }

  /** Reads a header that only another configuration includes, for the definitions that it would bring. */
  private survey(directive: Directive, cursor: Cursor): void {
    const header = this.headerNamedBy(directive);
    if (!header || isBuiltInHeader(header.name)) return;
    let source: Source | undefined;
    try {
      source = this.find(header, cursor.visit.source, directive.name);
    } catch (error) {
      // A header that cannot be read or is malformed is part of no build that works.
      if (error instanceof LimitError) throw error;
    }
    if (!source || this.surveyed.has(source.file) || this.onceOnly.has(source.file)) return;
    this.surveyed.add(source.file);
    this.enter(source, cursor, false);
  }
}
