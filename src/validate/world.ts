/** One made-up run, in which the trace's polynomials and the source's expressions get the same numbers. */
import { cached } from "../collections.js";
import type { Trace } from "../facts/trace/trace.js";
import { predefinedType } from "../ir/datatypes.js";
import type { Expr, ExprOf, Type } from "../ir/model.js";
import { allExpressions, expressionsIn } from "../ir/walk.js";
import type { Atom } from "../symbolic/atom.js";
import { Sample } from "../symbolic/evaluate.js";
import { Evaluator, fitted } from "./evaluator.js";

/** Objects lie this far apart. */
export const SPACING = 2 ** 32;

const FIXED: Readonly<Partial<Record<string, number>>> = { MPI_BOTTOM: 0, MPI_SUCCESS: 0, MPI_PROC_NULL: -1 };

const constants = new WeakMap<Trace, ReadonlyMap<string, boolean>>();

const constantsIn = (expr: Expr): ExprOf<"constant">[] =>
  expr.kind === "constant"
    ? [expr, ...(expr.definition ? allExpressions(expr.definition).flatMap(constantsIn) : [])]
    : [];

/** What all the samples for one site share, so that a name keeps its address from one to the next. */
export class Names {
  readonly inputs = new Map<string, number>();
  readonly objects = new Map<string, number>();
  /** The predefined datatypes, by handle. */
  readonly elements = new Map<number, Type>();
  /** For each constant of the original code, whether it may have other values. */
  readonly adjustable: ReadonlyMap<string, boolean>;

  constructor(trace: Trace) {
    this.adjustable = cached(constants, trace, () => {
      const exprs = [trace.root, ...trace.callees].flatMap(({ body }) => expressionsIn(body));
      return new Map(exprs.flatMap(constantsIn).map(({ name, adjustable }) => [name, adjustable]));
    });
  }
}

export interface Choices {
  readonly names: Names;
  readonly seed: number;
  /** Macros start from this build's values. */
  readonly asBuilt: boolean;
  readonly changed: ReadonlyMap<string, number>;
}

export const cellName = (address: number): string => `@${address}`;

export class World extends Sample {
  /** The inputs that have been asked for, with their values. */
  readonly asked = new Map<string, number>();
  readonly constants: Evaluator = new Evaluator(this);

  constructor(readonly choices: Choices) {
    super(choices.seed, Number, (atom) => this.leaf(atom));
  }

  with(changes: Iterable<readonly [string, number]>): World {
    return new World({ ...this.choices, changed: new Map([...this.choices.changed, ...changes]) });
  }

  override memory(address: number, isPointer: boolean): number {
    return this.named(cellName(address), isPointer ? this.object(cellName(address)) : undefined);
  }

  object(name: string): number {
    const { objects } = this.choices.names;
    return cached(objects, name, () => (objects.size + 1) * SPACING);
  }

  /** `usual` is its value in this build, or NaN. */
  constant({ name, type }: { readonly name: string; readonly type: Type }, usual: number): number {
    if (!Number.isNaN(usual))
      return type.kind === "integer" ? this.named(name, this.choices.asBuilt ? usual : undefined) : usual;
    if (!name.startsWith("MPI_")) return this.named(name);
    const element = predefinedType(name);
    if (element) this.choices.names.elements.set(this.object(name), element);
    return FIXED[name] ?? this.object(name);
  }

  private named(name: string, initial = this.small(name)): number {
    const value = this.choices.changed.get(name) ?? initial;
    this.asked.set(name, value);
    return value;
  }

  /** From 2 to 6. It changes with the seed, and no two of the first twenty inputs agree for two seeds running. */
  private small(name: string): number {
    const { names, seed } = this.choices;
    const number = cached(names.inputs, name, () => names.inputs.size);
    return 2 + ((number + seed * (1 + (Math.floor(number / 5) % 4))) % 5);
  }

  private leaf(atom: Atom): number | undefined {
    switch (atom.kind) {
      case "index":
        return this.named(atom.key, this.small(atom.key) % 2);
      case "constant":
        return atom.operands.length > 0 ? undefined : this.constant(atom, atom.usual ? this.value(atom.usual) : NaN);
      case "unknown":
        // An `#if` comes out as it did in the text that was parsed.
        if (atom.macros && !atom.variable) return 1;
        if (atom.type?.kind === "pointer") return this.named(atom.key, this.object(atom.key));
        return atom.type ? fitted(this.named(atom.key), atom.type) : this.named(atom.key);
      case "object":
        return this.object(atom.variable.id);
      case "allocation":
      case "function":
      case "datatype":
        return this.object(atom.key);
      case "size":
        return atom.operands.length > 0 ? undefined : this.constants.size(atom.type);
      case "offset":
        return this.constants.offset(atom.record, atom.field);
      default:
        return undefined;
    }
  }
}
