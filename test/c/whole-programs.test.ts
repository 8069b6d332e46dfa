// Each program converts safely, until one thing that is far from the loop is added to it.
import { expect, test } from "vitest";
import { findingsOf } from "./analysed.js";

const WORLD = "MPI_COMM_WORLD";
const send = (buffer: string): string => `MPI_Send(${buffer}, n, MPI_DOUBLE, 1, 0, ${WORLD});`;
const receive = (buffer: string): string => `MPI_Recv(${buffer}, n, MPI_DOUBLE, 1, 0, ${WORLD}, MPI_STATUS_IGNORE);`;
const PACK = "for (int j = 0; j < n; j++) out[j] = u[j * nx];";
const UNPACK = "for (int j = 0; j < n; j++) u[j * nx] = in[j];";

const POSTING = `static double out[16];
static void post(int n) { ${send("out")} }
static void edge(double *u, int nx, int n) { ${PACK} post(n); }`;

const UNPACKING = `static double in[16];
static void get(int n) { ${receive("in")} }
static void put(double *u, int nx, int n) { ${UNPACK} }
static void edge(double *u, int nx, int n) { get(n); put(u, nx, n); }`;

const scatter = (name: string, buffer: string): string =>
  `${name}(${buffer}, 9, MPI_DOUBLE, tile, 9, MPI_DOUBLE, 0, ${WORLD});`;
const dealing = (call: string, wrapper = ""): string => `static double tile[9];
${wrapper}
static void edge(double *u, int nx, int n) {
  double all[36];
  int k = 0;
  for (int p = 0; p < 4; p++) for (int i = 0; i < 3; i++) for (int j = 0; j < 3; j++) all[k++] = u[(p / 2 * 3 + i) * nx + p % 2 * 3 + j];
  ${call}
}`;

const gathering = (mine: string): string => `static double own[3];
static void gather(double *u, const void *mine, double *all, int nx) {
  int size;
  MPI_Comm_size(${WORLD}, &size);
  MPI_Allgather(mine, 3, MPI_DOUBLE, all, 3, MPI_DOUBLE, ${WORLD});
  for (int p = 0; p < size; p++) for (int i = 0; i < 3; i++) u[i * nx + p] = all[p * 3 + i];
}
static void edge(double *u, int nx, int n) { double all[64] = {1}; gather(u, ${mine}, all, nx); }`;

const stopping = (definitions: string): string => `double *field;
${definitions}
void fatal(const char *format, ...) { field[0] = 0; stop(); }
static void edge(double *u, int nx, int n) { double out[16]; field = u; ${PACK} if (n > 9) fatal("?"); ${send("out")} }`;
const soft = (lenient: string, strict: string): string => `#ifdef SOFT\n${lenient}\n#else\n${strict}\n#endif`;

const switched = (inside: string, after: string): string => `static void edge(double *u, int nx, int m) {
  double out[32];
  int n = 0;
  for (int j = 0; j < m; j++) {
    out[n++] = u[j * nx];
#ifdef EXTRA
${inside}
    out[n++] = u[j * nx + 3];
#endif
  }
${after}
  ${send("out")}
}`;

const inTurns = (count: string): string => `int start[4], count[3];
static void edge(double *u, int nx, int n) {
  double out[32];
  for (int p = 0; p < n; p++) for (int i = 0; i < ${count}; i++) out[start[p] + i] = u[i * nx + p];
  for (int p = 0; p < n; p++) MPI_Send(out + start[p], ${count}, MPI_DOUBLE, p, 0, ${WORLD});
}`;

const EXITING = `static double *field;
static void report(void) { printf("%g", field[7]); }
static void edge(double *u, int nx, int n) { double in[16]; field = u; ${receive("in")} if (nx > 9) exit(0); ${UNPACK} }`;

const allocating = (body: string): string => `static void *scratch(size_t size) { ${body} }
static void edge(double *u, int nx, int n) { double *out = scratch(512), *other = scratch(512); ${PACK} other[0] = 5; ${send("out")} }`;

const program = (definitions: string, more = ""): string => `#include <stdio.h>
#include <stdlib.h>
${definitions}
int main(int argc, char **argv) {
  static double u[128];
  MPI_Init(&argc, &argv);
  edge(u, 6 + argc, 5);
  ${more}
  return MPI_Finalize();
}`;

const STRICT = stopping("static void stop(void) { exit(1); }");
const DEALING = dealing(scatter("MPI_Scatter", "all"));
const WRAPPED = dealing(
  "scatter(all, tile);",
  `static void scatter(const double *all, double *tile) { ${scatter("MPI_Scatter", "all")} }`,
);

const PAIRS: [what: string, plain: string, spoilt: string][] = [
  ["a helper that sends the old contents again", program(POSTING), program(POSTING, "post(5);")],
  [
    "the same through a pointer",
    program(POSTING),
    program(`${POSTING}\nstatic void (*again)(int) = post;`, "again(5);"),
  ],
  ["the same in another build", program(POSTING), program(POSTING, "\n#ifdef EXTRA\npost(5);\n#endif")],
  ["a helper that unpacks the old contents again", program(UNPACKING), program(UNPACKING, "put(u + 1, 7, 5);")],
  ["a scatter's wrapper that workers call too", program(DEALING), program(WRAPPED, "if (argc > 3) scatter(0, tile);")],
  ["a scatter with large counts", program(DEALING), program(DEALING, scatter("MPI_Scatter_c", "0"))],
  [
    "a scatter in another build",
    program(DEALING),
    program(DEALING, `\n#ifdef LEAN\n${scatter("MPI_Scatter", "0")}\n#endif`),
  ],
  ["MPI_IN_PLACE as an argument", program(gathering("own")), program(gathering("MPI_IN_PLACE"))],
  [
    "a macro that only stops in some builds",
    program(STRICT),
    program(stopping(soft("#define stop() ((void)0)", "#define stop() exit(1)"))),
  ],
  [
    "a function that only stops in some builds",
    program(STRICT),
    program(stopping(soft("static void stop(void) {}", "static void stop(void) { exit(1); }"))),
  ],
  ["a table of offsets that may overlap", program(inTurns("start[p + 1] - start[p]")), program(inTurns("count[p]"))],
  ["a switch that is undefined before the call", program(switched("", "")), program(switched("", "#undef EXTRA"))],
  ["a definition among the copies", program(switched("", "")), program(switched("#define DONE", ""))],
  ["a handler that reads the target at exit", program(EXITING), program(EXITING, "atexit(report);")],
  [
    "an allocator that keeps its block as a number",
    program(allocating("return malloc(size);")),
    program(allocating("static long kept; if (!kept) kept = (long)malloc(size); return (void *)kept;")),
  ],
];

test.for(PAIRS)("%s rules out a safe fix", async ([, plain, spoilt]) => {
  expect(await findingsOf(plain)).toMatchObject([{ fix: "safe" }]);
  const levels = (await findingsOf(spoilt)).map(({ fix }) => fix);
  expect(levels.length).toBeGreaterThan(0);
  expect(levels).not.toContain("safe");
});
