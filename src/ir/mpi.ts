/** The table of MPI calls in grammars/mpi-calls.json, and MPI's predefined types. */
import { readFileSync } from "node:fs";
import { type Expr, type Type } from "./model.js";
import { calleeName } from "./types.js";

/** One buffer of a call. The numbers are positions among the call's arguments. */
export interface Side {
  readonly direction: "send" | "receive";
  readonly buffer: number;
  readonly count?: number;
  readonly counts?: number;
  readonly offsets?: number;
  readonly type?: number;
  readonly peer?: number;
  /** The buffer holds one part for each rank. */
  readonly perPeer: boolean;
  readonly activeAt: "all" | "root" | "others";
}

interface Row {
  readonly arguments: string;
  /** packlift.h has a call with the same arguments. */
  readonly runtime?: boolean;
  /** Which of the requests, or of a window's transfers, are finished when it returns. */
  readonly completes?: "all" | "one" | "some" | "flagged";
  readonly persistent?: boolean;
  readonly starts?: boolean;
  readonly reduces?: boolean;
  readonly neighbours?: boolean;
  /** The call that does the same with one type for each rank. */
  readonly perPeerTypes?: string;
}

export interface MpiCall extends Row {
  readonly name: string;
  readonly roles: readonly string[];
  readonly sides: readonly Side[];
}

function sidesOf(roles: readonly string[]): Side[] {
  return roles.flatMap((role, buffer): Side[] => {
    const [kind, ...flags] = role.split(":");
    const next = (name: string, from = buffer): number | undefined => {
      const rest = roles.slice(from + 1);
      // A reduction's buffers share their count and type; otherwise a side ends where the next begins.
      const end = rest.findIndex((each, i) => i > 0 && /^(in|out)\b/.test(each));
      const found = (end < 0 ? rest : rest.slice(0, end)).indexOf(name);
      return found < 0 ? undefined : from + 1 + found;
    };
    const side = {
      buffer,
      count: next("count"),
      counts: next("counts"),
      offsets: next("offsets"),
      type: next("type"),
      peer: next("peer"),
      perPeer: flags.includes("each"),
      activeAt: flags.includes("root") ? "root" : "all",
    } as const;
    const [send, receive] = [{ ...side, direction: "send" } as const, { ...side, direction: "receive" } as const];
    if (kind === "out") return [send];
    if (kind === "in") return [receive];
    if (kind === "both") return [send, { ...receive, peer: next("peer", side.peer) }];
    if (kind !== "shared") return [];
    return [
      { ...send, activeAt: "root" },
      { ...receive, activeAt: "others" },
    ];
  });
}

export const runtimeName = (call: string): string => `pl_${call.slice("MPI_".length).toLowerCase()}`;

let table: Map<string, MpiCall> | undefined;

function readTable(): Map<string, MpiCall> {
  const text = readFileSync(new URL("../../grammars/mpi-calls.json", import.meta.url), "utf8");
  const calls = new Map<string, MpiCall>();
  for (const [name, row] of Object.entries(JSON.parse(text) as Record<string, Row>)) {
    const roles = row.arguments.split(" ");
    const call = { ...row, name, roles, sides: sidesOf(roles) };
    calls.set(name, call);
    if (row.runtime) calls.set(runtimeName(name), call);
    // MPI 4's large-count calls differ only in the width of their counts.
    const perPeerTypes = undefined;
    if (call.sides.length > 0) calls.set(`${name}_c`, { ...call, name: `${name}_c`, runtime: false, perPeerTypes });
  }
  return calls;
}

export const mpiCall = (name: string): MpiCall | undefined => (table ??= readTable()).get(name);

export const movesData = (name: string): boolean => (mpiCall(name)?.sides.length ?? 0) > 0;

const INTEGERS: readonly (readonly [string, string, number])[] = [
  ["CHAR", "char", 8],
  ["SIGNED_CHAR", "signed char", 8],
  ["UNSIGNED_CHAR", "unsigned char", 8],
  ["BYTE", "char", 8],
  ["PACKED", "char", 8],
  ["C_BOOL", "bool", 8],
  ["SHORT", "short", 16],
  ["UNSIGNED_SHORT", "unsigned short", 16],
  ["INT", "int", 32],
  ["INTEGER", "int", 32],
  ["UNSIGNED", "unsigned int", 32],
  ["LONG", "long", 64],
  ["UNSIGNED_LONG", "unsigned long", 64],
  ["LONG_LONG", "long long", 64],
  ["LONG_LONG_INT", "long long", 64],
  ["UNSIGNED_LONG_LONG", "unsigned long long", 64],
  ["AINT", "MPI_Aint", 64],
  ["OFFSET", "MPI_Offset", 64],
  ...[8, 16, 32, 64].flatMap((bits) => [
    [`INT${bits}_T`, `int${bits}_t`, bits] as const,
    [`UINT${bits}_T`, `uint${bits}_t`, bits] as const,
  ]),
];

const FLOATS: readonly (readonly [string, string, number])[] = [
  ["FLOAT", "float", 32],
  ["DOUBLE", "double", 64],
  ["DOUBLE_PRECISION", "double", 64],
  ["LONG_DOUBLE", "long double", 128],
  ["C_COMPLEX", "float _Complex", 64],
  ["C_FLOAT_COMPLEX", "float _Complex", 64],
  ["C_DOUBLE_COMPLEX", "double _Complex", 128],
  ["DOUBLE_COMPLEX", "double _Complex", 128],
];

const PREDEFINED = new Map<string, Type>([
  ...INTEGERS.map(([mpi, name, bits]): [string, Type] => [
    `MPI_${mpi}`,
    { kind: "integer", name, bits, signed: !name.startsWith("u"), spelling: name },
  ]),
  ...FLOATS.map(([mpi, name, bits]): [string, Type] => [`MPI_${mpi}`, { kind: "float", name, bits, spelling: name }]),
]);

/** The predefined datatype that describes a C type. */
export const datatypeFor = (type: Type): string | undefined =>
  [...PREDEFINED].find(
    ([, each]) => "name" in each && "name" in type && each.name === type.name && each.kind === type.kind,
  )?.[0];

/** The C type that a predefined datatype describes. */
export const predefinedType = (name: string): Type | undefined => PREDEFINED.get(name);

export const IN_PLACE = "MPI_IN_PLACE";

/** The arguments that name buffers, if the expression is an MPI call. */
export function bufferArguments(expr: Expr): Expr[] {
  if (expr.kind !== "call") return [];
  return (mpiCall(calleeName(expr) ?? "")?.sides ?? []).flatMap(({ buffer }) => expr.arguments[buffer] ?? []);
}
