/** Turns the MPI calls in the table into transfers. */
import { IN_PLACE, predefinedType } from "../../ir/datatypes.js";
import type { Type } from "../../ir/model.js";
import { isNonblocking, type Routine, type Side } from "../../ir/routines.js";
import { enclosingMember, INT, isInUnion } from "../../ir/types.js";
import { operand } from "../../symbolic/atom.js";
import { and, atLeastZero, type Condition, equals, greater, not } from "../../symbolic/build.js";
import { expand, inThisBuild, unfoldSizes } from "../../symbolic/forms.js";
import {
  allAtoms,
  asAtom,
  atomic,
  divideExactly,
  multiply,
  ofAtom,
  type Poly,
  subtract,
  ZERO,
} from "../../symbolic/poly.js";
import { type Cell, fieldCell, valueCells, variableCell } from "../pointers/cells.js";
import type { Flow } from "../pointers/flow.js";
import { baseOf, notNull } from "./bases.js";
import { type Access, argument, type Call, factsAt, type Opaque, type Transfer } from "./events.js";
import { sizeOf } from "./places.js";
import type { Tracer } from "./tracer.js";

const groupValue = (what: string, comm: Poly): Poly => atomic({ kind: "unknown", id: what, type: INT }, [expand(comm)]);

export const rankIn = (comm: Poly): Poly => groupValue("rank", comm);
export const sizeOfGroup = (comm: Poly): Poly => groupValue("size", comm);

export const mpiConstant = (name: string): Poly => atomic({ kind: "constant", name, type: INT });

export function isMpiConstant(value: Poly | undefined, name: string): boolean {
  const atom = value && asAtom(expand(value));
  return atom?.kind === "constant" && atom.name === name;
}

/** The cell that an input of the trace came from. */
export function cellOfValue(value: Poly): Cell | undefined {
  const atom = asAtom(expand(value));
  if (atom?.kind === "unknown") return atom.variable && variableCell(atom.variable);
  if (atom?.kind !== "load") return undefined;
  if (atom.member) return fieldCell(atom.member.record, atom.member.field);
  const base = baseOf(operand(atom, 0));
  return base?.kind === "object" ? variableCell(base.variable) : undefined;
}

/** The C type of one item of a predefined datatype, also when a variable or a macro holds it. */
export function elementOf(tracer: Tracer, datatype: Poly): Type | undefined {
  const atom = asAtom(inThisBuild(datatype));
  if (atom?.kind === "constant") return predefinedType(atom.name);
  const cell = cellOfValue(datatype);
  const ends = cell ? tracer.flow.ends([cell]) : [];
  const [only] = ends;
  return ends.length === 1 && only?.kind === "constant" ? predefinedType(only.name) : undefined;
}

/** Whether a collective may take what it sends from its receive buffer. */
export function worksInPlace({ values, mpi, expr, visit }: Call, flow: Flow): boolean {
  const isInPlace = (position: number): boolean => {
    if (allAtoms([expand(values[position] ?? ZERO)]).some((atom) => isMpiConstant(ofAtom(atom), IN_PLACE))) return true;
    const given = expr.arguments[position];
    const ends = given && flow.program.mentions([IN_PLACE]) ? flow.ends(valueCells(given, visit.frame.definition)) : [];
    return ends.some((end) => end.kind === "constant" && end.name === IN_PLACE);
  };
  const isCollective = mpi?.sides.every(({ peer }) => peer === undefined) === true;
  return isCollective && mpi.sides.some(({ direction, buffer }) => direction === "send" && isInPlace(buffer));
}

function activeWhen(call: Call, side: Side): Condition[] {
  if (side.activeAt === "all") return [];
  const isRoot = equals(rankIn(argument(call, "comm") ?? ZERO), argument(call, "root") ?? ZERO);
  return [side.activeAt === "root" ? isRoot : not(isRoot)];
}

export function startTransfers(tracer: Tracer, call: Call, mpi: Routine): void {
  if (mpi.starts) return startPersistent(tracer, call);
  for (const side of mpi.sides) {
    const at = (position: number | undefined): Poly | undefined => call.values[position ?? -1];
    const [buffer = ZERO, count, datatype] = [side.buffer, side.count, side.type].map(at);
    const address = notNull(buffer);
    if (isMpiConstant(address, IN_PLACE)) continue;
    const expr = call.expr.arguments[side.buffer];
    if (expr && side.direction === "receive" && worksInPlace(call, tracer.flow))
      tracer.record<Access>({ kind: "read", address, size: undefined, type: undefined, expr, span: expr.span });
    const comm = argument(call, "comm") ?? ZERO;
    const parts = !side.perPeer ? undefined : mpi.neighbours ? groupValue("neighbours", comm) : sizeOfGroup(comm);
    const element = datatype && elementOf(tracer, datatype);
    const data = {
      kind: "transfer",
      span: call.span,
      call,
      mpi,
      side,
      address,
      count,
      datatype,
      element,
      peer: at(side.peer),
      parts,
    } as const;
    if (mpi.persistent) {
      tracer.posted.push({ ...tracer.here(), visit: tracer.visit, ...data });
      tracer.memory.escape(address);
      continue;
    }
    const transfer = tracer.record<Transfer>(data, [...tracer.state.guard, ...activeWhen(call, side)]);
    // A negative count is an error, and stops the program.
    if (count && side.activeAt === "all") tracer.learn(atLeastZero(count));
    if (side.direction === "send") continue;
    fill(tracer, transfer);
    if (isNonblocking(mpi)) tracer.posted.push(transfer);
  }
}

function startPersistent(tracer: Tracer, call: Call): void {
  const requests = argument(call, "request") ?? ZERO;
  const prepared = tracer.posted.filter((each) => each.mpi.persistent && !each.startedBy);
  const mayBeStarted = (each: Transfer): boolean =>
    tracer.bases.relate(baseOf(argument(each.call, "request") ?? ZERO), baseOf(requests)) !== "different" &&
    !factsAt(call).refutes(coversRequest(call, argument(each.call, "request") ?? ZERO));
  const started = prepared.filter(mayBeStarted);
  for (const { call: made, mpi, side, address, count, datatype, element, peer, parts } of started) {
    const data = { call: made, mpi, side, address, count, datatype, element, peer, parts };
    const transfer = tracer.record<Transfer>({ kind: "transfer", span: call.span, startedBy: call, ...data });
    if (side.direction === "receive") fill(tracer, transfer);
  }
  if (started.length > 0) return;
  tracer.record<Opaque>({ kind: "opaque", name: `${call.name}()`, span: call.span, passed: [] });
  tracer.clobber();
}

const requestSize = (): Poly => sizeOf({ kind: "opaque", name: "MPI_Request" });

/** Where a request stands among those that a call is given, if that is a whole number. */
export const positionAmong = (call: Call, request: Poly): Poly | undefined =>
  divideExactly(unfoldSizes(expand(subtract(request, argument(call, "request") ?? ZERO))), requestSize());

/** Whether a request is among those that a call to start or complete requests is given. */
export function coversRequest(call: Call, request: Poly): Condition {
  const distance = subtract(request, argument(call, "request") ?? ZERO);
  const position = positionAmong(call, request);
  const length = argument(call, "length");
  if (!position || !length) return equals(position ?? distance, ZERO);
  return and(atLeastZero(position), greater(length, position));
}

function fill(tracer: Tracer, { address, count, element, parts, call, side }: Transfer): void {
  const size = count && element && !parts ? multiply(count, sizeOf(element)) : undefined;
  const buffer = call.expr.arguments[side.buffer];
  // Numbers may run on into the next array of a record, but not into its sizes and pointers.
  const isOwnArray =
    buffer?.type.kind === "array" && buffer.type.of.kind === "float" && element?.kind === "float" && !isInUnion(buffer);
  tracer.clobber({ address, size, type: element, member: isOwnArray ? enclosingMember(buffer) : undefined });
}

/** A receive may write until it is complete, so what was read from its buffer before then is out of date. */
export function completeTransfers(tracer: Tracer): void {
  for (const transfer of tracer.posted) if (transfer.side.direction === "receive") fill(tracer, transfer);
}
