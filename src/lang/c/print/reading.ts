/** Finds out what a piece of text would mean, and read, if it were written at a speller's place. */
import type { Expr, Variable } from "../../../ir/model.js";
import { mentionedVariables } from "../../../ir/walk.js";
import { asAtom, atomic, type Poly } from "../../../symbolic/poly.js";
import { evaluateAt } from "../../../facts/trace/evaluate-at.js";
import { attempt, type Code, Level, type Read, Unavailable } from "../../text/code.js";
import type { Speller } from "./speller.js";

/** Whoever uses the text checks that it binds as tightly as `level` says. */
export interface Reading extends Code {
  readonly expr: Expr;
  readonly value: Poly;
}

/** Undefined if the text has an effect, is not understood, or reads a variable that the rewrite may take away. */
export function readingOf(speller: Speller, text: string): Reading | undefined {
  const { holders, trace, counters } = speller;
  const expr = holders.scope.expression?.(text, [...counters.keys()]);
  const variables = expr ? [...new Set(mentionedVariables(expr))] : [];
  if (!expr || variables.some((each) => holders.avoid.has(each) || holders.forbid.has(each))) return undefined;
  const reads: Read[] = variables.flatMap((each) =>
    counters.has(each)
      ? { text: each.name, isPointer: false, varies: true }
      : speller.variable(each, holders.isRegister(each)).reads,
  );
  const refuse = (): never => {
    throw new Unavailable(text);
  };
  const register = (variable: Variable): Poly | undefined => {
    if (!holders.isRegister(variable) || counters.has(variable)) return counters.get(variable);
    const held = holders.valueIn(variable);
    const atom = held && asAtom(held);
    return held && !(atom?.kind === "unknown" && atom.unset) ? held : refuse();
  };
  const value = attempt(() =>
    evaluateAt(expr, {
      register,
      refuse,
      object: (variable) => holders.addressOf(variable),
      length: (length) => trace.lengths.get(length),
      operates: (partial) => reads.push({ text: "", isPointer: false, varies: false, partial }),
      load: (address, place, source) => {
        if (holders.isFreed(address)) refuse();
        // A place in a macro's body has no text of its own, so the whole stands for it.
        const isNamed = source.kind === "variable";
        reads.push({
          text: isNamed ? source.variable.name : text,
          isPointer: (isNamed ? source : expr).type.kind !== "integer",
          varies: speller.varies(address),
          partial: asAtom(atomic({ kind: "load", version: 0, ...place }, [address])),
        });
        return holders.reread(address, place);
      },
    }),
  );
  return value && { text, level: Level.unary, reads, expr, value };
}
