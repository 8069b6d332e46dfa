// Holds the tables in grammars/ against the prototypes in the libraries' own headers.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { MPI_LIBRARIES } from "../support/mpi.js";

interface Row {
  name: string;
  roles: string[];
  flags: Record<string, unknown>;
}

interface Prototype {
  name: string;
  returnsPointer: boolean;
  parameters: string[];
}

type Call = Row & Prototype;

const words = (text: string): string[] => text.split(/\s+/).filter(Boolean);

function readRows(file: string): Row[] {
  const text = readFileSync(new URL(`../../grammars/${file}`, import.meta.url), "utf8");
  return Object.entries(JSON.parse(text) as Record<string, string | { arguments: string }>).flatMap(([names, row]) => {
    const { arguments: roles, ...flags } = typeof row === "string" ? { arguments: row } : row;
    return words(names).map((name) => ({ name, roles: words(roles), flags }));
  });
}

const MPI_ROWS = readRows("mpi-calls.json");
const C_ROWS = readRows("c-library.json");

/** Throws if the compiler or a header is missing. */
function preprocess(compiler: string, headers: string[], ...flags: string[]): string {
  const input = headers.map((header) => `#include <${header}>\n`).join("");
  return execFileSync(compiler, ["-E", "-P", ...flags, "-x", "c", "-"], {
    input,
    encoding: "utf8",
    maxBuffer: 64 << 20,
  });
}

function prototypesIn(text: string): Prototype[] {
  const statements = text
    .replace(/"(?:[^"\\]|\\.)*"/g, "")
    .replace(/__attribute__ *\(\((?:[^()]|\([^()]*\))*\)\)/g, "")
    .replace(/\s+/g, " ")
    .split(/[;{}]/);
  return statements.flatMap((statement) => {
    const match = /^([\w *]+?[ *])(\w+) ?\(((?:[^()]|\([^()]*\))*)\)/.exec(statement.trim());
    const [, result = "", name = "", list = ""] = match ?? [];
    if (!match || /\b(typedef|return)\b/.test(result)) return [];
    const parameters = list.split(/,(?![^(]*\))/).map((each) => each.trim());
    return [
      { name, returnsPointer: result.includes("*"), parameters: parameters.filter((each) => each && each !== "void") },
    ];
  });
}

const SIDE = /^(out|in|both|shared)(:each)?(:root)?$/;
const BY_VALUE = words("- count type peer root comm window length");
const ROLES = [
  ...BY_VALUE,
  ...words(`counts offsets types request flag status read result update lends keeps locates gives allocates
    allocates:lent frees callback callback:attribute calls`),
];

const oneOf =
  (...values: unknown[]) =>
  (value: unknown) =>
    values.includes(value);
const positions = (value: unknown, { roles }: Row): boolean =>
  Array.isArray(value) && value.length === 3 && value.every((each) => Number.isInteger(each) && each in roles);

const FLAGS: Record<string, (value: unknown, row: Row) => boolean> = {
  ...Object.fromEntries(
    words(`runtime persistent starts reduces neighbours attributes cancels releases inspects measures probes file
      intercommunicator stops pure asserts`).map((flag) => [flag, oneOf(true)]),
  ),
  completes: oneOf("all", "one", "some", "flagged"),
  returns: oneOf("new", "argument", "resized", "own"),
  perPeerTypes: (value) => MPI_ROWS.some(({ name }) => name === value),
  perPeerOffsets: (value) => MPI_ROWS.some(({ name }) => name === value),
  copies: positions,
  fills: positions,
};

/** These only read an argument that is not declared const. */
const READS_WITHOUT_CONST = [
  // C does not convert char ** or int (*)[3] to their const forms, so the standard leaves const off.
  ...words("MPI_Comm_spawn MPI_Comm_spawn_multiple MPI_Info_create_env MPI_Group_range_incl MPI_Group_range_excl"),
  // Removed from the standard before it gained const.
  ...words("MPI_Type_hindexed MPI_Type_struct"),
  // The standard makes the list const, and MPICH 4.0 does not.
  "MPI_Pready_list",
];

const isFunction = (parameter: string): boolean => /\( ?\*|_(function|fn|fn_t)\b/.test(parameter);
// A handle hides its pointer behind a typedef, so it has no star of its own.
const isPointer = (parameter: string): boolean => /[*[]/.test(parameter) && !/^FILE \*/.test(parameter);

const namesOf = (rows: { name: string }[]): string[] => rows.map(({ name }) => name);

function offenders(calls: Call[], offends: (parameter: string, role: string, call: Call) => boolean): string[] {
  return calls.flatMap((call) =>
    call.parameters
      .filter((each, i) => offends(each, call.roles[i] ?? "", call))
      .map((each) => `${call.name}: ${each}`),
  );
}

function withRows(prototypes: Prototype[], rows: Row[]): Call[] {
  const table = new Map(rows.map((row) => [row.name, row]));
  return prototypes.flatMap((prototype) => {
    const row = table.get(prototype.name) ?? table.get(prototype.name.replace(/_c$/, ""));
    return row ? [{ ...row, ...prototype }] : [];
  });
}

function fitsPrototypes(calls: () => Call[]): void {
  it("has one role for each parameter", () => {
    expect(namesOf(calls().filter(({ roles, parameters }) => roles.length !== parameters.length))).toEqual([]);
    expect(offenders(calls(), (parameter, role) => (parameter === "...") !== role.endsWith("..."))).toEqual([]);
  });

  it("never takes a pointer for a value", () => {
    expect(offenders(calls(), (parameter, role) => isPointer(parameter) && BY_VALUE.includes(role))).toEqual([]);
  });

  it("marks exactly the function pointers as callbacks", () => {
    expect(offenders(calls(), (parameter, role) => isFunction(parameter) !== /^call(s|back)/.test(role))).toEqual([]);
  });

  it("takes a pointer as only read if it is const, or for a known reason", () => {
    const checked = calls().filter(({ name }) => !READS_WITHOUT_CONST.includes(name));
    expect(offenders(checked, (parameter, role) => role === "read" && !parameter.startsWith("const "))).toEqual([]);
  });

  it("says where every returned pointer leads", () => {
    expect(namesOf(calls().filter(({ returnsPointer, flags }) => returnsPointer !== "returns" in flags))).toEqual([]);
  });
}

describe.each(MPI_LIBRARIES)("mpi-calls.json against the mpi.h of %s", (library) => {
  let text: string;
  let declared: Prototype[];
  let calls: Call[];

  beforeAll(() => {
    text = preprocess(`mpicc.${library}`, ["mpi.h"]);
    declared = prototypesIn(text).filter(({ name }) => name.startsWith("MPI_"));
    calls = withRows(declared, MPI_ROWS);
  });

  it("has a row for every function", () => {
    const found = new Set(namesOf(calls));
    // Searching the text as well catches a declaration that the parser missed.
    const mentioned = text.match(/(?<!typedef )\bMPI_\w+(?=\s*\()/g) ?? [];
    expect(declared.length).toBeGreaterThan(400);
    expect([...namesOf(declared), ...mentioned].filter((name) => !found.has(name))).toEqual([]);
  });

  it("has a row for every function that is a macro", () => {
    const macros =
      preprocess(`mpicc.${library}`, ["mpi.h"], "-dM").match(/(?<=^#define )MPI_[A-Z][a-z]\w+(?=\()/gm) ?? [];
    const known = namesOf(MPI_ROWS);
    expect(macros.length).toBeGreaterThan(0);
    expect(macros.filter((name) => !known.includes(name))).toEqual([]);
  });

  fitsPrototypes(() => calls);

  it("marks exactly the pointers to requests as requests", () => {
    const isRequest = (parameter: string): boolean => /^MPI_Request\b/.test(parameter) && isPointer(parameter);
    expect(offenders(calls, (parameter, role) => isRequest(parameter) !== (role === "request"))).toEqual([]);
  });

  it("lets the buffers of a call with a request outlive the call", () => {
    const nonblocking = calls.filter(({ roles }) => roles.includes("request"));
    const outlives = (role: string): boolean => SIDE.test(role) || role === "lends" || role === "keeps";
    expect(offenders(nonblocking, (parameter, role) => /\bvoid ?\*/.test(parameter) && !outlives(role))).toEqual([]);
  });

  it("marks the statuses that a call writes", () => {
    const isStatus = (parameter: string): boolean => /^MPI_Status\b/.test(parameter);
    expect(
      offenders(calls, (parameter, role) => role !== "update" && isStatus(parameter) !== (role === "status")),
    ).toEqual([]);
  });
});

describe("c-library.json against the system's headers", () => {
  let calls: Call[];

  beforeAll(() => {
    const headers = words(`complex ctype fcntl malloc math omp stdio stdlib string strings time unistd sys/resource
      sys/stat sys/time`).map((name) => `${name}.h`);
    calls = withRows(prototypesIn(preprocess("cc", headers, "-D_GNU_SOURCE")), C_ROWS);
  });

  it("finds the prototypes", () => expect(calls.length).toBeGreaterThan(400));

  fitsPrototypes(() => calls);
});

describe("both tables", () => {
  const rows = [...MPI_ROWS, ...C_ROWS];

  it("name each function once", () => {
    expect(namesOf(rows).filter((name, i, names) => names.indexOf(name) !== i)).toEqual([]);
  });

  it("use only known roles", () => {
    const isKnown = (role: string, i: number, roles: string[]): boolean =>
      SIDE.test(role) || ROLES.includes(i === roles.length - 1 ? role.replace(/\.\.\.$/, "") : role);
    expect(namesOf(rows.filter(({ roles }) => !roles.every(isKnown)))).toEqual([]);
  });

  it("use only known flags and values", () => {
    const isValid = (row: Row): boolean =>
      Object.entries(row.flags).every(([flag, value]) => FLAGS[flag]?.(value, row));
    expect(namesOf(rows.filter((row) => !isValid(row)))).toEqual([]);
  });

  it("call a function pure only if it does no more than read", () => {
    const pure = rows.filter(({ flags }) => flags.pure);
    expect(namesOf(pure.filter(({ roles }) => !roles.every((role) => /^(-|read)(\.\.\.)?$/.test(role))))).toEqual([]);
  });
});
