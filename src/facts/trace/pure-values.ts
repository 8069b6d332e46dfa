/** Floating values are not modelled, but `(int)sqrt(size)` is the same wherever `size` is. */
import type { Type } from "../../ir/model.js";
import { typeName } from "../../ir/types.js";
import { expand } from "../../symbolic/forms.js";
import { asAtom, atomic, type Poly, variesInLoops } from "../../symbolic/poly.js";

const MARK = "=";
const REAL: Type = { kind: "float", name: "double", bits: 64 };

function isPureValue(value: Poly): boolean {
  const atom = asAtom(value);
  return atom?.kind === "unknown" && atom.id.startsWith(MARK);
}

/** The result of a function of nothing but its operands, if they are integers or such results. */
export function pureValue(
  name: string,
  operands: readonly { value: Poly; type: Type }[],
  result: Type = REAL,
): Poly | undefined {
  if (!operands.every(({ value, type }) => (type.kind === "integer" ? !variesInLoops(value) : isPureValue(value))))
    return undefined;
  const id = `${MARK}${name}(${operands.map(({ type }) => typeName(type)).join()})${typeName(result)}`;
  return atomic(
    { kind: "unknown", id, type: result },
    operands.map(({ value }) => expand(value)),
  );
}
