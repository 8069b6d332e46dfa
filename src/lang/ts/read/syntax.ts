/** Questions about the syntax tree that need no types. */
import { ts } from "ts-morph";

export type Loop = ts.IterationStatement;

export const isLoop = (node: ts.Node): node is Loop => ts.isIterationStatement(node, false);

type Wrapper = ts.ParenthesizedExpression | ts.AssertionExpression | ts.NonNullExpression | ts.SatisfiesExpression;

/** Syntax that does nothing at run time. */
export const isWrapper = (node: ts.Node): node is Wrapper =>
  ts.isParenthesizedExpression(node) ||
  ts.isAssertionExpression(node) ||
  ts.isNonNullExpression(node) ||
  ts.isSatisfiesExpression(node);

export const unwrapped = (node: ts.Expression): ts.Expression => (isWrapper(node) ? unwrapped(node.expression) : node);

/** The node with all the wrappers around it. */
export const wrapped = (node: ts.Node): ts.Node => (isWrapper(node.parent) ? wrapped(node.parent) : node);

/** The node and all below it, in source order, without type annotations. */
export function descendants(root: ts.Node): ts.Node[] {
  const found: ts.Node[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    found.push(node);
    const children: ts.Node[] = [];
    node.forEachChild((child) => void (ts.isPartOfTypeNode(child) || children.push(child)));
    for (const child of children.reverse()) pending.push(child);
  }
  return found;
}

/** The nodes around one, innermost first. */
export function ancestorsOf(node: ts.Node): ts.Node[] {
  const chain: ts.Node[] = [];
  for (let each = node.parent; each; each = each.parent) chain.push(each);
  return chain;
}

export const contains = (outer: ts.Node, inner: ts.Node): boolean => outer.pos <= inner.pos && inner.end <= outer.end;

const runsApart = (node: ts.Node): boolean =>
  ts.isFunctionLike(node) ||
  ts.isClassStaticBlockDeclaration(node) ||
  ts.isPropertyDeclaration(node) ||
  ts.isSourceFile(node);

/** The function, or the like, whose run evaluates the node. */
export const containerOf = (node: ts.Node): ts.Node => ancestorsOf(node).find(runsApart) ?? node;

/** The loops around a node in its own function, innermost first. */
export function loopsAround(node: ts.Node): Loop[] {
  const chain = ancestorsOf(node);
  return chain.slice(0, chain.findIndex(runsApart)).filter(isLoop);
}

/** The list that a statement is one of. The bare body of an `if` or a loop is in none. */
export function siblingsOf(node: ts.Node): readonly ts.Statement[] | undefined {
  const { parent } = node;
  const isList =
    ts.isBlock(parent) ||
    ts.isSourceFile(parent) ||
    ts.isModuleBlock(parent) ||
    ts.isCaseClause(parent) ||
    ts.isDefaultClause(parent);
  return isList && parent.statements.some((each) => each === node) ? parent.statements : undefined;
}

/** The statements that have run whenever the node does, latest first. Unless `throughLoops`, those since the last turn. */
export function statementsBefore(node: ts.Node, throughLoops: boolean): ts.Statement[] {
  const found: ts.Statement[] = [];
  for (let each = node; !runsApart(each) && (throughLoops || each === node || !isLoop(each)); each = each.parent) {
    const start = each.pos;
    found.push(...(siblingsOf(each) ?? []).filter(({ end }) => end <= start).reverse());
  }
  return found;
}

export const isAssignment = (node: ts.Node): node is ts.AssignmentExpression<ts.AssignmentOperatorToken> =>
  ts.isBinaryExpression(node) &&
  node.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
  node.operatorToken.kind <= ts.SyntaxKind.LastAssignment;

export const isPlainAssignment = (node: ts.Node): node is ts.AssignmentExpression<ts.EqualsToken> =>
  ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;

export const isIncrement = (node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression =>
  (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
  (node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken);

export const operatorOf = (node: ts.BinaryExpression): string => ts.tokenToString(node.operatorToken.kind) ?? "";

export type MemberAccess = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export const isMemberAccess = (node: ts.Node): node is MemberAccess =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

/** An identifier that names a variable, and not a property or a label. */
export function isVariableName(node: ts.Node): node is ts.Identifier {
  if (!ts.isIdentifier(node)) return false;
  const { parent } = node;
  if (ts.isBindingElement(parent) || ts.isImportSpecifier(parent)) return parent.propertyName !== node;
  const namesMember =
    ts.isPropertyAccessExpression(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent);
  return !(namesMember && parent.name === node);
}

export interface MethodCall {
  readonly node: ts.CallExpression;
  readonly object: ts.Expression;
  readonly name: string;
  readonly arguments: readonly ts.Expression[];
}

/** `object.name(...)`, with no `?.` and no spread. */
export function asMethodCall(expression: ts.Node): MethodCall | undefined {
  const node = isWrapper(expression) ? unwrapped(expression) : expression;
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || node.arguments.some(ts.isSpreadElement))
    return undefined;
  const callee = node.expression;
  return ts.isPropertyAccessExpression(callee)
    ? { node, object: callee.expression, name: callee.name.text, arguments: node.arguments }
    : undefined;
}

export const isVar = (list: ts.VariableDeclarationList): boolean => (list.flags & ts.NodeFlags.BlockScoped) === 0;

/** The expression's text on one line, without the wrappers around it. */
export const bareText = (node: ts.Expression): string => oneLine(unwrapped(node).getText());

export const oneLine = (text: string): string =>
  text.replace(/\s*\n\s*(?=[.)\]])|(?<=[([])\s*\n\s*/g, "").replace(/\s*\n\s*/g, " ");
