/** Follows values into and out of the functions of one file. */
import { ts } from "ts-morph";
import type { Script } from "./script.js";
import { unwrapped, wrapped } from "./syntax.js";
import { isExported, isWritten } from "./variables.js";

/** Every use of a function, if it has a name that only this file can see and that always means it. */
export function usesOfFunction(script: Script, node: ts.Node): ts.Identifier[] | undefined {
  const name = ts.isFunctionDeclaration(node)
    ? node.name
    : ts.isArrowFunction(node) && ts.isVariableDeclaration(node.parent)
      ? node.parent.name
      : undefined;
  const symbol = name && ts.isIdentifier(name) ? script.symbolOf(name) : undefined;
  if (!symbol || isExported(script, symbol) || symbol.declarations?.length !== 1) return undefined;
  const uses = script.mentionsOf(symbol).filter((each) => each !== name);
  return uses.some(isWritten) ? undefined : uses;
}

/** The call of which a name is the callee. */
export function callBy(use: ts.Node): ts.CallExpression | undefined {
  const { parent } = use;
  return ts.isCallExpression(parent) && parent.expression === use && !parent.arguments.some(ts.isSpreadElement)
    ? parent
    : undefined;
}

export const isAwaited = (call: ts.Node): boolean => ts.isAwaitExpression(wrapped(call).parent);

/** The parameter, of a function in this file, that takes an argument. */
export function parameterFor(script: Script, call: ts.CallExpression, argument: ts.Node): ts.Identifier | undefined {
  const declaration = ts.isIdentifier(call.expression) ? script.symbolOf(call.expression)?.valueDeclaration : undefined;
  const callee = declaration && ts.isVariableDeclaration(declaration) ? declaration.initializer : declaration;
  if (
    !callee ||
    callee.getSourceFile() !== script.source ||
    !(ts.isFunctionDeclaration(callee) || ts.isArrowFunction(callee))
  )
    return undefined;
  const parameter = callee.parameters[call.arguments.findIndex((each) => each === argument)];
  return parameter && !parameter.dotDotDotToken && ts.isIdentifier(parameter.name) ? parameter.name : undefined;
}

/** The export that a name stands for, if it is imported from this module. */
export function importedFrom(script: Script, expression: ts.Node, module: string): string | undefined {
  const declaration = ts.isIdentifier(expression) ? script.symbolOf(expression)?.declarations?.[0] : undefined;
  if (!declaration || !ts.isImportSpecifier(declaration)) return undefined;
  return declaration.parent.parent.parent.moduleSpecifier.getText().slice(1, -1) === module
    ? (declaration.propertyName ?? declaration.name).text
    : undefined;
}

/** Whether it is a communicator of `packlift/comm`: by its type, or as what `run` passes to a rank's function. */
export function isCommunicator(script: Script, expression: ts.Expression, seen: readonly ts.Symbol[] = []): boolean {
  const node = unwrapped(expression);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const parameter = symbol?.valueDeclaration;
  if (
    !symbol ||
    !parameter ||
    !ts.isParameter(parameter) ||
    seen.includes(symbol) ||
    script.mentionsOf(symbol).filter(isWritten).length > 1
  )
    return false;
  const { type, parent } = parameter;
  if (type && ts.isTypeReferenceNode(type))
    return importedFrom(script, type.typeName, "packlift/comm") === "Communicator";
  const position = parent.parameters.indexOf(parameter);
  const uses = usesOfFunction(script, parent) ?? [parent];
  const passesOne = (use: ts.Node): boolean => {
    const argument = callBy(use)?.arguments[position];
    if (argument) return isCommunicator(script, argument, [...seen, symbol]);
    return (
      position === 0 &&
      ts.isCallExpression(use.parent) &&
      use.parent.arguments[1] === use &&
      importedFrom(script, use.parent.expression, "packlift/comm") === "run"
    );
  };
  return uses.length > 0 && uses.every(passesOne);
}
