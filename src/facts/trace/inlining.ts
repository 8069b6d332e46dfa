/** Which calls a trace follows. Any other is treated as unknown code, so these limits cost fixes but never soundness. */
import { cached } from "../../collections.js";
import type { ExprOf, FunctionDef, Span, Stmt } from "../../ir/model.js";
import { bufferArguments, mpiCall } from "../../ir/mpi.js";
import type { Program } from "../program.js";
import { calleeName } from "../../ir/types.js";
import { allStatements, contains, expressionsIn, mentionedVariables, substatements } from "../../ir/walk.js";
import { callChain, type Frame } from "./events.js";

const MAX_INLINE_DEPTH = 8;
/** Statements in a callee and those that it calls, at the first level and at deeper ones. */
const MAX_INLINED = 2500;
const MAX_INLINED_DEEPER = 400;
/** Past this many statements in all, a function follows only small calls, and those that handle its buffers. */
const MAX_INLINED_IN_ALL = 3000;
const MAX_SMALL = 60;

const jumps = new WeakMap<FunctionDef, Span | undefined>();

/** A jump that the trace cannot follow: backwards, or into the middle of a statement. */
export function unstructuredJump(definition: FunctionDef): Span | undefined {
  if (jumps.has(definition)) return jumps.get(definition);
  const statements = allStatements(definition.body);
  const parents = new Map(
    statements.flatMap((parent) => substatements(parent).map((child) => [child, parent] as const)),
  );
  const isWild = (statement: Stmt, position: number): boolean => {
    if (statement.kind === "case") return parents.get(statement)?.kind !== "switch";
    if (statement.kind !== "goto") return false;
    const label = statements.slice(position).find((each) => each.kind === "label" && each.name === statement.label);
    const block = label && parents.get(label);
    return !block || !contains(block.span, statement.span);
  };
  const savesContext = ["setjmp", "sigsetjmp", "_setjmp"].some((name) => definition.words.has(name));
  jumps.set(definition, definition.error?.span ?? (savesContext ? definition.span : statements.find(isWild)?.span));
  return jumps.get(definition);
}

const limitAt = (depth: number): number => (depth === 0 ? MAX_INLINED : MAX_INLINED_DEEPER);

/** A function's statements and those of the callees that a call at `depth` follows, counted up to `enough`. */
function withCallees(definition: FunctionDef, program: Program, depth: number, enough: number): number {
  let total = allStatements(definition.body).length;
  for (const expr of expressionsIn(definition.body)) {
    if (total > enough) break;
    const callee = expr.kind === "call" ? program.resolve(calleeName(expr) ?? "", definition.unit) : undefined;
    const added = callee ? weight(callee, program, depth) : 0;
    if (added <= limitAt(depth)) total += added;
  }
  return total;
}

const weights = new WeakMap<FunctionDef, number>();

/** Roughly how many statements a call brings in. */
function weight(definition: FunctionDef, program: Program, depth: number): number {
  const known = weights.get(definition);
  if (known !== undefined) return known;
  const own = allStatements(definition.body).length;
  if (depth >= MAX_INLINE_DEPTH || own > limitAt(depth)) return own;
  // A recursive call finds this value.
  weights.set(definition, own);
  const total = withCallees(definition, program, depth + 1, MAX_INLINED);
  weights.set(definition, total);
  return total;
}

const crowded = new WeakMap<FunctionDef, boolean>();

export const isCrowded = (root: FunctionDef, program: Program): boolean =>
  cached(crowded, root, () => withCallees(root, program, 0, MAX_INLINED_IN_ALL) > MAX_INLINED_IN_ALL);

function handlesBuffer(root: FunctionDef, callee: FunctionDef, call: ExprOf<"call">): boolean {
  const passed = call.arguments.flatMap(mentionedVariables);
  return expressionsIn(root.body)
    .flatMap(bufferArguments)
    .flatMap(mentionedVariables)
    .filter(({ type }) => type.kind !== "integer")
    .some((buffer) => passed.includes(buffer) || callee.words.has(buffer.name));
}

/** Such a function may call anything while its transfers are pending. */
const waits = ({ words }: FunctionDef): boolean => [...words].some((word) => mpiCall(word)?.completes);

export function mayInline(frame: Frame, callee: FunctionDef, call: ExprOf<"call">, program: Program): boolean {
  const chain = callChain(frame);
  if (chain.length > MAX_INLINE_DEPTH || chain.some(({ definition }) => definition === callee)) return false;
  if (callee.variadic || callee.parameters.length !== call.arguments.length || unstructuredJump(callee)) return false;
  const depth = Math.min(chain.length - 1, 1);
  const size = weight(callee, program, depth);
  if (size > limitAt(depth)) return false;
  const { definition } = frame;
  if (depth > 0 || size <= MAX_SMALL || waits(definition)) return true;
  return !isCrowded(definition, program) || handlesBuffer(definition, callee, call);
}
