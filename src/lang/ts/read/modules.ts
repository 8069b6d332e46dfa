/** How a file can import the runtime, and whether a function could still see that import when it runs. */
import { ts } from "ts-morph";
import { parameterFor } from "./callers.js";
import type { Script } from "./script.js";
import { ancestorsOf, asMethodCall, bareText, isVariableName, operatorOf, wrapped } from "./syntax.js";

/** A classic script can import nothing, and its top-level names are global. */
export type ModuleStyle = "import" | "require" | "script";

export function moduleStyle(script: Script, packageType: unknown): ModuleStyle {
  const { file, source } = script;
  const isExported = (each: ts.Statement): boolean =>
    ts.canHaveModifiers(each) && (ts.getModifiers(each) ?? []).some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
  const hasModuleSyntax = source.statements.some(
    (each) =>
      ts.isImportDeclaration(each) ||
      ts.isExportDeclaration(each) ||
      ts.isExportAssignment(each) ||
      ts.isImportEqualsDeclaration(each) ||
      isExported(each),
  );
  if (hasModuleSyntax || /\.(mjs|[cm]ts)$/.test(file)) return "import";
  if (file.endsWith(".cjs")) return "require";
  if (script.named("importScripts").length > 0) return "script";
  if (packageType === "module") return "import";
  const commonNames = ["require", "module", "exports"].flatMap((name) => script.named(name));
  // A file that asks `typeof module` is also loaded where there is none.
  const isUniversal = commonNames.some(({ parent }) => ts.isTypeOfExpression(parent) || ts.isParameter(parent));
  return commonNames.length > 0 && !isUniversal && /\.jsx?$/.test(file) ? "require" : "script";
}

/** Methods and functions of browser drivers, worker pools and GPU libraries that run a function from its text. */
const SHIPPERS =
  /^(String|\$*eval(uate\w*)?|execute(Async)?Script|addInitScript|waitForFunction|createKernel\w*|exec|greenlet|useWorker|workerize)$/;

function becomesText(use: ts.Node): boolean {
  const node = wrapped(use);
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent))
    return parent.expression === node ? /^(toString|join|map)$/.test(parent.name.text) : becomesText(parent);
  if (ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent))
    return ts.isCallExpression(parent.parent.parent) && becomesText(parent.parent);
  if (ts.isTemplateSpan(parent) || (ts.isBinaryExpression(parent) && ["+", "+="].includes(operatorOf(parent))))
    return true;
  if (ts.isArrayLiteralExpression(parent)) return ts.isNewExpression(wrapped(parent).parent) || becomesText(parent);
  if (!ts.isCallExpression(parent) || parent.expression === node) return false;
  return (
    SHIPPERS.test(asMethodCall(parent)?.name ?? bareText(parent.expression)) ||
    bareText(parent.expression).endsWith("toString.call")
  );
}

function nameOf(node: ts.Node): ts.Identifier | undefined {
  const { parent } = wrapped(node);
  const holder = ts.isBinaryExpression(parent)
    ? parent.left
    : ts.isVariableDeclaration(parent) || ts.isPropertyAssignment(parent)
      ? parent.name
      : ts.getNameOfDeclaration(node as ts.Declaration);
  const name = holder && ts.isPropertyAccessExpression(holder) ? holder.name : holder;
  return name && ts.isIdentifier(name) ? name : undefined;
}

/** The other mentions of a variable, or for a member, every access to one of that name. */
function usesOf(script: Script, name: ts.Identifier): ts.Node[] {
  const symbol = isVariableName(name) ? script.symbolOf(name) : undefined;
  const members = script.nodes
    .filter(ts.isPropertyAccessExpression)
    .flatMap((each) => (each.name.text === name.text ? [each.name] : []));
  return [
    ...(symbol ? script.mentionsOf(symbol) : isVariableName(name) ? script.named(name.text) : []),
    ...(symbol && !isShared(script, symbol) ? [] : members),
  ].filter((each) => each !== name);
}

/** A function that is put in an object is then reached as a member. */
const isShared = (script: Script, symbol: ts.Symbol): boolean =>
  script
    .mentionsOf(symbol)
    .some(
      ({ parent }) =>
        ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent) || ts.isBinaryExpression(parent),
    );

/** The variable or parameter that takes a value next, alone or in a list. */
function receiverOf(script: Script, value: ts.Node): ts.Identifier | undefined {
  const node = wrapped(value);
  const { parent } = node;
  if (ts.isArrayLiteralExpression(parent)) return receiverOf(script, parent);
  if (ts.isCallExpression(parent)) return parameterFor(script, parent, node);
  return ts.isVariableDeclaration(parent) && parent.initializer === node ? nameOf(node) : undefined;
}

/** A build step takes a function with one of these out of its module. */
const isMovedByDirective = (node: ts.Node): boolean =>
  ts.isBlock(node) && /^["'](worklet|use gpu|use asm)["']/.test(node.statements[0]?.getText() ?? "");

/** Where a function or class around the node is turned into text. `stringified` names those that other files turn. */
export function shippedAt(script: Script, node: ts.Node, stringified: (name: string) => boolean): ts.Node | undefined {
  const seen = new Set<ts.Node>();
  const shipped = (value: ts.Node, name: ts.Identifier | undefined): ts.Node | undefined => {
    if (ts.isExpression(value) && becomesText(value)) return value;
    if (!name || seen.has(name)) return undefined;
    seen.add(name);
    if (stringified(name.text)) return name;
    for (const use of usesOf(script, name)) {
      const found = shipped(use, receiverOf(script, use));
      if (found) return found;
    }
    return undefined;
  };
  for (const each of ancestorsOf(node).filter((around) => ts.isFunctionLike(around) || ts.isClassLike(around))) {
    const found = shipped(each, nameOf(each)) ?? shipped(each, receiverOf(script, each));
    if (found) return found;
  }
  return ancestorsOf(node).find(isMovedByDirective);
}
