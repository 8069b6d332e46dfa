/** What is known at a point in a program, and what follows from it. Every "true" is a proof; "false" is no answer. */
import { memoisedByKey } from "../collections.js";
import { spend } from "../ir/limit.js";
import { type Atom, operand } from "./atom.js";
import {
  and,
  asInequality,
  atLeastZero,
  type Condition,
  conjuncts,
  equals,
  FALSE,
  greater,
  isConditionAtom,
  not,
  positive,
  rewriter,
  substitute,
  sum,
  TRUE,
} from "./build.js";
import { doubled, expand, isSize, withIndicators } from "./forms.js";
import { infeasible } from "./linear.js";
import {
  asAtom,
  asNumber,
  atomsOf,
  derived,
  equal,
  fromTerms,
  isZero,
  multiply,
  negate,
  ofAtom,
  ONE,
  plus,
  type Poly,
  scale,
  subtract,
  term,
  ZERO,
} from "./poly.js";

const MAX_CASE_SPLITS = 4;
const MAX_CANCELLED_TERMS = 24;

export class Facts {
  static readonly none = new Facts([]);
  private answers: Map<string, boolean> | undefined;
  private expanded: readonly Condition[] | undefined;
  private simplifier: ((poly: Poly) => Poly) | undefined;

  private constructor(
    readonly conditions: readonly Condition[],
    private readonly parent?: Facts,
  ) {}

  with(...conditions: readonly Condition[]): Facts {
    const fresh = conditions.filter((each) => !equal(each, TRUE));
    return fresh.length === 0 ? this : new Facts(this.conditions.concat(fresh), this);
  }

  private get parts(): readonly Condition[] {
    if (this.expanded) return this.expanded;
    const parts = [...(this.parent?.parts ?? [])];
    for (const condition of this.conditions.slice(this.parent?.conditions.length))
      for (const part of conjuncts(expand(condition))) if (!parts.some((each) => equal(each, part))) parts.push(part);
    return (this.expanded = parts);
  }

  /** Whether the condition is among the facts as it stands. */
  private states(condition: Condition): boolean {
    return conjuncts(expand(condition)).every((part) => this.parts.some((each) => equal(each, part)));
  }

  implies(condition: Condition): boolean {
    const goal = expand(condition);
    if (equal(goal, TRUE)) return true;
    let answer = this.answers?.get(goal.key);
    if (answer === undefined) {
      spend(1);
      answer = this.states(goal) || refutable(relatedTo(not(goal), this.parts));
      if (this !== Facts.none) (this.answers ??= new Map()).set(goal.key, answer);
    }
    return answer;
  }

  refutes(condition: Condition): boolean {
    return this.implies(not(condition));
  }

  atLeastZero(value: Poly): boolean {
    return this.implies(atLeastZero(value));
  }

  /** Removes the clamps, choices and conditions that these facts decide. */
  simplify(poly: Poly): Poly {
    return (this === Facts.none ? this.makeSimplifier() : (this.simplifier ??= this.makeSimplifier()))(poly);
  }

  private makeSimplifier(): (poly: Poly) => Poly {
    return rewriter((atom, inner) => {
      if (atom.kind === "named") {
        const chooses = asAtom(operand(atom, 0))?.kind === "choice";
        return chooses ? undefined : "keep";
      }
      if (atom.kind === "clamp") return this.atLeastZero(operand(atom, 0)) ? inner(operand(atom, 0)) : undefined;
      if (atom.kind === "sum") {
        const within = this.with(greater(operand(atom, 1), ofAtom(atom.binder)));
        return sum(atom.binder, within.simplify(operand(atom, 0)), inner(operand(atom, 1)));
      }
      if (isConditionAtom(atom)) return this.implies(ofAtom(atom)) ? TRUE : this.refutes(ofAtom(atom)) ? FALSE : "keep";
      if (atom.kind === "choice" && !isBound(atom) && !isSimpleChoice(atom)) {
        const test = asAtom(operand(atom, 0));
        const isCheap = test?.kind === "isZero" && atomsOf(operand(test, 0)).length === 1;
        const taken = [operand(atom, 0), not(operand(atom, 0))].findIndex((each) =>
          isCheap ? this.implies(each) : this.states(each),
        );
        return taken < 0 ? "keep" : inner(operand(atom, taken + 1));
      }
      return atom.kind === "choice" || atom.kind === "load" || atom.kind === "operation" ? undefined : "keep";
    });
  }

  same(a: Poly, b: Poly): boolean {
    if (equal(a, b)) return true;
    const difference = expand(subtract(a, b));
    const known = asNumber(difference);
    if (known !== undefined) return known === 0;
    if (atomsOf(difference).some(({ kind }) => kind === "object" || kind === "allocation")) return false;
    const simple = this.simplify(difference);
    if (isZero(simple)) return true;
    const canCancel = atomsOf(simple).some(
      (atom) => atom.kind === "sum" || atom.kind === "operation" || atom.kind === "choice" || isConditionAtom(atom),
    );
    if (canCancel && simple.terms.length <= MAX_CANCELLED_TERMS) {
      const opened = withIndicators(simple);
      // A choice hides the conditions in its sides from the first pass.
      const hasChoice = atomsOf(simple).some(({ kind }) => kind === "choice");
      if (isZero(doubled(opened)) || (hasChoice && isZero(this.simplify(opened)))) return true;
    }
    const hasEquation = this.parts.some((each) => asAtom(each)?.kind === "isZero" && isAbout(each, subjects(simple)));
    return (hasEquation || simple.terms.length <= 3) && this.implies(equals(simple, ZERO));
  }
}

/** The keys of the values that a condition is about. */
const subjects: (poly: Poly) => ReadonlySet<string> = derived((poly) => {
  const found = new Set<string>();
  for (const atom of atomsOf(poly)) {
    found.add(atom.key);
    const isOpen =
      isConditionAtom(atom) ||
      (atom.kind === "operation" && asNumber(operand(atom, 1)) !== undefined) ||
      isSimpleChoice(atom) ||
      isBound(atom);
    for (const each of isOpen ? atom.operands : []) for (const key of subjects(each)) found.add(key);
  }
  return found;
});

function isAbout(condition: Condition, keys: ReadonlySet<string>): boolean {
  for (const key of subjects(condition)) if (keys.has(key)) return true;
  return false;
}

/** The goal, and the facts that share a value with it directly or through other facts, nearest first. */
function relatedTo(goal: Condition, facts: readonly Condition[]): Condition[] {
  const chosen = new Set([goal, ...facts.filter(isZero)]);
  const about = new Set(subjects(goal));
  for (let size = 0; size !== chosen.size;) {
    size = chosen.size;
    for (const fact of facts) {
      if (chosen.has(fact) || !isAbout(fact, about)) continue;
      chosen.add(fact);
      for (const key of subjects(fact)) about.add(key);
    }
  }
  return [...chosen];
}

const MAX_REMEMBERED = 50_000;
const remembered = new Map<string, boolean>();

/** The same question comes from many points of a trace, and from each configuration of a file. */
function refutable(conditions: readonly Condition[]): boolean {
  const key = conditions.map((each) => each.key).join("|");
  if (remembered.size > MAX_REMEMBERED) remembered.clear();
  let answer = remembered.get(key);
  if (answer === undefined)
    remembered.set(key, (answer = contradictory(conditions, MAX_CASE_SPLITS, subjects(conditions[0] ?? ZERO))));
  return answer;
}

/** Cases are only told apart in the first condition, and in those that are directly `about` the same values. */
function contradictory(conditions: readonly Condition[], splits: number, about: ReadonlySet<string>): boolean {
  const all = and(...conditions);
  if (equal(all, FALSE)) return true;
  const parts = conjuncts(all);
  const bounds: Poly[] = [];
  const alternatives: { part: Condition; cases: () => Condition[] }[] = [];
  for (const part of parts) {
    const atom = asAtom(part);
    const negated = atom?.kind === "not" ? asAtom(operand(atom, 0)) : undefined;
    const bound = asInequality(part);
    if (bound) bounds.push(bound);
    else if (atom?.kind === "isZero") bounds.push(operand(atom, 0), negate(operand(atom, 0)));
    else if (negated?.kind === "and") alternatives.push({ part, cases: () => negated.operands.map(not) });
    else if (negated)
      alternatives.push({ part, cases: () => [operand(negated, 0), negate(operand(negated, 0))].map(positive) });
  }
  if (infeasible(withAxioms([...bounds, ...statedIndicators(bounds, parts)]))) return true;
  if (splits === 0) return false;

  const isNear = (part: Condition): boolean => isAbout(part, about);
  const [goal = TRUE, ...facts] = conditions;
  const inner = undecided(goal)[0] ?? facts.filter(isNear).flatMap(undecided).find(isBound);
  const first = alternatives.find(({ part }) => isNear(part));
  if (inner && !(first && equal(first.part, goal) && undecided(goal).length === 0))
    return casesOf(inner).every(([holds, value]) => {
      const values = new Map([[inner.key, value]]);
      const decided = conditions.map((part) => (subjects(part).has(inner.key) ? substitute(part, values) : part));
      return contradictory([...decided, holds], splits - 1, new Set([...about, ...subjects(value)]));
    });
  const rest = parts.filter((part) => part !== first?.part);
  return first?.cases().every((each) => contradictory([each, ...rest], splits - 1, about)) ?? false;
}

/** Bounds for the conditions that are used as numbers, where `parts` say how they come out. */
function statedIndicators(bounds: readonly Poly[], parts: readonly Condition[]): Poly[] {
  const isStated = (condition: Condition): boolean =>
    conjuncts(condition).every((each) => parts.some((part) => equal(part, each)));
  const indicators = bounds.flatMap((bound) => atomsOf(bound).filter(isConditionAtom)).map(ofAtom);
  return indicators.flatMap((each) => (isStated(each) ? [plus(each, -1)] : isStated(not(each)) ? [negate(each)] : []));
}

/** A clamp, a minimum or a maximum: its test compares the values that it chooses between. */
function isBound(atom: Atom): boolean {
  const test = atom.kind === "choice" ? asInequality(operand(atom, 0)) : undefined;
  if (!test) return atom.kind === "clamp";
  const gap = subtract(operand(atom, 1), operand(atom, 2));
  return [gap, negate(gap)].some((each) => asNumber(subtract(test, each)) !== undefined);
}

/** Taking apart a choice between products costs much, and the prover could do little with them. */
const isSimpleChoice = (atom: Atom): boolean =>
  atom.kind === "choice" &&
  atom.operands
    .slice(1)
    .every(({ terms }) => terms.every(({ atoms }) => atoms.filter(({ kind }) => kind !== "size").length <= 1));

/** The choices and clamps that a condition compares. */
function undecided(condition: Condition): Atom[] {
  const atom = asAtom(condition);
  if (!atom) return [];
  if (atom.kind === "not" || atom.kind === "and") return atom.operands.flatMap(undecided);
  return atomsOf(operand(atom, 0)).filter((each) => isBound(each) || isSimpleChoice(each));
}

function casesOf(atom: Atom): [Condition, Poly][] {
  const first = operand(atom, 0);
  const [holds, then, otherwise] =
    atom.kind === "clamp" ? [atLeastZero(first), first, ZERO] : [first, operand(atom, 1), operand(atom, 2)];
  return [
    [holds, then],
    [not(holds), otherwise],
  ];
}

function axiomsOf(atom: Atom, bounds: readonly Poly[]): Poly[] {
  const value = ofAtom(atom);
  if (isConditionAtom(atom)) return [value, subtract(ONE, value)];
  switch (atom.kind) {
    case "index":
    case "offset":
      return [value];
    case "size":
      return [plus(value, -1)];
    case "clamp":
      return [value, subtract(value, operand(atom, 0))];
    case "sum":
      return Facts.none.atLeastZero(operand(atom, 0)) ? [value] : [];
    case "unknown":
    case "load":
    case "convert":
      return atom.type?.kind === "integer" && !atom.type.signed ? [value] : [];
    case "operation": {
      const divisor = asNumber(operand(atom, 1)) ?? 0;
      if (!atom.type.signed) return [value];
      const isWhole =
        atom.operator === "/" &&
        divisor === 0 &&
        (isSize(operand(atom, 0)) || Facts.none.atLeastZero(operand(atom, 0)));
      if (isWhole) return [multiply(value, operand(atom, 1)), value].map((each) => subtract(operand(atom, 0), each));
      if (divisor <= 0 || (atom.operator !== "/" && atom.operator !== "%")) return [];
      const remainder = atom.operator === "%" ? value : subtract(operand(atom, 0), scale(value, divisor));
      const isNatural = infeasible([...bounds, plus(negate(operand(atom, 0)), -1)]);
      return [plus(remainder, isNatural ? 0 : divisor - 1), plus(negate(remainder), divisor - 1)];
    }
    default:
      return [];
  }
}

function withAxioms(bounds: readonly Poly[]): Poly[] {
  const all = [...bounds];
  const seen = new Set<string>();
  for (const bound of all) {
    for (const atom of atomsOf(bound)) {
      if (!seen.has(atom.key)) all.push(...axiomsOf(atom, bounds));
      seen.add(atom.key);
    }
  }
  return [...all, ...productBounds(all)];
}

/** From `a >= x` and `b >= y` follows `(a - x) * (b - y) >= 0`, for each product `a * b` in the bounds. */
function productBounds(bounds: readonly Poly[]): Poly[] {
  const products = new Map(bounds.flatMap((bound) => bound.terms.map((each) => [each.key, each.atoms])));
  const linear = bounds.filter(({ terms }) => terms.every(({ atoms }) => atoms.length < 2));
  const leastOf = memoisedByKey((atom: Atom) => {
    const isBounded = linear.some(({ terms }) =>
      terms.some(({ key, coefficient }) => key === atom.key && coefficient > 0),
    );
    const near = isBounded ? connected(linear, atom) : [];
    return isBounded ? [1, 0].find((value) => infeasible([...near, plus(negate(ofAtom(atom)), value - 1)])) : undefined;
  });
  const derived: Poly[] = [];
  for (const atoms of products.values()) {
    if (atoms.length < 2 || atoms.length > 4) continue;
    const lows = atoms.map(leastOf);
    if (lows.includes(undefined)) continue;
    const product = fromTerms([term(1, atoms)]);
    derived.push(plus(product, lows.includes(0) ? 0 : -1));
    for (const [i, low] of lows.entries())
      if (low === 1) derived.push(subtract(product, fromTerms([term(1, atoms.toSpliced(i, 1))])));
  }
  return derived;
}

/** The bounds that can say something about an atom. */
function connected(bounds: readonly Poly[], atom: Atom): Poly[] {
  const keys = new Set([atom.key]);
  const isNear = ({ terms }: Poly): boolean => terms.some(({ key }) => key !== "" && keys.has(key));
  for (let size = 0; size !== keys.size;) {
    size = keys.size;
    for (const { terms } of bounds.filter(isNear)) for (const { key } of terms) keys.add(key);
  }
  return bounds.filter(isNear);
}
