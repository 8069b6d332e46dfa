/** Traces a nest, and reads its counts and copies off the trace. */
import { ts } from "ts-morph";
import { Flow } from "../../../facts/pointers/flow.js";
import { NO_NEIGHBOURS, Program } from "../../../facts/program.js";
import type { Env } from "../../../facts/trace/env.js";
import { type Access, isAccess, type Loop, type Visit } from "../../../facts/trace/events.js";
import { type Trace, traceFunction } from "../../../facts/trace/trace.js";
import type { Variable } from "../../../ir/model.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import { rewriter } from "../../../symbolic/build.js";
import {
  allAtoms,
  asAtom,
  asNumber,
  atomsOf,
  dependsOn,
  divideByTerm,
  integer,
  isZero,
  linearIn,
  negate,
  ofAtom,
  plus,
  type Poly,
  subtract,
  term,
  ZERO,
} from "../../../symbolic/poly.js";
import type { Method } from "../read/copies.js";
import { isWhole } from "../read/kinds.js";
import type { CopyMark, LoopMark, Nest, Survivor, View } from "../read/nest.js";
import { canThrow } from "./evaluated-once.js";
import { Numbers } from "./numbers.js";

export interface Level {
  readonly index: Atom;
  /** The loop runs while its index is less than this, which may be a fraction. */
  readonly count: Poly;
  /** How often that is. */
  readonly turns: Poly;
}

export interface Place {
  readonly array: Poly;
  readonly index: Poly;
  readonly view: View | undefined;
}

export interface Copy {
  readonly node: ts.Node;
  /** Outermost first. */
  readonly levels: readonly Level[];
  readonly method: Method;
  readonly from: Place;
  readonly to: Place;
  /** Of a row. */
  readonly length: Poly | undefined;
  /** The read of what an element copy stores. */
  readonly read: Read | undefined;
  /** The number of reads before its write. */
  readonly order: number;
}

export interface Read extends Place {
  readonly node: ts.Node;
  readonly levels: readonly Level[];
  readonly order: number;
}

export class Traced {
  readonly numbers: Numbers;
  readonly copies: readonly Copy[];
  /** Sums of inputs that the source multiplies by. */
  readonly factors: readonly Poly[];
  readonly canThrow: boolean;
  /** A loop's `!=` test may be stepped over, so that it ends only by throwing. */
  mayOvershoot = false;
  /** The loops of that kind whose count takes for granted that it is not. */
  readonly uncounted: ts.Node[] = [];
  private readonly trace: Trace;
  private readonly levels = new Map<Loop, Level>();
  /** By the name of the constant that stands for them in the model. */
  private readonly turns = new Map<string, Poly>();

  constructor(readonly nest: Nest) {
    const { definition, script } = nest;
    this.canThrow = canThrow(nest);
    this.numbers = new Numbers(nest.inputs);
    this.trace = traceFunction(definition, new Flow(new Program(definition.unit, NO_NEIGHBOURS)));
    const { visits } = this.trace;
    // A loop's step can be the turns of one inside it, so the inner ones come first.
    const bodies = visits.filter(({ parent }) => parent && nest.loops.has(parent.statement));
    for (const body of bodies.sort((a, b) => b.before.loops.length - a.before.loops.length)) this.measure(body);
    const isOfInputs = (poly: Poly): boolean => atomsOf(poly).every((atom) => this.numbers.asInput(ofAtom(atom)));
    this.factors = this.trace.factors.map((each) => this.opened(each)).filter(isOfInputs);
    this.copies = visits.flatMap((visit) => {
      const mark = nest.copies.get(visit.statement);
      return mark ? [this.copyAt(visit, mark)] : [];
    });
    if (this.copies.length !== nest.copies.size || this.copies.length === 0) script.refuse("irregular-loop", nest.node);
    this.checkReadsAreUsed();
  }

  /** What the loop leaves in a variable. */
  finalValue({ variable }: Survivor): Poly {
    return this.valueIn(this.trace.visits[0]?.after.env, variable);
  }

  /** The read that an atom stands for. */
  readOf(atom: Atom | undefined): Read | undefined {
    if (atom?.kind !== "load" || atom.type.kind !== "integer") return undefined;
    const { name } = atom.type;
    const mark = this.nest.reads.get(name);
    const size = atomsOf(operand(atom, 0)).find((each) => each.kind === "size" && each.name === name);
    const event = this.trace.events.find(
      (each): each is Access => isAccess(each) && each.type?.kind === "integer" && each.type.name === name,
    );
    if (!mark || !event) return undefined;
    const { quotient, remainder } = size
      ? divideByTerm(operand(atom, 0), term(1, [size]))
      : { quotient: ZERO, remainder: operand(atom, 0) };
    return { ...mark, array: remainder, index: quotient, levels: this.levelsOf(event.loops), order: event.order };
  }

  /** A read can throw, or give undefined and so spoil a subscript in which it is multiplied by 0. */
  private checkReadsAreUsed(): void {
    const polys = this.copies.flatMap(({ from, to }) => [from.array, from.index, to.array, to.index]);
    const used = new Set(
      [...this.copies.map(({ read }) => read), ...allAtoms(polys).map((atom) => this.readOf(atom))].map(
        (read) => read?.node,
      ),
    );
    for (const { node } of this.nest.reads.values())
      if (!used.has(node) && !ts.isForOfStatement(node))
        this.nest.script.refuse("loop-has-effects", node, "reads a value that it does not use");
  }

  private opened(poly: Poly): Poly {
    return rewriter((atom, rewrite) => {
      if (atom.kind === "named") return rewrite(operand(atom, 0));
      const inner = atom.kind === "clamp" ? asAtom(operand(atom, 0)) : atom;
      return inner?.kind === "constant" ? this.turns.get(inner.name) : undefined;
    })(poly);
  }

  private valueIn(env: Env | undefined, variable: Variable): Poly {
    const value = env?.get(variable);
    return value ? this.opened(value) : this.nest.script.refuse("irregular-loop", this.nest.node);
  }

  private levelsOf(loops: readonly Loop[]): Level[] {
    return loops.map((loop) => this.levels.get(loop) ?? this.nest.script.refuse("irregular-loop", this.nest.node));
  }

  private measure({ before, parent }: Visit): void {
    const [loop, mark] = [before.loops.at(-1), parent && this.nest.loops.get(parent.statement)];
    if (!loop || !mark) return;
    const count = this.countOf(
      mark,
      this.valueIn(before.env, mark.lower),
      this.valueIn(before.env, mark.upper),
      loop.index,
    );
    const turns = this.numbers.turns(count);
    this.levels.set(loop, { index: loop.index, count, turns });
    this.turns.set(mark.turns, turns);
  }

  /** `start + i * step < end` is `i < (end - start) / step` for any numbers, as long as the step is positive. */
  private countOf({ node, operator }: LoopMark, lower: Poly, upper: Poly, index: Atom): Poly {
    const { numbers, nest } = this;
    const line = linearIn(subtract(upper, lower), index);
    if (!line || isZero(line.slope)) return nest.script.refuse("irregular-loop", node);
    if (!numbers.isSteady(line.rest) || !numbers.isSteady(line.slope))
      nest.script.refuse("irregular-subscript", node, "the number of turns");
    const mustLand = operator === "!=" || operator === "truthy";
    const isBackwards = mustLand && (numbers.known(line.slope) ?? 0) > 0;
    const [room, step] = isBackwards ? [negate(line.rest), line.slope] : [line.rest, negate(line.slope)];
    const size = numbers.known(step);
    const start = dependsOn(upper, index) ? undefined : linearIn(lower, index)?.rest;
    const ends = start && numbers.isSteady(start) && numbers.isSteady(upper) ? ([start, upper] as const) : undefined;
    // `top` cancels in `y = top; y < top + h`, but the loop makes no turn if it is NaN.
    const cancels =
      ends &&
      numbers
        .inputsOf(...ends)
        .some((input) => !isWhole(input.kind) && input.value === undefined && !numbers.inputsOf(room).includes(input));
    const isExact = size !== undefined && Number.isInteger(size * 1024);
    if (operator === "<" && (size ?? 1) > 0 && (!isExact || cancels))
      return numbers.trips(...(ends ?? ([ZERO, room] as const)), step);
    if (!isExact || size <= 0) return nest.script.refuse("irregular-loop", node);
    if (mustLand && numbers.kindOf(numbers.quotient(room, step)) !== "size") {
      this.mayOvershoot = true;
      // Two sides that are both undefined are equal, though their distance is NaN.
      const isDistance = [lower, upper].some((side) => numbers.inputsOf(side).every(({ kind }) => isWhole(kind)));
      if (this.canThrow && isDistance)
        return numbers.landing(operator === "!=" ? "exactly" : "countdown", numbers.quotient(room, step));
      this.uncounted.push(node);
    }
    const [fixedRoom, fixedStep] = [asNumber(room), asNumber(step)];
    if (fixedRoom !== undefined && fixedStep !== undefined)
      return integer(operator === "<=" ? Math.floor(fixedRoom / fixedStep) + 1 : Math.ceil(fixedRoom / fixedStep));
    return operator === "<=" ? plus(numbers.floor(numbers.quotient(room, step)), 1) : numbers.quotient(room, step);
  }

  private copyAt({ after }: Visit, { node, array, index, view, source }: CopyMark): Copy {
    const value = (variable: Variable): Poly => this.valueIn(after.env, variable);
    const shared = {
      node,
      levels: this.levelsOf(after.loops),
      method: source.method,
      to: { array: value(array), index: value(index), view },
      order: after.order,
    };
    if (source.method !== "element") {
      const from = { array: value(source.array), index: value(source.start), view: undefined };
      return { ...shared, from, length: subtract(value(source.end), from.index), read: undefined };
    }
    const read =
      this.readOf(asAtom(value(source.value))) ??
      this.nest.script.refuse("not-a-copy", node, "stores a value from an earlier turn");
    return { ...shared, from: read, length: undefined, read };
  }
}
