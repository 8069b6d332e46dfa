/** Atoms: the terms that polynomial arithmetic does not look inside. */
import type {
  ArithmeticOperator,
  Expr,
  FunctionDef,
  IntegerType,
  Member,
  Scope,
  StmtOf,
  Type,
  Variable,
} from "../ir/model.js";
import type { Poly } from "./poly.js";

/** What is known about a value beyond its identity. It takes no part in comparisons. */
export interface Provenance {
  /** It is not zero in the builds that take this group's active branch. */
  readonly group?: StmtOf<"configured">;
  readonly type?: Type;
  /** The variable that first held it. */
  readonly variable?: Variable;
  /** The expression that produced it. */
  readonly expr?: Expr;
  readonly within?: FunctionDef;
  /** For a pointer that a loop changes: its value on entry, and at the end of an iteration. */
  readonly carried?: { readonly loop: string; readonly entry: Poly; end?: Poly };
  /** A variable that has not been given a value, which no defined run reads. */
  readonly unset?: boolean;
  /** The preprocessor macros that decide it. */
  readonly macros?: readonly string[];
}

/** Each comment names the operands. */
export type AtomData =
  /** The iteration number of a loop, from 0. */
  | { readonly kind: "index"; readonly id: string }
  /** A value that is not modelled; the indices of the loops in which it changes. */
  | ({ readonly kind: "unknown"; readonly id: string } & Provenance)
  /** A macro or enumerator; its definition, if every build has the same. `usual` is its value in this build,
   * and `scope` where it was named. */
  | {
      readonly kind: "constant";
      readonly name: string;
      readonly type: Type;
      readonly usual?: Poly;
      readonly plain?: boolean;
      readonly scope?: Scope;
    }
  /** A value that the user gave a name; its definition. */
  | { readonly kind: "named"; readonly variable: Variable }
  /** The address of a variable. */
  | { readonly kind: "object"; readonly variable: Variable }
  /** The address of new memory; the indices of the loops that allocate it. */
  | { readonly kind: "allocation"; readonly id: string; readonly expr: Expr; readonly within: FunctionDef }
  | { readonly kind: "function"; readonly name: string }
  /** Memory as the write numbered `version` left it; the address, then the indices of the loops around that write.
   * `stored` is what that write put there, if it is known. */
  | {
      readonly kind: "load";
      readonly version: number;
      readonly type: Type;
      readonly member?: Member;
      readonly stored?: Poly;
      /** The literal that a constant variable is given. */
      readonly usual?: Poly;
    }
  /** The bytes in a type; for an array, its length and the size of an element. */
  | { readonly kind: "size"; readonly name: string; readonly type: Type }
  | ({ readonly kind: "offset" } & Member)
  /** Arithmetic that is not a ring operation; left and right. */
  | { readonly kind: "operation"; readonly operator: ArithmeticOperator; readonly type: IntegerType }
  /** A conversion that may wrap; the value. */
  | { readonly kind: "convert"; readonly type: IntegerType }
  /** A derived datatype; its constructor's arguments. */
  | { readonly kind: "datatype"; readonly name: string }
  /** max(0, x); x. */
  | { readonly kind: "clamp" }
  /** A condition, the value if it holds, and the value otherwise. */
  | { readonly kind: "choice" }
  /** The sum of a term over the first n values of `binder`; the term and n. */
  | { readonly kind: "sum"; readonly binder: Atom }
  /** Conditions, worth 0 or 1. */
  | { readonly kind: "atLeastZero" | "isZero" | "not" | "and" };

export type Atom = AtomData & {
  readonly key: string;
  readonly operands: readonly Poly[];
  /** The keys of the index atoms that it depends on. */
  readonly indices: ReadonlySet<string>;
  /** The polynomial that is just this atom, once `ofAtom` has made it. */
  alone: Poly | undefined;
};

export type AtomOf<Kind extends Atom["kind"]> = Atom & { readonly kind: Kind };

const NO_INDICES: ReadonlySet<string> = new Set();

function identity(data: AtomData): string {
  switch (data.kind) {
    case "index":
    case "allocation":
      return data.id;
    // Proofs are remembered by key from one trace to the next, and they use the sign.
    case "unknown":
      return data.type?.kind === "integer" && !data.type.signed ? `${data.id}:unsigned` : data.id;
    case "constant":
      return data.usual ? `${data.name}=${data.usual.key}` : data.name;
    case "function":
    case "size":
    case "datatype":
      return data.name;
    case "named":
    case "object":
      return data.variable.id;
    case "load":
      return `${data.version}:${data.stored?.key ?? ""}:${data.type.kind === "integer" ? data.type.name : data.type.kind}`;
    case "offset":
      return `${data.record.name}.${data.field}`;
    case "operation":
      return `${data.operator}${data.type.signed ? "" : data.type.bits}`;
    case "convert":
      return data.type.name;
    default:
      return "";
  }
}

/** 90 bits, so that keys stay short however deeply atoms nest, with no table to keep alive. */
function digest(text: string): string {
  let a = 0x9e3779b9;
  let b = 0x85ebca6b;
  let c = 0xc2b2ae35;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    a = Math.imul(a ^ code, 0x01000193) ^ (b >>> 15);
    b = Math.imul(b ^ code, 0x5bd1e995) ^ (c >>> 13);
    c = Math.imul(c + code, 0x27d4eb2f) ^ (a >>> 16);
  }
  // Six characters from a range that holds none of the separators in other keys.
  const pack = (bits: number): number => 0x1000 + (bits & 0x7fff);
  return String.fromCharCode(pack(a), pack(a >>> 15), pack(b), pack(b >>> 15), pack(c), pack(c >>> 15));
}

/** Reuses an operand's set if it holds all the others, as it usually does. */
function indicesIn(operands: readonly Poly[]): ReadonlySet<string> {
  let all = NO_INDICES;
  for (const operand of operands)
    for (const term of operand.terms)
      for (const { indices } of term.atoms) {
        if (indices === all || indices.size === 0) continue;
        const union = all.size === 0 ? indices : new Set([...all, ...indices]);
        if (union.size > all.size) all = union;
      }
  return all;
}

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

export function makeAtom(data: AtomData, operands: readonly Poly[] = []): Atom {
  let text = `${data.kind}:${identity(data)}`;
  for (const operand of operands) text += `|${operand.key}`;
  const key = digest(text);
  let indices = data.kind === "index" ? new Set([key]) : indicesIn(operands);
  if (data.kind === "sum") indices = new Set([...indices].filter((index) => index !== data.binder.key));
  // Every atom gets every field, because the engine reads objects of one shape several times faster.
  const from: Partial<Record<KeysOf<AtomData>, unknown>> = data;
  const atom: Record<KeysOf<Atom>, unknown> = {
    kind: data.kind,
    key,
    operands,
    indices,
    alone: undefined,
    id: from.id,
    name: from.name,
    type: from.type,
    variable: from.variable,
    expr: from.expr,
    within: from.within,
    carried: from.carried,
    unset: from.unset,
    macros: from.macros,
    group: from.group,
    usual: from.usual,
    plain: from.plain,
    scope: from.scope,
    version: from.version,
    member: from.member,
    stored: from.stored,
    record: from.record,
    field: from.field,
    operator: from.operator,
    binder: from.binder,
  };
  return atom as Atom;
}

/** The variable that an atom is named after, if there is one. */
export const variableOf = (atom: Atom): Variable | undefined => (atom as Provenance).variable;

export const typeOf = (atom: Atom): Type | undefined => (atom as Provenance).type;

export function operand(atom: Atom, position: number): Poly {
  const found = atom.operands[position];
  if (!found) throw new Error(`a ${atom.kind} atom has no operand ${position}`);
  return found;
}
