/**
 * Follows two pointers back together, call by call, to see whether they can come from one place at one time. Where
 * the trail of either ends early, escapes.ts decides.
 */
import { inductively, memoisedByKey } from "../../collections.js";
import type { Expr, FunctionDef, Span } from "../../ir/model.js";
import { assignedVariables } from "../../ir/registers.js";
import { isPlace, withoutCasts } from "../../ir/types.js";
import { allExpressions, allStatements, contains, expressionKey, mentionedVariables } from "../../ir/walk.js";
import { type Cell, containers, isShared, valueCells } from "./cells.js";
import type { Flow } from "./flow.js";
import type { Edge } from "./usage.js";

/** A value, and how it was written if that is known. */
interface Source {
  readonly from: Cell;
  readonly value?: Expr;
  readonly within?: FunctionDef;
}

export interface Evidence {
  readonly span: Span | undefined;
}

const MAX_PAIRS = 5000;

/** The place that a pointer expression was read from, ignoring what is added to it. */
function placeRead(expr: Expr): Expr {
  const plain = withoutCasts(expr);
  if (plain.kind === "binary") return placeRead(plain.left.type.kind === "integer" ? plain.right : plain.left);
  return plain.kind === "address" && plain.operand.kind === "element" ? placeRead(plain.operand.base) : plain;
}

function addsOffset({ value }: Source): boolean {
  const plain = value && withoutCasts(value);
  const index = plain?.kind === "address" && plain.operand.kind === "element" ? plain.operand.index : undefined;
  return plain?.kind === "binary" || (index !== undefined && !(index.kind === "integer" && index.value === 0));
}

/** Whether an operation can give one result for two values. */
const foldsValues = (expr: Expr): boolean =>
  (expr.kind === "binary" &&
    ["%", "/", "&", ">>"].includes(expr.operator) &&
    mentionedVariables(expr.left).length > 0) ||
  expr.kind === "conditional";

function literalIn(expr: Expr): number | undefined {
  const plain = withoutCasts(expr);
  if (plain.kind === "constant") return plain.definition && literalIn(plain.definition);
  return plain.kind === "integer" ? plain.value : undefined;
}

/** A subscript as something unknown plus a number. */
function split(expr: Expr): [rest: string, added: number] {
  const literal = literalIn(expr);
  if (literal !== undefined) return ["", literal];
  const added = expr.kind === "binary" && /^[+-]$/.test(expr.operator) ? literalIn(expr.right) : undefined;
  if (expr.kind !== "binary" || added === undefined) return [expressionKey(expr), 0];
  const [rest, before] = split(expr.left);
  return [rest, expr.operator === "+" ? before + added : before - added];
}

/** `1 - i`, `i ^ 1` and `!i`, against `i`. */
function isFlipped(expr: Expr, plain: Expr): boolean {
  const isPlain = (each: Expr): boolean => expressionKey(each) === expressionKey(plain);
  if (expr.kind !== "binary") return expr.kind === "unary" && expr.operator === "!" && isPlain(expr.operand);
  const { operator, left, right } = expr;
  return operator === "-"
    ? literalIn(left) === 1 && isPlain(right)
    : operator === "^" && literalIn(right) === 1 && isPlain(left);
}

/** The `3` of `i % 3`, and the `2` of `i & 1`. */
function periodOf(expr: Expr): { of: Expr; period: number } | undefined {
  if (expr.kind !== "binary") return undefined;
  const right = literalIn(expr.right);
  const period = expr.operator === "%" ? right : expr.operator === "&" && right === 1 ? 2 : undefined;
  return period ? { of: expr.left, period } : undefined;
}

function neverEqual(a: Expr, b: Expr): boolean {
  const [p, q] = [periodOf(a), periodOf(b)];
  const [x, y, period] = p && p.period === q?.period ? [p.of, q.of, p.period] : [a, b, Infinity];
  const [[rest, added], [otherRest, otherAdded]] = [split(x), split(y)];
  return rest === otherRest ? (added - otherAdded) % period !== 0 : isFlipped(a, b) || isFlipped(b, a);
}

export class AliasEvidence {
  private readonly answers = new Map<string, Evidence | undefined>();

  constructor(private readonly flow: Flow) {}

  /** Evidence that two cells hold pointers into the same memory at one time. */
  between(a: Cell, b: Cell, atSameOffset = false): Evidence | undefined {
    const key = `${a.key}|${b.key}|${atSameOffset}`;
    return inductively(this.answers, key, { span: undefined }, () =>
      this.search({ from: a }, { from: b }, atSameOffset),
    );
  }

  /** Evidence that two rows of one table, or the same member of two records, are the same pointer. */
  among(cell: Cell): Evidence | undefined {
    return inductively(this.answers, cell.key, undefined, () => this.findRepeat(cell));
  }

  private findRepeat(cell: Cell): Evidence | undefined {
    const twins = new Set(this.flow.twins(cell).map((twin) => twin.key));
    const seen = new Set<string>();
    for (const { from, to, value, within } of this.copiesInto(cell)) {
      const plain = value && withoutCasts(value);
      if (!plain || !isShared(from) || from.kind === "call" || from.kind === "function") continue;
      if (isPlace(plain) && plain.type.kind !== "array" && twins.has(from.key)) return { span: plain.span };
      if (to.kind !== "field" && allExpressions(plain).some(foldsValues)) return { span: plain.span };
      const variables = allExpressions(plain).filter((each) => each.kind === "variable");
      const reassigned = this.flow.sources(from).length > 1 || variables.some((each) => each.type.kind === "integer");
      const key = `${within.name}:${expressionKey(plain)}`;
      if (reassigned) continue;
      if (seen.has(key) || (to.kind !== "field" && storedInLoop(plain, within))) return { span: plain.span };
      seen.add(key);
    }
    return undefined;
  }

  private readonly copiesInto = memoisedByKey((cell: Cell): readonly Edge[] =>
    this.flow.sources(cell).filter((edge) => !edge.swaps),
  );

  /** The cell, and then those that it trades values with, itself included. */
  readonly swapClass = memoisedByKey((cell: Cell): readonly Cell[] => {
    const found = [cell];
    for (const each of found)
      for (const { from, swaps } of this.flow.sources(each))
        if (swaps && found.findLastIndex(({ key }) => key === from.key) < 1) found.push(from);
    return found;
  });

  private search(first: Source, second: Source, atSameOffset: boolean): Evidence | undefined {
    const pairs: [Source, Source][] = [[first, second]];
    const seen = new Set<string>();
    for (const [a, b] of pairs) {
      if (!isShared(a.from) || !isShared(b.from)) continue;
      if (atSameOffset && [a, b].some(addsOffset)) continue;
      const span = (a.value ?? b.value)?.span;
      if (a.from.key === b.from.key) {
        const evidence = this.differentPlaces(a, b) ? this.among(a.from) : { span };
        if (evidence) return evidence;
        continue;
      }
      const key = `${a.from.key}|${b.from.key}`;
      if (seen.has(key)) continue;
      if (seen.add(key).size > MAX_PAIRS) return { span };
      pairs.push(...this.earlierPairs(a, b));
    }
    return undefined;
  }

  private differentPlaces(a: Source, b: Source): boolean {
    if (!a.value || !b.value || a.within !== b.within) return false;
    const [x, y] = [placeRead(a.value), placeRead(b.value)];
    const holdsMany = (place: Expr): boolean =>
      (place.kind === "element" || place.kind === "member") && place.type.kind !== "array";
    return holdsMany(x) && holdsMany(y) && a.within !== undefined && this.areApart(x, y, a.within);
  }

  private areApart(x: Expr, y: Expr, within: FunctionDef): boolean {
    if (x.kind === "member" && y.kind === "member")
      return x.field !== y.field || this.areApart(x.object, y.object, within);
    if (x.kind === "element" && y.kind === "element") {
      if (expressionKey(x.base) === expressionKey(y.base)) return neverEqual(x.index, y.index);
      if (isPlace(x.base) && isPlace(y.base) && [x, y].every(({ base }) => base.type.kind === "array"))
        return this.areApart(x.base, y.base, within);
    }
    const [ours, theirs] = [containers(x, within), containers(y, within)];
    return ours.length > 0 && theirs.length > 0 && !ours.some((p) => theirs.some((q) => this.between(p, q)));
  }

  private earlierPairs(a: Source, b: Source): [Source, Source][] {
    const [p, q] = [this.flow.parameterOf(a.from), this.flow.parameterOf(b.from)];
    if (p && q && p.owner === q.owner) {
      const passed = this.flow.callSites(p.owner).flatMap(({ call, within }) => {
        const read = (position: number): Source[] => {
          const value = call.arguments[position];
          return value ? valueCells(value, within).map((from) => ({ from, value, within })) : [];
        };
        return read(p.position).flatMap((x) => read(q.position).map((y): [Source, Source] => [x, y]));
      });
      const assigned = (cell: Cell): Edge[] => this.copiesInto(cell).filter((edge) => edge.within === p.owner);
      return [...passed, ...pairsWith(assigned(a.from), b), ...pairsWith(assigned(b.from), a)];
    }
    const before = (one: Source, other: Source): [Source, Source][] => {
      const traded = this.swapClass(one.from);
      const members = traded.some((cell) => cell.key === other.from.key)
        ? []
        : traded.filter(({ key }) => key !== one.from.key);
      return pairsWith([...this.copiesInto(one.from), ...members.map((from) => ({ from }))], other);
    };
    // A local is followed to its function's parameters first, so that both are matched call by call.
    const isLocal = ({ from }: Source): boolean => from.kind === "variable" && from.variable.storage === "local";
    if (p && isLocal(b) && this.flow.ownerOf(b.from) === p.owner) return before(b, a);
    if (q && isLocal(a) && this.flow.ownerOf(a.from) === q.owner) return before(a, b);
    return [...before(a, b), ...before(b, a)];
  }
}

const pairsWith = (sources: readonly Source[], other: Source): [Source, Source][] =>
  sources.map((each) => [each, other]);

function storedInLoop(value: Expr, within: FunctionDef): boolean {
  const inLoop = (loop: Span): boolean => contains(loop, value.span);
  const loops = allStatements(within.body).filter((each) => each.kind === "loop" && inLoop(each.span));
  const innermost = loops.at(-1);
  if (!innermost) return false;
  const changed = assignedVariables(innermost);
  return !mentionedVariables(value).some((variable) => changed.has(variable));
}

const evidence = new WeakMap<Flow, AliasEvidence>();

export function evidenceIn(flow: Flow): AliasEvidence {
  const known = evidence.get(flow) ?? new AliasEvidence(flow);
  evidence.set(flow, known);
  return known;
}
