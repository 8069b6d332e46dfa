/** Polynomials over JavaScript's numbers. Each atom is one of the user's inputs, or is derived from them here. */
import { NUMBER } from "../read/builder.js";
import type { Input } from "../read/inputs.js";
import { isWhole, type NumberKind, worst } from "../read/kinds.js";
import { countdown, exactly, trips } from "../../../runtime/ts/loops/counts.js";
import type { Atom } from "../../../symbolic/atom.js";
import {
  asAtom,
  asNumber,
  atomic,
  atomsOf,
  constantTerm,
  divideExactly,
  integer,
  ONE,
  plus,
  type Poly,
  ZERO,
} from "../../../symbolic/poly.js";

export type Quantity =
  | { readonly kind: "input"; readonly input: Input }
  | { readonly kind: "quotient"; readonly operands: readonly [dividend: Poly, divisor: Poly] }
  | { readonly kind: "floor" | "exactly" | "countdown"; readonly operands: readonly [value: Poly] }
  | { readonly kind: "trips"; readonly operands: readonly [start: Poly, end: Poly, step: Poly] };

type Derived = Exclude<Quantity, { kind: "input" }>;

const OPERATIONS: Readonly<Record<Derived["kind"], (a: number, b: number, c: number) => number>> = {
  quotient: (dividend, divisor) => dividend / divisor,
  floor: Math.floor,
  exactly,
  countdown,
  trips,
};

export class Numbers {
  private readonly derived = new Map<string, Derived>();

  constructor(private readonly inputs: ReadonlyMap<string, Input>) {}

  quantityOf(atom: Atom): Quantity | undefined {
    if (atom.kind !== "constant") return undefined;
    const input = this.inputs.get(atom.name);
    return input ? { kind: "input", input } : this.derived.get(atom.name);
  }

  asInput(poly: Poly): Input | undefined {
    const atom = asAtom(poly);
    const quantity = atom && this.quantityOf(atom);
    return quantity?.kind === "input" ? quantity.input : undefined;
  }

  /** Whether code in front of the loop can compute it. */
  isSteady(poly: Poly): boolean {
    return atomsOf(poly).every((atom) => this.quantityOf(atom));
  }

  inputsOf(...polys: readonly Poly[]): Input[] {
    const found = polys.flatMap(atomsOf).flatMap((atom) => {
      const quantity = this.quantityOf(atom);
      return !quantity ? [] : quantity.kind === "input" ? [quantity.input] : this.inputsOf(...quantity.operands);
    });
    return [...new Set(found)];
  }

  kindOf(poly: Poly): NumberKind {
    const ofAtom = (atom: Atom): NumberKind => {
      const quantity = this.quantityOf(atom);
      if (!quantity || quantity.kind === "quotient") return "unknown";
      return quantity.kind === "input" ? quantity.input.kind : quantity.kind === "floor" ? "rounded" : "size";
    };
    return worst(
      poly.terms.some(({ coefficient }) => coefficient < 0) ? "whole" : "size",
      ...atomsOf(poly).map(ofAtom),
    );
  }

  value(poly: Poly, valueOf: (input: Input) => number): number {
    const ofAtom = (atom: Atom): number => {
      const quantity = this.quantityOf(atom);
      if (!quantity || quantity.kind === "input") return quantity ? valueOf(quantity.input) : NaN;
      const [a = NaN, b = NaN, c = NaN] = quantity.operands.map((each) => this.value(each, valueOf));
      return OPERATIONS[quantity.kind](a, b, c);
    };
    return poly.terms.reduce(
      (total, { coefficient, atoms }) => total + atoms.reduce((product, atom) => product * ofAtom(atom), coefficient),
      0,
    );
  }

  /** The value, if it rests only on literals and on constants that stand for them. */
  known(poly: Poly): number | undefined {
    return this.inputsOf(poly).every(({ value }) => value !== undefined)
      ? this.value(poly, ({ value = NaN }) => value)
      : undefined;
  }

  quotient(dividend: Poly, divisor: Poly): Poly {
    return divideExactly(dividend, divisor) ?? this.define({ kind: "quotient", operands: [dividend, divisor] });
  }

  floor(value: Poly): Poly {
    const kind = this.kindOf(value);
    if (isWhole(kind) || kind === "rounded") return value;
    const whole = constantTerm(value);
    return plus(this.define({ kind: "floor", operands: [plus(value, -whole)] }), whole);
  }

  trips(start: Poly, end: Poly, step: Poly): Poly {
    return this.define({ kind: "trips", operands: [start, end, step] });
  }

  /** The turns of a loop that ends only if it lands on its bound. */
  landing(kind: "exactly" | "countdown", count: Poly): Poly {
    return this.define({ kind, operands: [count] });
  }

  /** Whether it holds the count of a loop that may never end. */
  mayBeEndless(poly: Poly): boolean {
    return atomsOf(poly).some((atom) => {
      const quantity = this.quantityOf(atom);
      if (!quantity || quantity.kind === "input") return false;
      if (quantity.kind === "exactly" || quantity.kind === "countdown") return true;
      const mayStandStill = quantity.kind === "trips" && !((this.known(quantity.operands[2]) ?? 0) > 0);
      return mayStandStill || quantity.operands.some((each) => this.mayBeEndless(each));
    });
  }

  /** How often `i < count` holds as `i` counts up from 0. */
  turns(count: Poly): Poly {
    const number = asNumber(count);
    if (number !== undefined) return integer(Math.max(0, number));
    return this.kindOf(count) === "size" ? count : this.trips(ZERO, count, ONE);
  }

  private define(quantity: Derived): Poly {
    const name = `#${quantity.kind}(${quantity.operands.map(({ key }) => key).join()})`;
    this.derived.set(name, quantity);
    return atomic({ kind: "constant", name, type: NUMBER });
  }
}
