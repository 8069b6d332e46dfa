/** A record that holds one scalar type and nothing else lies in a message as so many of those. */
import type { Type } from "../../ir/model.js";
import { sameRepresentation, SIZE } from "../../ir/types.js";
import { operation, rewriter } from "../../symbolic/build.js";
import { withoutPadding } from "../../symbolic/forms.js";
import { asAtom, divideExactly, multiply, ofAtom, type Poly } from "../../symbolic/poly.js";

const holdsOnly = (type: Type, scalar: Type): boolean =>
  type.kind === "record"
    ? type.fields.length > 0 &&
      type.fields.every((field) => !field.overlaid && !field.aligned && holdsOnly(field.type, scalar))
    : type.kind === "array"
      ? holdsOnly(type.of, scalar)
      : sameRepresentation(type, scalar) ||
        (type.kind === "float" && scalar.kind === "float" && type.name === `${scalar.name} _Complex`);

/**
 * Restates positions and sizes in a buffer in whole elements. The size of a record stays a name, as
 * `sizeof(Cell) / sizeof(double)`, so that it is checked wherever the source relies on its value.
 */
export function inElementsOf(size: Poly): (bytes: Poly) => Poly {
  const unit = asAtom(size);
  if (unit?.kind !== "size" || (unit.type.kind !== "float" && unit.type.kind !== "integer")) return (bytes) => bytes;
  return rewriter((atom) => {
    if (atom.kind === "size" && atom.type.kind === "record" && holdsOnly(atom.type, unit.type))
      return multiply(operation("/", ofAtom(atom), size, SIZE), size);
    if (atom.kind === "size") return undefined;
    const before =
      atom.kind === "offset" && holdsOnly(atom.record, unit.type)
        ? divideExactly(withoutPadding(ofAtom(atom)), withoutPadding(size))
        : undefined;
    return before ? multiply(before, size) : "keep";
  });
}
