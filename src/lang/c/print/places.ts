/** Writes addresses as the subscripts and members that the user would. */
import { firstOf } from "../../../collections.js";
import { baseOf, offsetFrom } from "../../../facts/trace/bases.js";
import { isAccess } from "../../../facts/trace/events.js";
import { sizeOf } from "../../../facts/trace/places.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { Member, RecordType, Scope, Type } from "../../../ir/model.js";
import { pointee } from "../../../ir/types.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import {
  add,
  asAtom,
  atomsOf,
  divideByTerm,
  equal,
  isZero,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  ZERO,
} from "../../../symbolic/poly.js";
import { attempt, type Code, compose, Level, shortest, ternary, Unavailable, word } from "../../text/code.js";
import type { Speller } from "./speller.js";

/** An lvalue or a pointer, with what is still to be added to its address. */
interface Start {
  readonly code: Code;
  readonly type: Type;
  readonly isPointer: boolean;
  readonly rest: Poly;
  /** It points to one record of an array, and not to the array's start. */
  readonly isRecord?: boolean;
}

export interface Walked {
  readonly text: string;
  readonly place: Code;
  readonly type: Type;
  readonly rest: Poly;
  /** The same address without `&` and `[0]`, where there is such a form. */
  readonly bare?: Code;
}

function startsOf(speller: Speller, address: Poly): Start[] {
  const base = baseOf(address);
  if (!base) return [];
  const { holders, trace } = speller;
  const rest = offsetFrom(base, address);
  const starts: Start[] = [];
  if (base.kind === "object" && (holders.sees(base.variable) || speller.loose))
    starts.push({ code: speller.variable(base.variable, false), type: base.variable.type, isPointer: false, rest });
  const pointers = holders.all.filter(
    ({ variable, value }) => variable.type.kind === "pointer" && baseOf(value)?.key === base.key,
  );
  const wanted = pointers.filter(({ variable }) => !holders.avoid.has(variable));
  const known = wanted.filter(({ variable }) => speller.mentioned.has(variable));
  for (const { variable, value } of known.length > 0 ? known : wanted.filter((each) => equal(each.value, ofAtom(base))))
    starts.push({
      code: speller.variable(variable),
      type: variable.type,
      isPointer: true,
      rest: subtract(address, value),
      isRecord: !equal(value, ofAtom(base)),
    });
  if (starts.length > 0) return starts;

  const fromMemory = (at: Poly, type: Type, value: Poly): Start[] => {
    const code = attempt(() => lvalue(speller, at, type, asAtom(value)));
    return code ? [{ code, type: typeAt(speller, at) ?? type, isPointer: true, rest: subtract(address, value) }] : [];
  };
  if (base.kind === "load" && (speller.loose || holders.stillHolds(base)))
    starts.push(...fromMemory(operand(base, 0), base.type, ofAtom(base)));
  for (const event of starts.length > 0 ? [] : trace.events) {
    if (
      event.kind !== "read" ||
      !event.value ||
      event.type?.kind !== "pointer" ||
      baseOf(event.value)?.key !== base.key
    )
      continue;
    if (equal(holders.reread(event.address, { type: event.type, member: event.member }), event.value))
      starts.push(...fromMemory(event.address, event.type, event.value));
    if (starts.length > 0) break;
  }
  for (const { variable, value } of starts.length > 0 ? [] : pointers)
    starts.push({
      code: speller.variable(variable),
      type: variable.type,
      isPointer: true,
      rest: subtract(address, value),
    });
  return starts;
}

function walk(speller: Speller, start: Start): Walked {
  let { code, type, rest } = start;
  let bare: Code | undefined;
  const subscript = (of: Type): Poly => {
    const [size] = sizeOf(of, ({ length }) => (length && speller.trace.lengths.get(length)) ?? ONE).terms;
    const { quotient, remainder } =
      size && size.atoms.length > 0 ? divideByTerm(rest, size) : { quotient: ZERO, remainder: rest };
    const takesBytes = of.kind === "integer" && of.bits === 8;
    rest = takesBytes ? ZERO : remainder;
    return takesBytes ? add(quotient, remainder) : quotient;
  };
  const memberIn = (record: Type): (Atom & { kind: "offset" }) | undefined => {
    const offsets = rest.terms.flatMap((each) => (each.coefficient === 1 && each.atoms.length === 1 ? each.atoms : []));
    return offsets.find(
      (atom): atom is Atom & { kind: "offset" } =>
        atom.kind === "offset" && record.kind === "record" && atom.record.name === record.name,
    );
  };
  for (let indirect = start.isPointer; ; indirect = false) {
    const of = indirect || type.kind === "array" ? pointee(type) : undefined;
    const index = of && of.kind !== "void" ? subscript(of) : ZERO;
    if (of?.kind === "void") return { text: code.text, place: code, type: of, rest, bare: code };
    const member = memberIn(of ?? type);
    const field = member?.record.fields.find(({ name }) => name === member.field);
    const arrow = of && indirect && isZero(index) && field && (start.isRecord || !speller.indexes(of));
    if (of && !arrow) {
      bare = isZero(index) && code === start.code ? code : undefined;
      code = compose(Level.primary, Level.primary, code, "[", { ...speller.code(index), level: Level.primary }, "]");
      type = of;
    }
    if (member && field) {
      code = compose(Level.primary, Level.primary, code, arrow ? "->" : ".", field.name);
      [type, rest, bare] = [field.type, subtract(rest, ofAtom(member)), undefined];
    } else if (!of)
      return { text: isZero(rest) ? code.text : `${code.text}${" ".repeat(200)}`, place: code, type, rest, bare };
  }
}

function bestWalk(speller: Speller, address: Poly): Walked | undefined {
  const known = speller.walks.get(address.key);
  if (known) return known;
  const starts = startsOf(speller, address);
  const best = shortest(starts.map((start) => attempt(() => walk(speller, start))));
  if (best) speller.walks.set(address.key, best);
  // With a start but no way on from it, what is missing is in a subscript, and the walk says what.
  return best ?? (starts[0] && walk(speller, starts[0]));
}

const typeAt = (speller: Speller, address: Poly): Type | undefined => bestWalk(speller, address)?.type;

export function lvalue(speller: Speller, address: Poly, type: Type, partial?: Atom): Code {
  const walked = bestWalk(speller, address);
  const isSame =
    walked &&
    walked.type.kind === type.kind &&
    (type.kind !== "integer" || (walked.type.kind === "integer" && walked.type.name === type.name));
  if (!walked || !isZero(walked.rest) || !isSame)
    throw new Unavailable(walked?.place.text ?? speller.describeBase(address));
  const read = {
    text: walked.place.text,
    isPointer: type.kind === "pointer",
    varies: speller.varies(address),
    partial,
  };
  return { ...walked.place, reads: [...walked.place.reads, read] };
}

export function pointer(speller: Speller, address: Poly): Code {
  const walked = bestWalk(speller, address);
  if (!walked) {
    const base = baseOf(address);
    if (base?.kind === "choice") return chosenPointer(speller, base, offsetFrom(base, address));
    if (speller.loose) return word(speller.describeBase(address));
    throw new Unavailable(speller.describeBase(address));
  }
  const start = walked.bare ?? compose(Level.unary, Level.primary, "&", walked.place);
  const moves = { text: start.text, isPointer: true, varies: speller.varies(address) };
  const code = { ...start, reads: [...start.reads, moves] };
  if (isZero(walked.rest)) return code;
  return compose(
    Level.sum,
    Level.product,
    compose(Level.unary, Level.unary, "(char *)", code),
    " + ",
    speller.code(walked.rest, { inBytes: true }),
  );
}

function chosenPointer(speller: Speller, base: Atom, rest: Poly): Code {
  const side = (position: number): Code => pointer(speller, add(operand(base, position), rest));
  return ternary(speller.conditionCode(operand(base, 0)), side(1), side(2));
}

/** The variable or member that an address is in, without its subscripts. */
export function arrayName(speller: Speller, address: Poly): string {
  const base = baseOf(address);
  const table =
    base?.kind === "load" && !base.member && atomsOf(operand(base, 0)).length > 1 ? operand(base, 0) : undefined;
  const [start] = startsOf(speller, table ?? address);
  if (table && (!start || baseOf(table)?.kind === "load")) return arrayName(speller, table);
  return start?.code.text ?? speller.describeBase(address);
}

/** A member that the trace uses, and whose type is the record. */
export function holderOf({ name }: RecordType, { events }: Trace): Member | undefined {
  const holds = ({ record, field }: Member): boolean =>
    record.fields.some((each) => each.name === field && each.type.kind === "record" && each.type.name === name);
  return firstOf(events.filter(isAccess), ({ address }) =>
    atomsOf(address)
      .flatMap((atom) => (atom.kind === "offset" ? atom : []))
      .find(holds),
  );
}

/** Some record of a type, such as `grid[0][0]`. Only where it is not evaluated may it be reached through a pointer. */
export function instanceOf(record: RecordType, scope: Scope, isUnevaluated: boolean): Code | undefined {
  for (const variable of scope.variables()) {
    let [held, text] = [variable.type, variable.name];
    for (; held.kind === "array" || (isUnevaluated && held.kind === "pointer"); text += "[0]")
      held = held.kind === "array" ? held.of : held.to;
    if (held.kind === "record" && held.fields === record.fields)
      return word(text, [{ text: "", variable, isPointer: true, varies: false }]);
  }
  return undefined;
}
