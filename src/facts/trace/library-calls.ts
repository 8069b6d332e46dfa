/** The effects of calls to the C library and to MPI. */
import { ALLOCATES_THROUGH, libraryKind, onlyWrites } from "../../ir/library.js";
import type { Expr, ExprOf } from "../../ir/model.js";
import { mpiCall } from "../../ir/mpi.js";
import { addressedVariable } from "../../ir/registers.js";
import { INT, isAggregate, isPlace, isUntyped, pointee, withoutCasts } from "../../ir/types.js";
import { truthy } from "../../symbolic/build.js";
import { add, atomic, isZero, multiply, type Poly, ZERO } from "../../symbolic/poly.js";
import { baseOf, notNull } from "./bases.js";
import { allocate } from "./calls.js";
import type { Access, Call } from "./events.js";
import { valueOf } from "./expressions.js";
import type { Place } from "./memory.js";
import { read, sizeOf, tracedSize, write } from "./places.js";
import type { Tracer } from "./tracer.js";
import { completeTransfers, elementOf, rankIn, sizeOfGroup, startTransfers } from "./transfers.js";

const TYPE_CONSTRUCTORS: Readonly<Record<string, string>> = {
  pl_contiguous: "contiguous",
  pl_vector: "vector",
  pl_hvector: "hvector",
  MPI_Type_contiguous: "contiguous",
  MPI_Type_vector: "vector",
  MPI_Type_create_hvector: "hvector",
};

/** Their results span several objects, or none of the buffer that they are used with. */
const ABSOLUTE_CONSTRUCTORS = /^(pl_(struct|rows|zip|listed)|MPI_Type_create_(struct|hindexed(_block)?))$/;

export function callLibrary(tracer: Tracer, name: string, expr: ExprOf<"call">): Poly {
  const kind = libraryKind(name);
  const values = expr.arguments.map((each) => valueOf(tracer, each));
  const [first = ZERO, second = ZERO, third = ZERO] = values;
  const [target = expr, origin = expr] = expr.arguments;
  const bytes = (address: Poly, size: Poly | undefined): Place => ({
    address: notNull(address),
    size,
    type: undefined,
  });

  if (name === "__builtin_expect") return first;
  if (kind === "allocates") {
    tracer.sizes.push(...values);
    return allocate(tracer, expr);
  }
  if (kind === "frees") {
    if (baseOf(first)) write(tracer, bytes(first, undefined), target, { frees: true });
    return ZERO;
  }
  if (name === "memcpy" || name === "memmove" || name === "memset") {
    const source = name === "memset" ? undefined : read(tracer, bytes(second, third), origin);
    write(tracer, bytes(first, third), target, {
      source,
      inputs: source && [source],
      clears: !source && isZero(second),
    });
    return first;
  }
  if ((name === "MPI_Pack" || name === "MPI_Unpack") && copyPacked(tracer, name, expr, values)) return ZERO;

  const mpi = mpiCall(name);
  const call =
    kind === "pure" ? undefined : tracer.record<Call>({ kind: "call", name, expr, span: expr.span, values, mpi });
  if (call && mpi) {
    startTransfers(tracer, call, mpi);
    if (mpi.completes) completeTransfers(tracer);
  }
  const constructor = TYPE_CONSTRUCTORS[name] ?? (ABSOLUTE_CONSTRUCTORS.test(name) ? "absolute" : undefined);
  const made = constructor === undefined ? undefined : atomic({ kind: "datatype", name: constructor }, values);
  const result = name === "MPI_Comm_rank" ? rankIn(first) : name === "MPI_Comm_size" ? sizeOfGroup(first) : made;
  if (name !== "MPI_Type_commit") {
    for (const [position, each] of expr.arguments.entries()) {
      const isBuffer = mpi?.sides.some((side) => side.buffer === position);
      const stored = ALLOCATES_THROUGH.get(name) === position ? allocate(tracer, expr) : result;
      useArgument(tracer, name, each, values[position] ?? ZERO, position, isBuffer === true, stored);
    }
  }
  if (kind === "stops") tracer.alive = false;
  if (name === "assert" || name === "pl_require")
    tracer.state = { ...tracer.state, known: [...tracer.state.known, truthy(first)] };
  return made && name.startsWith("pl_") ? made : tracer.unknownOf(isUntyped(expr.type) && mpi ? INT : expr.type, expr);
}

function useArgument(
  tracer: Tracer,
  name: string,
  expr: Expr,
  value: Poly,
  position: number,
  isBuffer: boolean,
  result: Poly | undefined,
): void {
  const kind = libraryKind(name);
  const plain = withoutCasts(expr);
  const mpi = mpiCall(name);
  const role = mpi?.roles[position];
  const isInput =
    role === "counts" ||
    role === "offsets" ||
    role === "types" ||
    (isBuffer && !mpi?.sides.some((side) => side.buffer === position && side.direction === "receive"));
  const writes = (kind === "transient" || kind === "retains") && !isInput && !pointee(expr.type)?.constant;
  const variable = addressedVariable(expr);
  if (variable && tracer.isRegister(variable)) {
    if (writes) tracer.define(variable, result ?? tracer.fresh({ type: variable.type, variable }));
    return;
  }
  if (isBuffer || plain.kind === "literal" || plain.kind === "constant" || plain.kind === "integer") return;
  if (!pointee(expr.type) && !(isUntyped(expr.type) && isPlace(plain))) return;
  // `&x` and `&s.x` name one scalar; `&a[i]` may be the start of many.
  const scalar =
    plain.kind === "address" && plain.operand.kind !== "element" && !isAggregate(plain.operand.type)
      ? plain.operand.type
      : undefined;
  const handle = pointee(expr.type)?.kind === "opaque" ? pointee(expr.type) : undefined;
  const place = { address: value, size: scalar && tracedSize(tracer, scalar), type: scalar ?? handle };
  const lingers = kind === "retains" && !name.endsWith("ddress");
  if (kind === "retains") tracer.memory.escape(value);
  if (!onlyWrites(name, position)) tracer.record<Access>({ kind: "read", ...place, expr, span: expr.span, lingers });
  if (writes) write(tracer, place, expr, { lingers, value: scalar && result });
}

/** `MPI_Pack` and `MPI_Unpack` of a predefined type copy its bytes, and advance their position. */
function copyPacked(tracer: Tracer, name: string, expr: ExprOf<"call">, values: readonly Poly[]): boolean {
  const packs = name === "MPI_Pack";
  const [data, count, type, buffer, position] = packs ? [0, 1, 2, 3, 5] : [3, 4, 5, 0, 2];
  const [dataExpr, bufferExpr, positionExpr] = [data, buffer, position].map((at) => expr.arguments[at]);
  const counter = positionExpr && addressedVariable(positionExpr);
  const datatype = values[type];
  const element = datatype && elementOf(tracer, datatype);
  if (!counter || !tracer.isRegister(counter) || !element || !dataExpr || !bufferExpr) return false;
  const size = multiply(values[count] ?? ZERO, sizeOf(element));
  const inData = { address: values[data] ?? ZERO, size, type: undefined };
  const inBuffer = { address: add(values[buffer] ?? ZERO, tracer.get(counter)), size, type: undefined };
  const source = read(tracer, packs ? inData : inBuffer, packs ? dataExpr : bufferExpr);
  write(tracer, packs ? inBuffer : inData, packs ? bufferExpr : dataExpr, { source, inputs: [source], datatype });
  tracer.set(counter, add(tracer.get(counter), size));
  return true;
}
