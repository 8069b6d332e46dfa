/** The call reads its inputs once, and each element just before it is stored. So the loop must not write to either. */
import { ts } from "ts-morph";
import type { Input } from "../read/inputs.js";
import { arrayKind, isLoose, mayBeNumber, rowKind } from "../read/kinds.js";
import type { Script } from "../read/script.js";
import {
  asMethodCall,
  bareText,
  containerOf,
  descendants,
  isMemberAccess,
  operatorOf,
  unwrapped,
  wrapped,
} from "../read/syntax.js";
import { definitionAt, isConstant, valueGiven } from "../read/variables.js";
import { type Call, sidesOf } from "./call.js";
import { isAtTop, isStale, sideOf } from "./side.js";
import type { Traced } from "./traced.js";
import { asAtom, equal, ofAtom } from "../../../symbolic/poly.js";
import { missingFact, type Obstacle, refusal } from "../../../prove/reasons.js";

const isArithmetic = (node: ts.Node, operators: readonly string[]): boolean =>
  ts.isBinaryExpression(node) && operators.includes(operatorOf(node));

/** An argument that cannot be a buffer, which the new array would share. With no type, how it is used shows that. */
function isLength(script: Script, expression: ts.Expression): boolean {
  const node = unwrapped(expression);
  if (
    isArithmetic(node, ["+", "-", "*", "/", "<<", ">>"]) ||
    (ts.isPropertyAccessExpression(node) && node.name.text === "length")
  )
    return true;
  if (!isLoose(script, node)) return mayBeNumber(script, node);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  return (
    symbol !== undefined &&
    isConstant(script, symbol) &&
    script.mentionsOf(symbol).some((each) => isArithmetic(wrapped(each).parent, ["*", "-", "<", "<="]))
  );
}

/** Whether it makes a typed array that shares its memory with no other. */
export function allocates(script: Script, expression: ts.Expression): boolean {
  const node = unwrapped(expression);
  const call = asMethodCall(node);
  if (call) return bareText(call.object) === "Buffer" && /^alloc(Unsafe(Slow)?)?$/.test(call.name);
  if (!ts.isNewExpression(node)) return false;
  const [argument, ...others] = node.arguments ?? [];
  const isArray = arrayKind(script, node) === "typed" || bareText(node.expression).endsWith(".constructor");
  return isArray && argument !== undefined && others.length === 0 && isLength(script, argument);
}

/** Whether the array was allocated on the way to `at`, and nothing has been able to keep it since. */
export function isFresh(script: Script, array: ts.Expression, at: ts.Node): boolean {
  const node = unwrapped(array);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const name = symbol && definitionAt(script, symbol, at);
  const value = name && valueGiven(name);
  if (!symbol || !name || !value || !allocates(script, value)) return false;
  const repeats = (use: ts.Node): boolean => {
    for (let each = use.parent; each.pos >= name.pos; each = each.parent)
      if (ts.isIterationStatement(each, false) && each.pos <= at.pos && at.end <= each.end) return true;
    return false;
  };
  const mayKeep = (use: ts.Identifier): boolean => {
    const { parent } = wrapped(use);
    if (
      ts.isElementAccessExpression(parent) ||
      (ts.isPropertyAccessExpression(parent) && /^(length|byteLength|set)$/.test(parent.name.text))
    )
      return false;
    if (containerOf(use) !== containerOf(at))
      return use.pos < at.pos || repeats(use) || ts.isFunctionDeclaration(containerOf(use));
    return use.pos > name.pos && (use.pos < at.pos || (use.pos >= at.end && repeats(use)));
  };
  return !script.mentionsOf(symbol).some(mayKeep);
}

interface Watched {
  readonly array: ts.Expression;
  readonly at: ts.Node;
  readonly what: string;
  /** Only a plain array changes its length when it is written to. */
  readonly isLength?: boolean;
  /** An array or object in a list. A list of those is not taken for the target under another name. */
  readonly isRow?: boolean;
  /** `array` is a list of arrays, and the value is in one of them. */
  readonly isInRow?: boolean;
}

function watchedIn(script: Script, input: Input, arrays: readonly Input[]): Watched[] {
  // The length that `for...of` goes up to has no node of its own.
  if (input.key === `${bareText(input.node)}.length`)
    return [{ array: input.node, at: input.node, what: input.text, isLength: true }];
  return descendants(input.node).flatMap((node): Watched[] => {
    if (!isMemberAccess(node)) return [];
    const found = { array: node.expression, at: node, what: bareText(node) };
    if (ts.isPropertyAccessExpression(node)) return node.name.text === "length" ? [{ ...found, isLength: true }] : [];
    const { parent } = wrapped(node);
    const isObject =
      (isMemberAccess(parent) && unwrapped(parent.expression) === node) ||
      (arrays.some(({ key }) => key === input.key) && unwrapped(input.node) === node);
    return [{ ...found, isRow: isObject || !mayBeNumber(script, node) }];
  });
}

function staleReads(traced: Traced, call: Call): Watched[] {
  return call.parts.flatMap((part) =>
    part.copies.flatMap((copy) => {
      const [from, to] = [sideOf(traced, copy, copy.from), sideOf(traced, copy, copy.to)];
      const isRowsOwn = (levels: number): boolean => copy.method === "element" || levels === copy.levels.length;
      const lists = (
        [
          [from, part.from],
          [to, part.to],
        ] as const
      ).flatMap(([own, emitted]) =>
        own.steps.flatMap((step, depth) => {
          const [used, level] = [emitted.steps[depth], copy.levels[depth]];
          if (step.kind !== "listed" || used?.kind !== "listed" || !level) return [];
          const isRight = used.once
            ? isAtTop(traced, step.read, level)
            : !isStale(traced, step.read, copy) && isRowsOwn(step.read.levels.length);
          return isRight ? [] : [{ array: step.list.node, at: step.read.node, what: step.list.text }];
        }),
      );
      const [source] = from.arrays;
      const row = traced.readOf(asAtom(copy.from.array));
      const early = [copy.read, row].flatMap((read) =>
        source && read && isStale(traced, read, copy)
          ? [
              {
                array: source.node,
                at: read.node,
                what: source.text,
                isRow: read === row,
                isInRow: row && read !== row,
              },
            ]
          : [],
      );
      return [...lists, ...early];
    }),
  );
}

export function inputsUnwritten(traced: Traced, call: Call): Obstacle[] {
  const { nest, numbers, copies } = traced;
  const { script, node: loop } = nest;
  const arrays = sidesOf(call).flatMap((side) => [
    ...side.arrays,
    ...side.steps.flatMap((step) => (step.kind === "listed" ? [step.list] : [])),
  ]);
  const watched = [
    ...[...nest.inputs.values()].flatMap((input) => watchedIn(script, input, arrays)),
    ...staleReads(traced, call),
  ];
  const staysBelow = (length: string): boolean =>
    copies.every(({ to, levels }) =>
      levels.some(({ index, count }) => equal(to.index, ofAtom(index)) && numbers.asInput(count)?.key === length),
    );
  return call.parts.flatMap(({ to }) => {
    const isTable = to.arrays.length === 1 && to.steps.some(({ kind }) => kind === "nextArray");
    return to.arrays.flatMap((target) =>
      watched.flatMap(({ array, at, what, isLength: onlyLength, isRow, isInRow }) => {
        const [kind, other] = [
          (isTable ? rowKind : arrayKind)(script, target.node),
          (isInRow ? rowKind : arrayKind)(script, array),
        ];
        const isSame = bareText(array) === target.key;
        if (isRow && (isTable || !isSame)) return [];
        if (
          onlyLength &&
          (call.method !== "element" ||
            to.view ||
            kind === "typed" ||
            other === "typed" ||
            (isTable && isSame) ||
            staysBelow(`${bareText(array)}.length`))
        )
          return [];
        if (isSame)
          // `new source.constructor(n)` may be a plain array.
          return onlyLength && isFresh(script, array, loop)
            ? [missingFact("writes-own-input", script.spanOf(at), target.text, what)]
            : [refusal("writes-own-input", script.spanOf(at), target.text, what, "yes")];
        const differ = other === "plain" && (kind === "typed" || kind === "view" || call.method !== "element");
        const isApart =
          differ || (!isTable && isFresh(script, target.node, loop)) || (!isInRow && isFresh(script, array, loop));
        return isApart ? [] : [missingFact("writes-own-input", script.spanOf(at), target.text, what)];
      }),
    );
  });
}
