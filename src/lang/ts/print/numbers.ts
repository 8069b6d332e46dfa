/** Prints polynomials as JavaScript, in the user's words. */
import type { Input } from "../read/inputs.js";
import type { Traced } from "../analysis/traced.js";
import type { Atom } from "../../../symbolic/atom.js";
import type { Poly } from "../../../symbolic/poly.js";
import { type Code, compose, joined, Level, Unavailable, within, word } from "../../text/code.js";
import { printPolynomial } from "../../text/polynomial.js";

export interface Vocabulary {
  /** The local name of one of the runtime's exports. */
  runtime(name: string): string;
  input(input: Input): string;
  /** For atoms that only a description of the layout has. */
  other?(atom: Atom): Code | undefined;
}

export function printNumber(traced: Traced, poly: Poly, words: Vocabulary): Code {
  const print = (each: Poly): Code => printNumber(traced, each, words);
  const leaf = (atom: Atom): Code => {
    const quantity = traced.numbers.quantityOf(atom);
    if (quantity?.kind === "input")
      return { text: words.input(quantity.input), level: quantity.input.level, reads: [] };
    if (quantity?.kind === "quotient")
      return compose(
        Level.product,
        Level.product,
        print(quantity.operands[0]),
        " / ",
        within(print(quantity.operands[1]), Level.unary),
      );
    const { script, node } = traced.nest;
    const floor = (): string => `${script.isGlobal("Math", node) ? "" : "globalThis."}Math.floor`;
    if (quantity)
      return word(
        `${quantity.kind === "floor" ? floor() : words.runtime(quantity.kind)}(${joined(Level.conditional, Level.conditional, ", ", quantity.operands.map(print)).text})`,
      );
    const other = words.other?.(atom);
    if (!other) throw new Unavailable(`a ${atom.kind}`);
    return other;
  };
  const rank = (atom: Atom): number => {
    const quantity = traced.numbers.quantityOf(atom);
    return quantity?.kind === "input" ? quantity.input.node.pos : Number.MAX_SAFE_INTEGER;
  };
  return printPolynomial(poly, { leaf, rank, factors: traced.factors });
}
