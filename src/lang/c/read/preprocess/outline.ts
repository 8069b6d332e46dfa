/** A file's structure as the preprocessor sees it, whatever the configuration. */
import { lazy, memoised, partitionPoint } from "../../../../collections.js";
import type { Span } from "../../../../ir/model.js";
import { enforce } from "../limits.js";
import { lex } from "./lexer.js";
import { type Macro, parseMacro } from "./macro.js";
import type { Token } from "./token.js";

export interface Directive {
  readonly kind: "directive";
  readonly name: string;
  readonly operands: readonly Token[];
  readonly span: Span;
  /** What a `#define` defines. */
  readonly macro: Macro | undefined;
}

export interface Arm {
  /** As after `#if`, also for `#ifdef`; unset for `#else`. */
  readonly condition: readonly Token[] | undefined;
  readonly items: Item[];
  /** The text between its directive and the next. */
  span: Span;
}

export interface Conditional {
  readonly kind: "conditional";
  readonly arms: Arm[];
  /** From `#if` to `#endif`. */
  span: Span;
}

export type Item = { readonly kind: "text"; readonly tokens: readonly Token[] } | Directive | Conditional;

export interface Source {
  readonly file: string;
  readonly text: string;
  readonly items: readonly Item[];
  lineAt(offset: number): number;
  mentions(word: string): boolean;
}

export function outline(file: string, text: string): Source {
  enforce("fileSize", text.length);
  const lineEnds = lazy(() => Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index));
  const lineAt = (offset: number): number => partitionPoint(lineEnds(), (end) => end < offset) + 1;
  const malformed = (span: Span, problem: string): Error => new Error(`${file}:${lineAt(span.start)}: ${problem}`);

  const items: Item[] = [];
  const open: Conditional[] = [];
  for (const item of splitLines(lex(text, file))) {
    const group = open.at(-1);
    const arm = group?.arms.at(-1);
    if (item.kind === "directive" && /^if(n?def)?$/.test(item.name)) {
      const opened: Conditional = { kind: "conditional", arms: [armOf(item)], span: item.span };
      (arm?.items ?? items).push(opened);
      enforce("directiveNesting", open.push(opened));
    } else if (item.kind === "directive" && /^(elif(n?def)?|else|endif)$/.test(item.name)) {
      if (!group || !arm) throw malformed(item.span, `#${item.name} without #if`);
      arm.span = { ...arm.span, end: item.span.start };
      group.span = { ...group.span, end: item.span.end };
      if (item.name === "endif") open.pop();
      else group.arms.push(armOf(item));
    } else {
      (arm?.items ?? items).push(item);
    }
  }
  if (open[0]) throw malformed(open[0].span, "#if without #endif");
  return { file, text, items, lineAt, mentions: memoised((word: string) => text.includes(word)) };
}

function* splitLines(tokens: readonly Token[]): Generator<Exclude<Item, Conditional>> {
  const opensDirective = (token: Token | undefined): boolean => token?.startsLine === true && token.text === "#";
  for (let first = 0, end = 1; first < tokens.length; first = end++) {
    const hash = tokens[first];
    if (!hash || !opensDirective(hash)) {
      while (end < tokens.length && !opensDirective(tokens[end])) end++;
      yield { kind: "text", tokens: tokens.slice(first, end) };
      continue;
    }
    while (end < tokens.length && !tokens[end]?.startsLine) end++;
    const name = end > first + 1 ? (tokens[first + 1]?.text ?? "") : "";
    const operands = tokens.slice(first + 2, end);
    const span = { file: hash.file, start: hash.start, end: (tokens[end - 1] ?? hash).end };
    yield { kind: "directive", name, operands, span, macro: name === "define" ? parseMacro(operands) : undefined };
  }
}

function armOf({ name, operands, span }: Directive): Arm {
  const negation = name.endsWith("ndef") ? "!" : "";
  const test = name.endsWith("def") ? lex(`${negation}defined(${operands[0]?.text ?? ""})`, span.file) : operands;
  return { condition: name === "else" ? undefined : test, items: [], span: { ...span, start: span.end } };
}

/** Every run of text and every directive, in all arms of nested groups. */
export function leavesOf(items: readonly Item[]): Exclude<Item, Conditional>[] {
  return items.flatMap((item) =>
    item.kind === "conditional" ? item.arms.flatMap((arm) => leavesOf(arm.items)) : item,
  );
}

/** The `X` of a lone `#ifndef X` or `#if !defined(X)`. */
function requiredAbsent(group: Conditional): string | undefined {
  const words = group.arms[0]?.condition?.map((token) => token.text).filter((text) => text !== "(" && text !== ")");
  const matches = group.arms.length === 1 && words?.length === 3 && words[0] === "!" && words[1] === "defined";
  return matches ? words[2] : undefined;
}

/** The definitions of an `#ifndef X` group that defines `X`, and does nothing but define. */
export function defaultsOf(group: Conditional): Macro[] | undefined {
  const name = requiredAbsent(group);
  if (name === undefined) return undefined;
  const macros: Macro[] = [];
  for (const item of group.arms[0]?.items ?? []) {
    if (item.kind !== "directive") return undefined;
    if (item.macro) macros.push(item.macro);
    else if (item.name !== "warning" && item.operands[0]?.text !== "message") return undefined;
  }
  const tested = macros.find((macro) => macro.name === name);
  // With an empty `X` and more beside it, this is the guard of a header that holds only macros.
  return tested && (macros.length === 1 || tested.body.length > 0 || tested.parameters) ? macros : undefined;
}

/** The macro of a group that is its file's include guard. */
export function guardOf(group: Conditional, source: Source): string | undefined {
  const name = requiredAbsent(group);
  if (name === undefined || defaultsOf(group)) return undefined;
  const leading = source.items.find(
    (item) => item === group || (item.kind !== "directive" && !(item.kind === "conditional" && defaultsOf(item))),
  );
  const defines = group.arms[0]?.items.some(
    (item) => item.kind === "directive" && item.macro?.name === name && /^1?$/.test(item.macro.value),
  );
  const guardsFile = source.items.at(-1) === group || !source.file.endsWith(".c");
  return leading === group && defines && guardsFile ? name : undefined;
}

export const holdsOnlyPragmas = (item: Item): boolean =>
  item.kind === "conditional"
    ? item.arms.every(({ items }) => items.every(holdsOnlyPragmas))
    : item.kind === "directive" && item.name === "pragma";
