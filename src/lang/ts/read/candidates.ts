/** Finds the statements in loops that look like copies, by syntax alone. */
import { ts } from "ts-morph";
import { asBufferCopy, asRead, asRow, asSet, asWrite } from "./copies.js";
import { descendants, isVariableName, type Loop, loopsAround, unwrapped } from "./syntax.js";
import { valueGiven } from "./variables.js";

export interface Candidate {
  readonly node: ts.Node;
  readonly source: ts.Expression;
  readonly target: ts.Expression;
  /** It calls a method that only buffers have. */
  readonly isBinary: boolean;
  /** Innermost first. */
  readonly loops: readonly Loop[];
}

/** The expression, or if it is a name, all that the loop gives to that name. */
function valuesOf(expression: ts.Expression, loop: Loop): ts.Expression[] {
  const node = unwrapped(expression);
  if (!ts.isIdentifier(node)) return [node];
  return descendants(loop).flatMap((each) =>
    isVariableName(each) && each.text === node.text ? (valueGiven(each) ?? []) : [],
  );
}

function iteratedArray(value: ts.Expression, loops: readonly Loop[]): ts.Expression | undefined {
  const declares = ({ initializer }: ts.ForOfStatement): boolean =>
    ts.isVariableDeclarationList(initializer) &&
    initializer.declarations[0]?.name.getText() === unwrapped(value).getText();
  return loops.filter(ts.isForOfStatement).find(declares)?.expression;
}

function candidateAt(node: ts.Node): Candidate | undefined {
  const [write, set, copy] = [asWrite(node), asSet(node), asBufferCopy(node)];
  const loops = (write ?? set ?? copy) ? loopsAround(node) : [];
  const [loop] = loops;
  if (!loop) return undefined;
  if (copy) return { node, loops, source: copy.row.array, target: copy.array, isBinary: true };
  if (write) {
    const read = valuesOf(write.value, loop).map(asRead).find(Boolean);
    const source = read?.array ?? iteratedArray(write.value, loops);
    return source && { node, loops, source, target: write.array, isBinary: (write.view ?? read?.view) !== undefined };
  }
  const row =
    set &&
    valuesOf(set.row, loop)
      .map((each) => asRow(ts.isNewExpression(each) ? (each.arguments?.[0] ?? each) : each))
      .find(Boolean);
  return set && row && { node, loops, source: row.array, target: set.array, isBinary: row.method === "subarray" };
}

export const candidatesIn = (nodes: readonly ts.Node[]): Candidate[] =>
  nodes.flatMap((node) => (ts.isBinaryExpression(node) || ts.isCallExpression(node) ? (candidateAt(node) ?? []) : []));
