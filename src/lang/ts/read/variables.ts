/** Where a variable gets its value, and whether anything reads what a loop leaves in it. */
import { ts } from "ts-morph";
import type { Script } from "./script.js";
import {
  ancestorsOf,
  containerOf,
  contains,
  isAssignment,
  isIncrement,
  isLoop,
  isMemberAccess,
  isPlainAssignment,
  isVar,
  type Loop,
  loopsAround,
  operatorOf,
  siblingsOf,
  statementsBefore,
  unwrapped,
  wrapped,
} from "./syntax.js";

export const isDeclaration = (name: ts.Identifier): boolean =>
  (ts.isVariableDeclaration(name.parent) || ts.isParameter(name.parent) || ts.isBindingElement(name.parent)) &&
  name.parent.name === name;

/** Whether it is assigned to, alone or as part of a pattern. */
function isTarget(inner: ts.Node): boolean {
  const node = wrapped(inner);
  const { parent } = node;
  if (isAssignment(parent)) return parent.left === node;
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === node;
  if (ts.isPropertyAssignment(parent)) return parent.initializer === node && isTarget(parent);
  const isPattern =
    ts.isArrayLiteralExpression(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isSpreadElement(parent) ||
    ts.isSpreadAssignment(parent) ||
    ts.isShorthandPropertyAssignment(parent);
  return isPattern ? isTarget(parent) : isIncrement(parent);
}

export const isWritten = (name: ts.Identifier): boolean => isDeclaration(name) || isTarget(name);

/** The value in `name = value` or `let name = value`. */
export function valueGiven(name: ts.Identifier): ts.Expression | undefined {
  const node = wrapped(name);
  const { parent } = node;
  if (ts.isVariableDeclaration(parent) && parent.name === node) return parent.initializer;
  return isPlainAssignment(parent) && parent.left === node ? parent.right : undefined;
}

const isRead = (name: ts.Identifier): boolean => !isDeclaration(name) && !valueGiven(name);

/** The names that a statement, or the first part of a `for`, sets on every run. */
function namesSetBy(node: ts.Node): ts.Identifier[] {
  if (ts.isVariableStatement(node)) return namesSetBy(node.declarationList);
  if (ts.isExpressionStatement(node)) return namesSetBy(unwrapped(node.expression));
  if (ts.isVariableDeclarationList(node))
    return node.declarations.flatMap(({ name, initializer }) =>
      ts.isIdentifier(name) && (initializer || !isVar(node)) ? [name] : [],
    );
  if (ts.isBinaryExpression(node) && operatorOf(node) === ",")
    return [...namesSetBy(node.left), ...namesSetBy(node.right)];
  return isPlainAssignment(node) && ts.isIdentifier(node.left) ? [node.left] : [];
}

export function isExported(script: Script, symbol: ts.Symbol): boolean {
  const flags = (symbol.declarations ?? []).reduce((all, each) => all | ts.getCombinedModifierFlags(each), 0);
  return (
    (flags & (ts.ModifierFlags.Export | ts.ModifierFlags.Ambient)) !== 0 ||
    script.mentionsOf(symbol).some(({ parent }) => ts.isExportSpecifier(parent))
  );
}

/** Whether only the function around `at` can see the variable, and only by its name. */
export function isPrivate(script: Script, symbol: ts.Symbol, at: ts.Node): boolean {
  const container = containerOf(at);
  const declarations = symbol.declarations ?? [];
  if (isExported(script, symbol) || declarations.some((each) => each.getSourceFile() !== script.source)) return false;
  if (declarations.some(ts.isParameter) && script.named("arguments").some((each) => contains(container, each)))
    return false;
  return (
    script.mentionsOf(symbol).some(isDeclaration) &&
    script.mentionsOf(symbol).every((each) => containerOf(each) === container)
  );
}

/** Whether it is a `var` that some mention can reach before its first declaration has run. */
export function mayBeHoisted(script: Script, symbol: ts.Symbol): boolean {
  const mentions = script.mentionsOf(symbol);
  const first = mentions
    .filter(isDeclaration)
    .reduce<ts.Node | undefined>((a, b) => (a && a.pos < b.pos ? a : b), undefined);
  const list = first && ancestorsOf(first).find((each) => ts.isVariableDeclarationList(each) || ts.isParameter(each));
  if (!list || !ts.isVariableDeclarationList(list) || !isVar(list)) return false;
  const reach = siblingsOf(list.parent) ? list.parent.parent : list.parent;
  return mentions.some((each) => each.pos < first.pos || !contains(reach, each));
}

/** Whether code can assign to it without its name: as a member of its namespace, or through `arguments`. */
export function hasOtherName(script: Script, { valueDeclaration: declaration }: ts.Symbol): boolean {
  if (declaration && ts.isParameter(declaration))
    return script
      .named("arguments")
      .some(({ parent }) => contains(declaration.parent, parent) && isMemberAccess(parent) && isTarget(parent));
  return (
    declaration !== undefined &&
    (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) !== 0 &&
    (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) === 0 &&
    ancestorsOf(declaration).some(ts.isModuleBlock)
  );
}

/** Whether the variable has one value for all its life. */
export function isConstant(script: Script, symbol: ts.Symbol): boolean {
  const [only, ...others] = script.mentionsOf(symbol).filter(isWritten);
  if (!only || others.length > 0 || !isDeclaration(only) || mayBeHoisted(script, symbol)) return false;
  if (hasOtherName(script, symbol)) return false;
  return !(symbol.flags & ts.SymbolFlags.FunctionScopedVariable && loopsAround(only).length > 0);
}

/** The mention that gave a variable the value which it has whenever `at` starts, if there is just one. */
export function definitionAt(script: Script, symbol: ts.Symbol, at: ts.Node): ts.Identifier | undefined {
  const writes = script.mentionsOf(symbol).filter(isWritten);
  const isFixed = isConstant(script, symbol);
  if (!isFixed && !isPrivate(script, symbol, at)) return undefined;
  const name = statementsBefore(at, isFixed)
    .flatMap((each) => namesSetBy(each).reverse())
    .find((each) => writes.includes(each));
  return name && writes.every((each) => each.pos <= name.pos || each.pos >= at.pos || areAlternatives(each, at))
    ? name
    : undefined;
}

function areAlternatives(a: ts.Node, b: ts.Node): boolean {
  const shared = ancestorsOf(a).find((each) => contains(each, b));
  if (!shared || !ts.isIfStatement(shared)) return false;
  return !contains(shared.expression, a) && !contains(shared.expression, b);
}

/** Whether the variable is set afresh on every way from the end of `loop` to `read`. */
function isSetBetween(mentions: readonly ts.Identifier[], loop: Loop, read: ts.Node): boolean {
  const sets = (node: ts.Node): boolean =>
    namesSetBy(node).some((name) => mentions.includes(name) && name.parent.end <= read.pos);
  for (let node = read; !ts.isFunctionLike(node) && !ts.isSourceFile(node); node = node.parent) {
    if (node !== read && contains(node, loop) && (isLoop(node) || loop.pos < read.pos)) return false;
    if (ts.isForStatement(node) && node.initializer && sets(node.initializer)) return true;
    if (
      ts.isForOfStatement(node) &&
      contains(node.statement, read) &&
      mentions.some((each) => contains(node.initializer, each) && isWritten(each))
    )
      return true;
    const start = node.pos;
    for (const earlier of (siblingsOf(node) ?? []).filter(({ end }) => end <= start).reverse()) {
      if (contains(earlier, loop)) return false;
      if (sets(earlier)) return true;
    }
  }
  return false;
}

/** A mention, or the loop itself, that may see the value which the loop leaves in a variable. */
export function laterReader(script: Script, symbol: ts.Symbol, loop: Loop): ts.Node | undefined {
  const mentions = script.mentionsOf(symbol);
  if (!isPrivate(script, symbol, loop)) return mentions.find((each) => !contains(loop, each) && isRead(each)) ?? loop;
  const around = loopsAround(loop);
  const mayFollow = (read: ts.Node): boolean =>
    around.some((each) => contains(each, read)) || (read.pos >= loop.end && !areAlternatives(read, loop));
  const reads = mentions.filter((each) => isRead(each) && mayFollow(each));
  const outside = reads.find((each) => !contains(loop, each) && !isSetBetween(mentions, loop, each));
  if (outside) return outside;
  const isSetInside = (read: ts.Node): boolean =>
    [
      ...statementsBefore(read, true),
      ...ancestorsOf(read).flatMap((each) => (ts.isForStatement(each) ? (each.initializer ?? []) : [])),
    ]
      .filter((each) => contains(loop, each))
      .some((each) => namesSetBy(each).some((name) => mentions.includes(name) && name.parent.end <= read.pos));
  return reads.some((each) => contains(loop, each) && !isSetInside(each)) && !isSetBetween(mentions, loop, loop)
    ? loop
    : undefined;
}
