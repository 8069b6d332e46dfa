// Plants faults in the printed text. The tool has to notice each, and withdraw its fix.
import { afterEach, describe, expect, test, vi } from "vitest";
import type { AnalysisOptions } from "../../src/index.js";
import { findingsOf } from "./analysed.js";

type Fault = readonly [right: string | RegExp, wrong: string];

const planted = vi.hoisted(() => ({ fault: undefined as Fault | undefined }));

vi.mock("../../src/lang/c/print/statement.js", async (load) => {
  const module = await load<typeof import("../../src/lang/c/print/statement.js")>();
  const callEdit: typeof module.callEdit = (...given) => {
    const edit = module.callEdit(...given);
    return planted.fault ? { ...edit, text: edit.text.replace(...planted.fault) } : edit;
  };
  return { ...module, callEdit };
});

afterEach(() => void (planted.fault = undefined));

const sending = (loop: string, count: string): string => `
#ifndef WIDTH
#define WIDTH 12
#endif
void exchange(double *u, double *v, int *list, int nx, int ny, int peer) {
  double out[1000000];
  ${loop}
  MPI_Send(out, ${count}, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
}`;

const COLUMN = sending("for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];", "ny");
const MACRO = sending("for (int j = 0; j < ny; j++) out[j] = u[j * WIDTH];", "ny");
const LONG = sending("for (int j = 0; j < 1000000; j++) out[j] = u[j * nx];", "1000000");
const LIST = sending("for (int j = 0; j < ny; j++) out[j] = u[list[j]];", "ny");
const TWO_ARRAYS = sending(
  "for (int j = 0; j < ny; j++) out[j] = u[j * nx]; for (int j = 0; j < ny; j++) out[ny + j] = v[j * nx];",
  "2 * ny",
);
const RECEIVE = `
void exchange(double *u, int nx, int ny) {
  double in[100];
  MPI_Recv(in, ny, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx + 1] = in[j];
}`;

const ALL_TO_ALL = `
void exchange(double *u, double *in, int ny) {
  int ranks;
  double out[1000];
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  for (int p = 0; p < ranks; p++) for (int j = 0; j < ny; j++) out[p * ny + j] = u[j * ranks + p];
  MPI_Alltoall(out, ny, MPI_DOUBLE, in, ny, MPI_DOUBLE, MPI_COMM_WORLD);
}`;

const FAULTS: [string, string, Fault][] = [
  ["offset + 1", COLUMN, ["&u[1]", "&u[2]"]],
  ["offset + 1 in a receive", RECEIVE, ["&u[1]", "&u[2]"]],
  ["stride + 1", COLUMN, ["1, nx,", "1, nx + 1,"]],
  ["count - 1", COLUMN, [/vector\(([^,]+)/, "vector(($1) - 1"]],
  ["one size for another", COLUMN, ["1, nx,", "1, ny,"]],
  ["swapped blocks", TWO_ARRAYS, [/\bu\b([^]*)\bv\b/, "v$1u"]],
  ["a macro frozen to its value", MACRO, [/WIDTH/g, "12"]],
  ["stride + 1 in a long loop", LONG, ["1, nx,", "1, nx + 1,"]],
  ["count - 1 in a long loop", LONG, ["1000000", "999999"]],
  ["a shifted index list", LIST, [/\blist\b/g, "(list + 1)"]],
  ["a collective's parts too far apart", ALL_TO_ALL, ["sizeof(double)", "2 * sizeof(double)"]],
  ["a name that does not exist", COLUMN, ["peer", "pear"]],
  ["text that does not parse", COLUMN, ["&u[1]", "&u[1] +"]],
];

describe.for<AnalysisOptions>([
  { target: "runtime" },
  { target: "mpi", cache: "none" },
  { target: "mpi", cache: "checked" },
])("%j", (options) => {
  test.for(FAULTS)("%s", async ([, text, fault]) => {
    expect(await findingsOf(text, options)).toMatchObject([{ fix: "safe" }]);
    planted.fault = fault;
    expect(await findingsOf(text, options)).toMatchObject([{ fix: "none", reasons: [{ code: "internal-error" }] }]);
  });
});

test("a fix that no sample can run is not offered", async () => {
  planted.fault = [/^/, "pl_require(nx != nx); "];
  expect(await findingsOf(COLUMN)).toMatchObject([{ fix: "none", reasons: [{ code: "untested" }] }]);
});

test.for<[string, Fault]>([
  ["a buffered type", [/pl_vector\(.*?\)/, "pl_buffered($&)"]],
  ["an address written with a macro", ["&u[1]", "&u[AT(0, 1)]"]],
])("%s is no fault", async ([, change]) => {
  planted.fault = change;
  expect(await findingsOf(`#define AT(j, i) ((j) * nx + (i))${COLUMN}`)).toMatchObject([{ fix: "safe" }]);
});
