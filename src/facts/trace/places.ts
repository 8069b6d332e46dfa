/** Addresses, reads and writes. Sizes and member offsets stay atoms, so an address keeps the shape of its subscripts. */
import { firstOf } from "../../collections.js";
import type { Expr, Member, Type, Variable } from "../../ir/model.js";
import { enclosingMember, isAggregate, memberOf, UNTYPED } from "../../ir/types.js";
import { add, atomic, integer, multiply, ONE, type Poly } from "../../symbolic/poly.js";
import { notNull } from "./bases.js";
import type { Access } from "./events.js";
import { valueOf } from "./expressions.js";
import type { Place } from "./memory.js";
import type { Tracer } from "./tracer.js";

const sizes = new WeakMap<Type, Poly>();

/** For an array type, `lengthOf` gives the value of a dimension. */
export function sizeOf(type: Type, lengthOf?: (array: Extract<Type, { kind: "array" }>) => Poly): Poly {
  if (type.kind === "void" || type.kind === "function") return ONE;
  if (type.kind !== "array") {
    const size = sizes.get(type) ?? atomic({ kind: "size", name: type.kind === "pointer" ? "*" : type.name, type });
    sizes.set(type, size);
    return size;
  }
  if (!lengthOf) throw new Error("the size of an array needs its length");
  return atomic({ kind: "size", name: "[]", type }, [lengthOf(type), sizeOf(type.of, lengthOf)]);
}

export function tracedSize(tracer: Tracer, type: Type): Poly {
  tracer.noteType(type);
  return sizeOf(type, ({ length }) => {
    if (!length) return tracer.fresh();
    const value = tracer.lengths.get(length) ?? valueOf(tracer, length);
    tracer.lengths.set(length, value);
    return value;
  });
}

export function objectAddress(tracer: Tracer, variable: Variable): Poly {
  return tracer.frame.sharedRecords.get(variable) ?? atomic({ kind: "object", variable });
}

export const isOverlaid = ({ record, field }: Member): boolean =>
  record.fields.find((each) => each.name === field)?.overlaid ?? true;

export function addressOf(tracer: Tracer, place: Expr): Poly {
  switch (place.kind) {
    case "variable":
      return objectAddress(tracer, place.variable);
    case "element":
      tracer.noteSubscript(place.index.type);
      return add(
        notNull(valueOf(tracer, place.base)),
        multiply(valueOf(tracer, place.index), tracedSize(tracer, place.type)),
      );
    case "member":
      return add(
        addressOf(tracer, place.object),
        atomic({ kind: "offset", ...memberOf(place.object.type, place.field) }),
      );
    case "function":
      return valueOf(tracer, place);
    default:
      valueOf(tracer, place);
      return tracer.unknownOf({ kind: "pointer", to: UNTYPED }, place);
  }
}

function throughOverlay(place: Expr): boolean {
  if (place.kind === "element") return place.base.type.kind === "array" && throughOverlay(place.base);
  return (
    place.kind === "member" && (isOverlaid(memberOf(place.object.type, place.field)) || throughOverlay(place.object))
  );
}

export function placeOf(tracer: Tracer, expr: Expr): Place {
  const address = addressOf(tracer, expr);
  // Members of a union share their bytes, and a bit-field has none of its own.
  if (throughOverlay(expr)) return { address, size: undefined, type: undefined };
  return { address, size: tracedSize(tracer, expr.type), type: expr.type, member: enclosingMember(expr) };
}

function literalIn({ frame }: Tracer, expr: Expr): Poly | undefined {
  if (expr.kind !== "variable" || expr.type.kind !== "integer" || !expr.type.constant) return undefined;
  const initial = firstOf(
    frame.definition.unit.globals,
    ({ declarators }) => declarators.find(({ variable }) => variable === expr.variable)?.initial,
  );
  return initial?.kind === "integer" ? integer(initial.value) : undefined;
}

export function read(tracer: Tracer, place: Place, expr: Expr): Access {
  const { type } = place;
  const isTracked = type && !type.volatile && type.kind !== "float" && !isAggregate(type);
  const value = isTracked ? tracer.memory.load({ ...place, type }, tracer.here(), literalIn(tracer, expr)) : undefined;
  return tracer.record<Access>({ kind: "read", ...place, expr, span: expr.span, value });
}

export function write(tracer: Tracer, place: Place, expr: Expr, details: Partial<Access> = {}): void {
  tracer.record<Access>({ kind: "write", ...place, expr, span: expr.span, ...details });
  if (!details.frees) tracer.clobber(place, details.value);
  if (details.value && place.type?.kind !== "integer") tracer.memory.escape(details.value);
}
