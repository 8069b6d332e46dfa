/** Questions about types. */
import type { Expr, IntegerType, Member, RecordType, Type } from "./model.js";

export const INT: IntegerType = { kind: "integer", name: "int", bits: 32, signed: true, spelling: "int" };
export const BYTE: IntegerType = { kind: "integer", name: "char", bits: 8, signed: true, spelling: "char" };
export const UNTYPED: Type = { kind: "opaque", name: "?" };

/** What a pointer points to, or an array holds. */
export function pointee(type: Type): Type | undefined {
  return type.kind === "pointer" ? type.to : type.kind === "array" ? type.of : undefined;
}

export const isAggregate = (type: Type): boolean => type.kind === "array" || type.kind === "record";
export const isUntyped = (type: Type): boolean => type.kind === "opaque" && type.name === "?";

/** Whether the value can lead to other memory. */
export function mayHoldPointers(type: Type, seen = new Set<string>()): boolean {
  if (type.kind === "array") return mayHoldPointers(type.of, seen);
  if (type.kind === "opaque") return !type.name.startsWith("MPI_");
  if (type.kind !== "record") return type.kind === "pointer";
  if (seen.has(type.name)) return false;
  return type.fields.length === 0 || type.fields.some((field) => mayHoldPointers(field.type, seen.add(type.name)));
}

/** Whether assigning one to the other copies the bytes unchanged. */
export function sameRepresentation(a: Type, b: Type): boolean {
  if (a.setBy !== b.setBy) return false;
  if (a.kind === "integer" && b.kind === "integer") {
    const isBoolean = (type: IntegerType): boolean => /bool/i.test(type.name);
    const platformSized = (type: IntegerType): boolean => type.bits === 64;
    return a.name === b.name || (a.bits === b.bits && !isBoolean(a) && !isBoolean(b) && !platformSized(a));
  }
  if (a.kind === "pointer" || a.kind === "array" || b.kind === "pointer" || b.kind === "array") return false;
  return a.kind === b.kind && a.name === b.name && !isUntyped(a);
}

export function typeName(type: Type): string {
  if (type.kind === "pointer") return `${typeName(type.to)} *`;
  return type.kind === "array" ? `${typeName(type.of)}[]` : (type.spelling ?? type.name);
}

export const isPlace = (expr: Expr): boolean =>
  expr.kind === "variable" || expr.kind === "element" || expr.kind === "member";

export const withoutCasts = (expr: Expr): Expr => (expr.kind === "cast" ? withoutCasts(expr.operand) : expr);

export const calleeName = (expr: Expr): string | undefined =>
  expr.kind === "call" && expr.callee.kind === "function" ? expr.callee.name : undefined;

export const isByte = (type: Type): boolean => type.kind === "integer" && type.bits === 8;

/** Whether a place shares its bytes with another member: it is in a union, or a bit-field. */
export function isInUnion(place: Expr): boolean {
  if (place.kind === "element") return place.base.type.kind === "array" && isInUnion(place.base);
  if (place.kind !== "member") return false;
  const { type } = place.object;
  const isOverlaid =
    type.kind === "record" && type.fields.some(({ name, overlaid }) => overlaid && name === place.field);
  return isOverlaid || isInUnion(place.object);
}

const UNKNOWN_RECORD: RecordType = { kind: "record", name: "?", fields: [] };

export const memberOf = (record: Type, field: string): Member => ({
  record: record.kind === "record" ? record : UNKNOWN_RECORD,
  field,
});

/** The member that a place is, or is an element of. */
export function enclosingMember(place: Expr): Member | undefined {
  if (place.kind === "element") return place.base.type.kind === "array" ? enclosingMember(place.base) : undefined;
  return place.kind === "member" ? memberOf(place.object.type, place.field) : undefined;
}

export const holdsRecord = (outer: Type, inner: Type): boolean =>
  outer.kind === "array"
    ? holdsRecord(outer.of, inner)
    : outer.kind === "record" &&
      ((inner.kind === "record" && outer.name === inner.name) ||
        outer.fields.some(({ type }) => holdsRecord(type, inner)));

export const SIZE: IntegerType = { kind: "integer", name: "size_t", bits: 64, signed: false };

/** A request, a status or the like, which only MPI looks into. */
export const isHandle = (type: Type | undefined): boolean => type?.kind === "opaque" && type.name.startsWith("MPI_");
