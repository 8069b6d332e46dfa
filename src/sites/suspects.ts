/** Packing loops as the pointers alone show them, for the transfers that no trace pairs with a loop. */
import { cached } from "../collections.js";
import { type Cell, containers, isShared, valueCells } from "../facts/pointers/cells.js";
import type { Flow } from "../facts/pointers/flow.js";
import type { Use } from "../facts/pointers/usage.js";
import type { Expr, ExprOf, FunctionDef, Span, Stmt } from "../ir/model.js";
import { mentionsTransfer, routineOf, type Side } from "../ir/routines.js";
import { isPlace, withoutCasts } from "../ir/types.js";
import {
  allExpressions,
  allStatements,
  expressionsIn,
  ownExpressions,
  subexpressions,
  substatements,
} from "../ir/walk.js";

export interface Suspect {
  readonly call: ExprOf<"call">;
  readonly side: Side;
  /** The buffer as the loops' own function names it, if that is not the call's. */
  readonly buffer?: Expr;
  readonly loops: readonly { readonly span: Span; readonly within: FunctionDef }[];
}

/** One assignment or `memcpy`. `from` and `to` are the pointers into whose memory its two sides fall. */
interface PlainCopy {
  readonly source: Expr;
  readonly target: Expr;
  /** Both are pointers, and not places. */
  readonly isOfBytes: boolean;
  readonly from: readonly Cell[];
  readonly to: readonly Cell[];
  /** The outermost loop around it that makes no MPI call. */
  readonly loop: Suspect["loops"][number] | undefined;
}

/** A wrapper that gets more arrays than this is given the program's data as well as its buffers. */
const MAX_BUFFERS = 40;

function asCopy(expr: Expr, within: FunctionDef): Omit<PlainCopy, "loop"> | undefined {
  if (expr.kind === "call") {
    const [target, source] = (routineOf(expr)?.copies ?? []).map((position) => expr.arguments[position]);
    return (
      source &&
      target && { source, target, isOfBytes: true, from: valueCells(source, within), to: valueCells(target, within) }
    );
  }
  if (expr.kind !== "assign" || expr.operator) return undefined;
  const [source, { target }] = [withoutCasts(expr.value), expr];
  const isData = (side: Expr): boolean => isPlace(side) && side.kind !== "variable" && side.type.kind !== "pointer";
  return isData(source) && isData(target)
    ? { source, target, isOfBytes: false, from: containers(source, within), to: containers(target, within) }
    : undefined;
}

const copies = new WeakMap<FunctionDef, readonly PlainCopy[]>();

export function copiesIn(within: FunctionDef): readonly PlainCopy[] {
  const inside = (statement: Stmt, outer: PlainCopy["loop"]): PlainCopy[] => {
    const isNest =
      !outer && statement.kind === "loop" && expressionsIn(statement).every((each) => !routineOf(each)?.isMpi);
    const loop = isNest ? { span: statement.span, within } : outer;
    const own = ownExpressions(statement)
      .flatMap(allExpressions)
      .flatMap((each) => asCopy(each, within) ?? []);
    return [
      ...own.map((each) => ({ ...each, loop })),
      ...substatements(statement).flatMap((each) => inside(each, loop)),
    ];
  };
  return cached(copies, within, () => inside(within.body, undefined));
}

const arithmetic = new WeakMap<FunctionDef, ReadonlySet<Expr>>();

/** The elements that a loop combines with others. */
export const computedWith = (within: FunctionDef): ReadonlySet<Expr> =>
  cached(arithmetic, within, () => {
    const loops = allStatements(within.body).filter(({ kind }) => kind === "loop");
    const sums = loops
      .flatMap(expressionsIn)
      .filter((each) => each.kind === "binary" && each.type.kind !== "pointer" && "+-*/".includes(each.operator));
    return new Set(sums.flatMap(subexpressions).map(withoutCasts));
  });

/** An array that loops compute with as often as they copy it is the program's data, and no buffer. */
function isWorkedOn(uses: readonly Use[]): boolean {
  const reads = uses.filter(({ kind }) => kind === "read");
  const computing = reads.filter(({ expr, within }) => computedWith(within).has(expr)).length;
  return (
    computing > 0 &&
    computing >= reads.filter(({ expr, within }) => copiesIn(within).some(({ source }) => source === expr)).length
  );
}

function functionsNaming(cell: Cell, flow: Flow): FunctionDef[] {
  if (cell.kind === "object" || cell.kind === "pointee") return functionsNaming(cell.of, flow);
  const owner = flow.ownerOf(cell);
  const { word = "", units = [] } = (owner ? undefined : flow.reachOf(cell)) ?? {};
  return owner ? [owner] : units.flatMap(({ functions }) => functions.filter(({ words }) => words.has(word)));
}

/** The loops that copy to a buffer, or from it. */
function loopsAround(buffer: Cell, { direction }: Side, caller: FunctionDef, flow: Flow): Suspect["loops"] {
  const sends = direction === "send";
  // A buffer may serve many exchanges, and a function with a transfer of its own packs for that one.
  const isForCaller = (each: FunctionDef): boolean =>
    each === caller || !(mentionsTransfer(each.words) || flow.program.isRival(each.unit, caller.unit));
  const holders = flow.aliases(buffer);
  if (isWorkedOn(holders.flatMap((cell) => flow.usesOf(cell)))) return [];
  const keys = new Set(holders.map(({ key }) => key));
  const isBuffer = (cells: readonly Cell[]): boolean => cells.some(({ key }) => keys.has(key));
  return [...new Set(holders.flatMap((cell) => functionsNaming(cell, flow)))]
    .filter(isForCaller)
    .flatMap(copiesIn)
    .flatMap(({ from, to, loop }) => (loop && isBuffer(sends ? to : from) && !isBuffer(sends ? from : to) ? loop : []));
}

export function suspectsIn(within: FunctionDef, flow: Flow, isPaired: (call: Expr, side: Side) => boolean): Suspect[] {
  flow.include(within);
  return expressionsIn(within.body).flatMap((call) => {
    const row = routineOf(call);
    if (call.kind !== "call" || !row || row.reduces) return [];
    return row.sides.flatMap((side) => {
      const [buffer, count] = [call.arguments[side.buffer], call.arguments[side.count ?? -1]];
      const isScalar = count?.kind === "integer" && count.value === 1 && !side.perPeer;
      if (!buffer || isScalar || row.roles[side.buffer] === "shared" || isPaired(call, side)) return [];
      const origins = flow.ends(valueCells(buffer, within)).filter(isShared);
      const loops =
        origins.length > MAX_BUFFERS ? [] : origins.flatMap((each) => loopsAround(each, side, within, flow));
      return loops.length > 0 ? { call, side, loops: [...new Set(loops)] } : [];
    });
  });
}
