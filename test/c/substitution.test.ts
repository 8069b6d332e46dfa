// Rewritten calls keep the user's own subscripts and macros, but only where those still mean the same.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { type AnalysisOptions, applyEdits } from "../../src/index.js";
import { scratchFolder } from "../support/mpi.js";
import { newProject, planRewrite } from "./cases.js";

const scratch = scratchFolder("substitution");
afterAll(() => rmSync(scratch, { recursive: true }));

/** The rewritten text, on one line, of a function that fills `out` in `loop` and sends it. */
async function rewritten(head: string, loop: string, options: AnalysisOptions = {}): Promise<string> {
  const folder = newProject(scratch);
  const text = `#include <mpi.h>
#include <stddef.h>
struct grid { int nx; long at; double *cells; };
${head}
void send(double *u, double *v, struct grid *g, int nx, int ny, int lo, unsigned first, size_t ld, MPI_Datatype type) {
  double out[1000];
  int j, k = 0;
  ${loop}
  MPI_Send(out, k, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
}
`;
  writeFileSync(join(folder, "main.c"), text);
  const { changes } = await planRewrite(folder, options);
  const edits = changes.find(({ file }) => file.endsWith("main.c"))?.edits ?? [];
  return applyEdits(text, edits).replace(/\s+/g, " ");
}

const AT = "#define AT(i, j) ((j) * (nx + 2) + (i))";
const BARE = "#define AT(i, j) (j * nx + i)";
const column = (place: string, from = "0"): string => `for (j = ${from}; j < ny; j++) out[k++] = ${place};`;

test.for<[string, string, string, string]>([
  ["a macro in a subscript", AT, column("u[AT(nx, j + 1)]"), "(&u[AT(nx, 1)],"],
  ["a macro for the element", "#define U(i, j) u[(j) * nx + (i)]", column("U(2,j)", "lo - 1"), "(&U(2, lo - 1),"],
  ["a macro that reads memory", "#define G(i, j) g->cells[(j) * g->nx + (i)]", column("G(1, j)"), "? &G(1, 0) : NULL,"],
  [
    "a subscript in a variable",
    AT,
    "for (j = 1; j < ny; j++) { int row = j + 1, at = AT(3, row); out[k++] = u[at]; }",
    "(&u[AT(3, 2)],",
  ],
  ["each block", AT, `${column("u[AT(1, j)]")} ${column("v[AT(2, j)]")}`, "pl_block(&v[AT(2, 0)],"],
  ["parameters without brackets", BARE, column("u[AT(1, j)]", "lo + 1"), "(&u[AT(1, (lo + 1))],"],
  ["an argument that falls apart", BARE, column("u[AT(0, j + 1)]", "2"), "(&u[AT(0, 2 + 1)],"],
  ["a counter in the macro's body", "#define HERE(i) u[j * nx + (i)]", column("HERE(3)"), "(&u[3],"],
  ["a macro that is redefined", AT, `${column("u[AT(3, j)]")}\n#undef AT\n#define AT(i, j) 0`, "(&u[3],"],
  ["a macro that another build redefines", AT, `${column("u[AT(3, j)]")}\n#ifdef OTHER\n#undef AT\n#endif`, "(&u[3],"],
  ["a shadowed name in the macro's body", AT, `{ int nx = lo; ${column("u[AT(0, j)]", "1")} }`, "(&u[lo + 2],"],
  [
    "a counter that is wider than its start",
    AT,
    "for (long n = lo; n < ny; n++) out[k++] = u[AT(0, n)];",
    "(MPI_Aint)",
  ],
  ["a macro for the stride", "#define WIDTH (nx + 2)", column("u[j * WIDTH + 1]"), ", 1, WIDTH, MPI_DOUBLE)"],
  ["a stride without brackets", "#define WIDTH nx + 2", column("u[j * (WIDTH)]"), ", 1, nx + 2, MPI_DOUBLE)"],
  [
    "an argument of memcpy",
    `#include <string.h>\n${AT}`,
    "for (j = 0; j < ny; j++, k += 2) memcpy(out + k, u + AT(1, j), 2 * sizeof(double));",
    "(&u[AT(1, 0)],",
  ],
])("%s", async ([, head, loop, expected]) => {
  expect(await rewritten(head, loop)).toContain(expected);
});

test("a variable that only a macro reads stays", async () => {
  const text = await rewritten("#define U(j) u[(j) * nx + skip]", `int skip = lo + 1; ${column("U(j)")}`);
  expect(text).toContain("int skip = lo + 1;");
  expect(text).toContain("&U(0)");
});

test("a kept type is rebuilt when what a macro reads changes", async () => {
  const text = await rewritten("#define WIDTH (g->nx + 2)", `if (g->nx < 0) return; ${column("u[j * WIDTH]")}`, {
    target: "mpi",
  });
  expect(text).toContain("!= (MPI_Aint)WIDTH");
});

test.for(["runtime", "mpi"] as const)(
  "a file that may be C89 gets no declaration in a loop's head: %s",
  async (target) => {
    const text = await rewritten(AT, "for (j = 0; j < ny; j++) if (g[j].nx) out[k++] = u[AT(1, j)];", { target });
    expect(text).toContain("int ii; for (ii = 0;");
    expect(text).not.toContain("for (int");
  },
);

test.for<[string, string]>([
  [column("u[j * ld]"), "MPI_Type_create_hvector("],
  [column("u[(size_t)j * first]"), "MPI_Type_create_hvector("],
  [column("u[(long)j * nx * lo]"), "MPI_Type_create_hvector("],
  [column("u[j * first]"), "(int)first"],
  [column("u[g[j].at]"), "MPI_Type_create_hindexed_block("],
  ["for (size_t n = 0; n < ld; n++) if (g[n].nx) out[k++] = u[n];", "for (MPI_Aint i = 0;"],
])("no int holds a wide value of %s", async ([loop, expected]) => {
  expect(await rewritten("", loop, { target: "mpi" })).toContain(expected);
});
