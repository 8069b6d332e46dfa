/** Writes conditions as the comparisons that the user would. */
import { type Atom, operand } from "../../../symbolic/atom.js";
import { asInequality, type Condition, not } from "../../../symbolic/build.js";
import {
  asAtom,
  asNumber,
  atomsOf,
  constantTerm,
  equal,
  filterTerms,
  isZero,
  negate,
  ofAtom,
  plus,
  type Poly,
  subtract,
} from "../../../symbolic/poly.js";
import { baseOf } from "../../../facts/trace/bases.js";
import { type Code, compose, joined, Level, Unavailable, word } from "../../text/code.js";
import type { Speller } from "./speller.js";

const side = ({ leaves }: Speller, value: Poly, mayBeNegative: boolean): Code =>
  mayBeNegative ? leaves.printSigned(value) : leaves.print(value, { compared: true });

/** Compilers warn about a comparison of two enums' members. */
function compared({ holders }: Speller, a: Code, operator: string, b: Code): Code {
  const cast = [a, b].every(({ text }) => holders.scope.isEnumerator?.(text)) ? "(int)" : "";
  return compose(Level.comparison, Level.sum, cast, a, operator, b);
}

/** `value >= 0`, with nothing negative on either side. */
export function comparison(speller: Speller, value: Poly, strictIfNeat = false): Code {
  const leaves = speller.inLeaves(value);
  const variable = plus(leaves, -constantTerm(leaves));
  const left = filterTerms(variable, ({ coefficient }) => coefficient > 0);
  const relation = (a: Poly, operator: string, b: Poly): Code => {
    const mixed =
      [a, b].some((part) => asNumber(part) === undefined) &&
      (constantTerm(b) < 0 || [a, b].every((part) => asNumber(part) === undefined));
    const print = (part: Poly): Code => side(speller, part, mixed);
    return compared(speller, print(a), ` ${operator} `, print(b));
  };
  if (isZero(left)) return relation(negate(variable), "<", plus(subtract(leaves, variable), 1));
  const right = subtract(left, leaves);
  const isStrict = strictIfNeat || (constantTerm(right) === 1 && right.terms.length > 1);
  return isStrict ? relation(left, ">", plus(right, -1)) : relation(left, ">=", right);
}

export function conditionCode(speller: Speller, condition: Condition): Code {
  const atom = asAtom(condition);
  if (!atom) return word(isZero(condition) ? "0" : "1");
  const negated = atom.kind === "not" ? asAtom(operand(atom, 0)) : undefined;
  const parts = (of: Atom, map: (each: Condition) => Condition): Code[] =>
    of.operands.map((each) => conditionCode(speller, map(each)));
  if (atom.kind === "and")
    return joined(
      Level.and,
      Level.comparison,
      " && ",
      parts(atom, (each) => each),
    );
  if (negated?.kind === "and") return joined(Level.or, Level.comparison, " || ", parts(negated, not));
  const bound = asInequality(condition);
  // A wrapped 64-bit value does not fit the signed comparisons that are written here.
  const wraps =
    bound && atomsOf(bound).some((each) => each.kind === "convert" && !each.type.signed && each.type.bits === 64);
  if (wraps && !speller.loose) throw new Unavailable("an unsigned comparison");
  if (bound) return comparison(speller, bound);
  const tested = operand(negated ?? atom, 0);
  const operator = negated ? " != " : " == ";
  const [base, other] = atomsOf(tested).filter(
    (each) => baseOf(ofAtom(each)) && (each.kind !== "unknown" || each.type?.kind === "pointer"),
  );
  if (base && other) throw new Unavailable("a comparison of pointers");
  if (base) return compose(Level.comparison, Level.sum, speller.pointer(ofAtom(base)), operator, "NULL");
  const leaves = speller.inLeaves(tested);
  const variables = filterTerms(leaves, (each) =>
    each.atoms.some((atom) => speller.leaves.of(atom).code.reads.length > 0),
  );
  const oriented = (variables.terms[0] ?? leaves.terms.at(-1))?.coefficient ?? 1;
  const value = oriented < 0 && !variables.terms.some(({ coefficient }) => coefficient > 0) ? negate(leaves) : leaves;
  const left = filterTerms(value, (each) => each.coefficient > 0 && each.key !== "");
  const [a, b] = [left, subtract(left, value)].map((part) => side(speller, part, !equal(left, value)));
  return compared(speller, a ?? word("0"), operator, b ?? word("0"));
}
