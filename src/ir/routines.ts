/** What library functions do with their arguments, from the tables in grammars/. A name with no row is unknown code. */
import { readFileSync } from "node:fs";
import { lazy, NONE, wordSet } from "../collections.js";
import type { Expr, InactiveText } from "./model.js";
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

/** grammars/README.md says what each role and flag means. */
interface Row {
  readonly arguments: string;
  readonly runtime?: boolean;
  readonly completes?: "all" | "one" | "some" | "flagged";
  readonly perPeerTypes?: string;
  /** The same collective with an offset for each rank's part. */
  readonly perPeerOffsets?: string;
  readonly returns?: "new" | "argument" | "resized" | "own";
  readonly copies?: readonly [to: number, from: number, bytes: number];
  readonly fills?: readonly [to: number, value: number, bytes: number];
}

type Flag =
  | ("persistent" | "starts" | "cancels" | "releases" | "inspects" | "reduces" | "neighbours" | "attributes")
  | ("measures" | "probes" | "file" | "intercommunicator" | "stops" | "asserts" | "pure");

export interface Routine extends Row, Readonly<Partial<Record<Flag, boolean>>> {
  readonly name: string;
  readonly isMpi: boolean;
  readonly roles: readonly string[];
  readonly sides: readonly Side[];
  /** The runtime completes it unseen, so the program's own request says nothing about it. */
  readonly detached?: boolean;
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

export const DETACHED_SEND = "pl_isend_detached";

function readRows(file: string, isMpi: boolean): Routine[] {
  const text = readFileSync(new URL(`../../grammars/${file}`, import.meta.url), "utf8");
  return Object.entries(JSON.parse(text) as Record<string, Row | string>).flatMap(([names, entry]) => {
    const row = typeof entry === "string" ? { arguments: entry } : entry;
    const roles = row.arguments.split(" ");
    const sides = /\b(in|out|both|shared)\b/.test(row.arguments) ? sidesOf(roles) : NONE;
    return names.split(" ").map((name) => ({ ...row, name, isMpi, roles, sides }));
  });
}

const table = lazy(() => {
  const rows = [...readRows("mpi-calls.json", true), ...readRows("c-library.json", false)];
  const byName = new Map(rows.map((row) => [row.name, row]));
  for (const row of rows) {
    if (row.runtime) byName.set(runtimeName(row.name), row);
    if (row.name === "MPI_Isend") byName.set(DETACHED_SEND, { ...row, detached: true });
  }
  return byName;
});

const RUNTIME_CONSTRUCTOR: Routine = { name: "pl_", isMpi: false, arguments: "", roles: ["read..."], sides: NONE };

export function routine(name: string): Routine | undefined {
  const listed = table().get(name);
  if (listed) return listed;
  if (name.startsWith("pl_")) return RUNTIME_CONSTRUCTOR;
  // MPI 4's large-count calls differ only in the width of their counts.
  const small = name.endsWith("_c") ? table().get(name.slice(0, -2)) : undefined;
  if (small?.isMpi)
    table().set(name, { ...small, name, runtime: false, perPeerTypes: undefined, perPeerOffsets: undefined });
  return table().get(name);
}

export function mpiCall(name: string): Routine | undefined {
  const found = routine(name);
  return found?.isMpi ? found : undefined;
}

export const routineOf = (expr: Expr): Routine | undefined => routine(calleeName(expr) ?? "");

export const movesData = (name: string): boolean => (mpiCall(name)?.sides.length ?? 0) > 0;

export const mentionsTransfer = (words: Iterable<string>): boolean => [...words].some(movesData);

const mpiRows = lazy(() => [...new Set(table().values())].filter(({ isMpi, detached }) => isMpi && !detached));

/** The names of the MPI functions of some kind. */
export const mpiNames = (test: (row: Routine) => boolean | undefined): string[] =>
  mpiRows()
    .filter(test)
    .map(({ name }) => name);

/** An argument that the row does not foresee may be used in any way. */
export function roleAt({ roles }: Routine, position: number): string {
  const role = roles[position] ?? (roles.at(-1)?.endsWith("...") ? roles.at(-1) : undefined) ?? "lends";
  return role.replace(/\.\.\.$|:each|:root/g, "");
}

const READING = wordSet("out both shared counts offsets types request read update lends");
const WRITING = wordSet("in both shared request flag status result update lends gives allocates allocates:lent");
const HOLDING = wordSet("lends keeps locates");

export const readsThrough = (role: string): boolean => READING.has(role);
export const writesThrough = (role: string): boolean => WRITING.has(role);
/** The library has the pointer after the call returns. */
export const holdsOn = (role: string): boolean => HOLDING.has(role);

/** The position of the argument through which a routine hands back new memory, or -1. */
export const allocatesThrough = (row: Routine | undefined): number => row?.roles.indexOf("allocates") ?? -1;

/** Its transfers go on after it returns. */
export const isNonblocking = ({ roles }: Routine): boolean => roles.includes("request") || roles.includes("window");

/** The arguments that name buffers, if the expression is an MPI call. */
export function bufferArguments(expr: Expr): Expr[] {
  if (expr.kind !== "call") return [];
  return (routineOf(expr)?.sides ?? []).flatMap(({ buffer }) => expr.arguments[buffer] ?? []);
}

/** Whether text for another build can do no more than free one pointer. */
export function onlyFrees({ words }: InactiveText): boolean {
  const others = [...words].filter((word) => routine(word)?.roles[0] !== "frees" && word !== "void");
  return others.length === 1 && [...words].some((word) => routine(word));
}
