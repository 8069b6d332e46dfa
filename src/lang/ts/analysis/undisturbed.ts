/**
 * While a function awaits a send, any other task may run. The source is safe from them if every variable that can hold
 * it belongs to that function or to a caller that is waiting for it, and none of them ever gives it away.
 */
import { ts } from "ts-morph";
import { callBy, importedFrom, isAwaited, isCommunicator, parameterFor, usesOfFunction } from "../read/callers.js";
import type { Script } from "../read/script.js";
import { asMethodCall, containerOf, isPlainAssignment, unwrapped, wrapped } from "../read/syntax.js";
import { isPrivate, valueGiven } from "../read/variables.js";
import { allocates } from "./apart.js";

const RUNTIME = "packlift/runtime";
/** The runtime's calls that return something which still refers to their argument, and those that are done with it. */
const WRAPS = ["strided", "packed", "region", "gathered"];
const BORROWS = ["copyLoop", "setSubarrays", "setSlices", "copy", "pack", "unpack"];

class Holders {
  readonly symbols = new Set<ts.Symbol>();
  /** The functions that return the array. */
  readonly returning = new Set<ts.Node>();

  constructor(private readonly script: Script) {}

  /** A new array, or a variable that keeps it to itself. */
  holds(expression: ts.Expression): boolean {
    const { script } = this;
    const node = unwrapped(expression);
    const call = asMethodCall(node);
    if (!ts.isIdentifier(node)) return allocates(script, call?.name === "fill" ? call.object : node);
    const symbol = script.symbolOf(node);
    if (!symbol || this.symbols.has(symbol)) return symbol !== undefined;
    this.symbols.add(symbol);
    return isPrivate(script, symbol, node) && script.mentionsOf(symbol).every((each) => this.keeps(each));
  }

  private keeps(name: ts.Identifier): boolean {
    const node = wrapped(name);
    const { parent } = node;
    const value = valueGiven(name);
    if (value) return this.holds(value);
    if (ts.isParameter(parent))
      return parent.name === name && !parent.initializer && !parent.dotDotDotToken && this.isLent(parent);
    if (ts.isElementAccessExpression(parent)) return !ts.isStringLiteralLike(parent.argumentExpression);
    if (ts.isPropertyAccessExpression(parent))
      return (
        /^(length|byteLength)$/.test(parent.name.text) ||
        (/^(fill|set|copyWithin)$/.test(parent.name.text) && ts.isExpressionStatement(parent.parent.parent))
      );
    if (ts.isVariableDeclaration(parent))
      return parent.name !== name && ts.isIdentifier(parent.name) && this.holds(parent.name);
    if (isPlainAssignment(parent))
      return ts.isExpressionStatement(parent.parent) && ts.isIdentifier(parent.left) && this.holds(parent.left);
    if (ts.isArrayLiteralExpression(parent)) return this.isSwap(parent.parent);
    if (ts.isReturnStatement(parent)) this.returning.add(containerOf(parent));
    return (
      ts.isReturnStatement(parent) ||
      (ts.isForOfStatement(parent) && parent.expression === node) ||
      this.isBorrowed(node)
    );
  }

  /** `[a, b] = [b, a];` */
  private isSwap(node: ts.Node): boolean {
    if (!isPlainAssignment(node) || !ts.isExpressionStatement(node.parent)) return false;
    return [node.left, node.right].every(
      (side) =>
        ts.isArrayLiteralExpression(side) && side.elements.every((each) => ts.isIdentifier(each) && this.holds(each)),
    );
  }

  /** Whether each caller has the array to itself, and waits until the function is done. */
  private isLent(parameter: ts.ParameterDeclaration): boolean {
    const owner = parameter.parent;
    const isAsync = (ts.getCombinedModifierFlags(owner) & ts.ModifierFlags.Async) !== 0;
    const lends = (use: ts.Node): boolean => {
      const call = callBy(use);
      const argument = call?.arguments[owner.parameters.indexOf(parameter)];
      return call !== undefined && argument !== undefined && (!isAsync || isAwaited(call)) && this.holds(argument);
    };
    return (
      !(ts.isFunctionDeclaration(owner) && owner.asteriskToken) &&
      (usesOfFunction(this.script, owner)?.every(lends) ?? false)
    );
  }

  private isBorrowed(argument: ts.Node): boolean {
    const { script } = this;
    const call = argument.parent;
    if (!ts.isCallExpression(call) || call.expression === argument) return false;
    const exported = importedFrom(script, call.expression, RUNTIME) ?? "";
    if (exported !== "")
      return (
        BORROWS.includes(exported) ||
        (WRAPS.includes(exported) ? this.isBorrowed(wrapped(call)) : /^(send|recv)$/.test(exported) && isAwaited(call))
      );
    const method = asMethodCall(call);
    if (method) return isAwaited(call) && isCommunicator(script, method.object);
    const parameter = parameterFor(script, call, argument);
    return parameter !== undefined && this.holds(parameter);
  }
}

/** Whether nothing can write to `source` until the awaited call settles, that call's other arguments included. */
export function isUndisturbed(script: Script, source: ts.Expression, others: readonly ts.Expression[]): boolean {
  const holders = new Holders(script);
  if (!holders.holds(source)) return false;
  const borrowers = [...holders.symbols].flatMap(({ valueDeclaration }) =>
    valueDeclaration && ts.isParameter(valueDeclaration) ? [valueDeclaration.parent] : [],
  );
  return (
    !borrowers.some((each) => holders.returning.has(each)) &&
    !others.some((each) => script.symbolsIn(each).some((symbol) => holders.symbols.has(symbol)))
  );
}
