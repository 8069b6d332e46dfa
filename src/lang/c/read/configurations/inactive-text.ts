/** What can be said of text that is not compiled, from its tokens alone. */
import { cached, lazy } from "../../../../collections.js";
import type { InactiveText, Span } from "../../../../ir/model.js";
import { type Macro, macroWords } from "../preprocess/macro.js";
import { type Item, leavesOf } from "../preprocess/outline.js";
import { bracketStep, closingBracket, type Token } from "../preprocess/token.js";
import { ASSIGNMENT_OPERATORS, isIdentifier, SPECIFIER_KEYWORDS } from "../syntax/keywords.js";
import { type Branch, type Choices, pathOf } from "./choices.js";

export function describeInactive(branch: Branch, choices: Choices): InactiveText {
  const tokens = (): Token[] =>
    leavesOf(branch.arm.items).flatMap((leaf) => (leaf.kind === "text" ? leaf.tokens : leaf.operands));
  const deciding = pathOf(branch).filter(({ active }) => !active);
  return describeText(
    branch.arm.span,
    deciding.flatMap(({ group }) => group.macros),
    tokens,
    choices,
  );
}

export function describeText(
  span: Span,
  macros: readonly string[],
  tokens: () => readonly Token[],
  choices: Choices,
): InactiveText {
  const words = lazy(() => withMacroWords(identifiersIn(tokens()), choices));
  const assigned = lazy(() => assignedThroughMacros(tokens(), words(), choices));
  return {
    span,
    macros: [...new Set(macros)].sort(),
    get words() {
      return words();
    },
    get assigned() {
      return assigned();
    },
  };
}

/** Keywords are kept, so that a `return` or a `goto` shows. */
function identifiersIn(tokens: readonly Token[]): string[] {
  return tokens.filter((token) => token.kind === "word").map((token) => token.text);
}

function macrosNamed(name: string, choices: Choices): Macro[] {
  return choices.macros.definitionsOf(name).flatMap(({ macro }) => macro ?? []);
}

function withMacroWords(names: Iterable<string>, choices: Choices): Set<string> {
  const words = new Set(names);
  for (const word of words) {
    for (const macro of macrosNamed(word, choices)) for (const inner of macroWords(macro)) words.add(inner);
  }
  return words;
}

/** What each macro's body assigns, and whether a name's expansion assigns anything. Many texts use the same macros. */
const known = new WeakMap<Choices, { targets: Map<Macro, string[]>; assigns: Map<string, boolean> }>();

function assignedThroughMacros(tokens: readonly Token[], words: ReadonlySet<string>, choices: Choices): Set<string> {
  const { targets, assigns } = cached(known, choices, () => ({
    targets: new Map<Macro, string[]>(),
    assigns: new Map<string, boolean>(),
  }));
  const macrosAmong = (names: Iterable<string>): Macro[] => [...names].flatMap((name) => macrosNamed(name, choices));
  const mayAssign = (name: string): boolean =>
    cached(assigns, name, () =>
      macrosAmong(withMacroWords([name], choices)).some(({ body }) => assignedIn(body).length > 0),
    );
  // A macro that assigns anything may assign any of its arguments.
  const targetsIn = (body: readonly Token[]): string[] => [
    ...assignedIn(body),
    ...body.flatMap(({ text }, index) =>
      body[index + 1]?.text === "(" && mayAssign(text)
        ? identifiersIn(body.slice(index + 1, closingBracket(body, index + 1)))
        : [],
    ),
  ];
  const ofMacro = (macro: Macro): string[] =>
    cached(targets, macro, () => targetsIn(macro.body).filter((name) => !macro.parameters?.includes(name)));
  return withMacroWords([...targetsIn(tokens), ...macrosAmong(words).flatMap(ofMacro)], choices);
}

/** The names in the targets of assignments, `++`, `--` and `&`, apart from their subscripts. */
function assignedIn(tokens: readonly Token[]): string[] {
  return tokens.flatMap(({ text }, index) => {
    const stepping = text === "++" || text === "--";
    const previous = tokens[index - 1];
    const binary = previous && (isIdentifier(previous) || previous.kind === "number" || previous.text === "]");
    return [
      ...(stepping || ASSIGNMENT_OPERATORS.has(text) ? operandNames(tokens, index, -1) : []),
      ...(stepping || (text === "&" && !binary) ? operandNames(tokens, index, 1) : []),
    ];
  });
}

function operandNames(tokens: readonly Token[], operator: number, direction: 1 | -1): string[] {
  const names: string[] = [];
  let depth = 0;
  let subscripts = 0;
  for (let index = operator + direction; ; index += direction) {
    const token = tokens[index];
    if (!token || /^[;{}]$/.test(token.text)) return names;
    const step = bracketStep(token.text) * direction;
    depth += step;
    if (token.text === "[" || token.text === "]") subscripts += step;
    if (depth < 0) return names;
    if (isIdentifier(token)) {
      if (subscripts === 0) names.push(token.text);
      // Going left, a name that is no member is the root, and what precedes it belongs to something else.
      if (depth === 0 && direction < 0 && !/^(\.|->|##)$/.test(tokens[index - 1]?.text ?? "")) return names;
    } else if (depth === 0 && step === 0) {
      const dereference = direction > 0 && token.text === "*" && names.length === 0;
      if (!dereference && !/^(\.|->|##|\+\+|--)$/.test(token.text)) return names;
    }
  }
}

/** Whether the text is whole statements or declarations, so that it cannot change the meaning of its neighbours. */
export function isSelfContained(items: readonly Item[]): boolean {
  let depth = 0;
  let complete = true;
  let pragmaPending = false;
  for (const item of items) {
    if (item.kind === "conditional") {
      const leaves = leavesOf([item]);
      if (leaves.every((leaf) => leaf.kind === "directive" && leaf.name === "pragma")) pragmaPending = true;
      else if (depth === 0 && complete && !item.arms.every((arm) => isSelfContained(arm.items))) return false;
      else if (!item.arms.every((arm) => isBalanced(arm.items))) return false;
    } else if (item.kind === "directive") {
      pragmaPending ||= item.name === "pragma" && governsStatement(item.operands);
    } else {
      for (const { text } of item.tokens) {
        if (depth === 0 && (text === "case" || text === "default")) return false;
        if ((depth += bracketStep(text)) < 0) return false;
        complete = text === ";" || text === "}";
      }
      pragmaPending = false;
    }
  }
  const first = items.find((item) => item.kind === "text");
  return depth === 0 && complete && !pragmaPending && first?.tokens[0]?.text !== "else";
}

function governsStatement(pragma: readonly Token[]): boolean {
  return !pragma.some(({ text }) => /^(barrier|flush|taskwait|taskyield|threadprivate|diagnostic|message)$/.test(text));
}

function isBalanced(items: readonly Item[]): boolean {
  const tokens = leavesOf(items).flatMap((leaf) => (leaf.kind === "text" ? leaf.tokens : []));
  return tokens.reduce((depth, { text }) => depth + bracketStep(text), 0) === 0;
}

/** Whether the text ends in words such as `static`, which would join the declaration that follows. */
export function endsInSpecifiers(items: readonly Item[]): boolean {
  const last = leavesOf(items)
    .findLast((leaf) => leaf.kind === "text")
    ?.tokens.at(-1)?.text;
  return last !== undefined && SPECIFIER_KEYWORDS.has(last) && !/inline|extern/.test(last);
}
