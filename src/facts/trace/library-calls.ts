/** The effects of calls to the C library and to MPI. */
import type { Expr, ExprOf } from "../../ir/model.js";
import { addressedVariable } from "../../ir/registers.js";
import { holdsOn, readsThrough, roleAt, type Routine, writesThrough } from "../../ir/routines.js";
import { INT, isAggregate, isUntyped, pointee, withoutCasts } from "../../ir/types.js";
import { atLeastZero, greater, truthy } from "../../symbolic/build.js";
import { add, atomic, isZero, multiply, type Poly, ZERO } from "../../symbolic/poly.js";
import { baseOf, notNull } from "./bases.js";
import { allocate, runForeign } from "./calls.js";
import type { Access, Call } from "./events.js";
import { valueOf } from "./expressions.js";
import type { Place } from "./memory.js";
import { read, sizeOf, tracedSize, write } from "./places.js";
import { pureValue } from "./pure-values.js";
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

const bytes = (address: Poly, size: Poly | undefined): Place => ({ address: notNull(address), size, type: undefined });

export function callLibrary(tracer: Tracer, name: string, row: Routine, expr: ExprOf<"call">): Poly {
  const values = expr.arguments.map((each) => valueOf(tracer, each));
  const [first = ZERO] = values;
  if (name === "__builtin_expect" || name === "pl_buffered") return first;
  if (row.copies ?? row.fills) return moveBytes(tracer, row, expr, values);
  if ((name === "MPI_Pack" || name === "MPI_Unpack") && copyPacked(tracer, name, expr, values)) return ZERO;
  if (row.roles.includes("calls")) runForeign(tracer, `${name}()`, expr.span, values);

  const mpi = row.isMpi ? row : undefined;
  if (!row.pure && row.returns !== "new" && row.roles[0] !== "frees") {
    const call = tracer.record<Call>({ kind: "call", name, expr, span: expr.span, values, mpi });
    if (mpi) startTransfers(tracer, call, mpi);
    if (mpi?.completes) completeTransfers(tracer);
  }
  const constructor = TYPE_CONSTRUCTORS[name] ?? (ABSOLUTE_CONSTRUCTORS.test(name) ? "absolute" : undefined);
  const made = constructor === undefined ? undefined : atomic({ kind: "datatype", name: constructor }, values);
  const result = name === "MPI_Comm_rank" ? rankIn(first) : name === "MPI_Comm_size" ? sizeOfGroup(first) : made;
  for (const [position, each] of name === "MPI_Type_commit" ? [] : expr.arguments.entries()) {
    const role = roleAt(row, position);
    useArgument(
      tracer,
      row,
      role,
      each,
      values[position] ?? ZERO,
      role === "allocates" ? allocate(tracer, expr) : result,
    );
  }

  if (row.stops) tracer.alive = false;
  if (row.asserts) tracer.learn(truthy(first));
  if (name === "MPI_Comm_rank") tracer.learn(atLeastZero(rankIn(first)), greater(sizeOfGroup(first), rankIn(first)));
  if (row.returns === "new") {
    tracer.sizes.push(...values);
    return allocate(tracer, expr);
  }
  if (row.returns === "argument") tracer.memory.escape(first);
  const isOfNumbers = row.pure && row.roles.length > 0 && row.roles.every((role) => role === "-");
  const operands = isOfNumbers ? expr.arguments.map(({ type }, i) => ({ type, value: values[i] ?? ZERO })) : undefined;
  const computed = operands && pureValue(name, operands);
  if (computed) return computed;
  return made && !mpi ? made : tracer.unknownOf(isUntyped(expr.type) && mpi?.arguments ? INT : expr.type, expr);
}

function moveBytes(tracer: Tracer, { copies, fills }: Routine, expr: ExprOf<"call">, values: readonly Poly[]): Poly {
  const positions = copies ?? fills ?? [];
  const [to = ZERO, from = ZERO, size] = positions.map((position) => values[position]);
  const [target = expr, origin = expr] = positions.map((position) => expr.arguments[position]);
  const source = copies && read(tracer, bytes(from, size), origin);
  write(tracer, bytes(to, size), target, { source, inputs: source && [source], clears: !source && isZero(from) });
  return to;
}

function useArgument(
  tracer: Tracer,
  row: Routine,
  role: string,
  expr: Expr,
  value: Poly,
  result: Poly | undefined,
): void {
  const plain = withoutCasts(expr);
  const variable = addressedVariable(expr);
  if (variable && tracer.isRegister(variable)) {
    if (writesThrough(role)) tracer.define(variable, result ?? tracer.fresh({ type: variable.type, variable }));
    return;
  }
  if (role === "frees" && baseOf(value)) write(tracer, bytes(value, undefined), expr, { frees: true });
  if (/^(in|out|both|shared)$/.test(role) || plain.kind === "literal" || plain.kind === "integer") return;
  if (plain.kind === "constant" ? !baseOf(value) || !plain.definition : !pointee(expr.type) && !isUntyped(expr.type))
    return;
  // `&x` and `&s.x` name one scalar; `&a[i]` may be the start of many.
  const isScalar = plain.kind === "address" && plain.operand.kind !== "element" && !isAggregate(plain.operand.type);
  const scalar = isScalar ? plain.operand.type : undefined;
  const handle = pointee(expr.type)?.kind === "opaque" ? pointee(expr.type) : undefined;
  const place = { address: value, size: scalar && tracedSize(tracer, scalar), type: scalar ?? handle };
  const lingers =
    role !== "lends" ? undefined : !row.isMpi ? "stream" : row.roles.includes("request") ? "request" : "window";
  if (holdsOn(role)) tracer.memory.escape(value);
  // What `realloc` carries over shows only to a read through its result.
  if (readsThrough(role) && row.returns !== "resized")
    tracer.record<Access>({ kind: "read", ...place, expr, span: expr.span, lingers });
  if (writesThrough(role)) write(tracer, place, expr, { lingers, value: scalar && result });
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
