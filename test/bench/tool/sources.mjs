// Generated C. Each function gets its own name and offsets, so that no result can be reused for another.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";

const INCLUDES = "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\n";
const MACROS = "#define AT(i, j) ((j) * (nx + 2) + (i))\n";

export const LOOPS_PER_EXCHANGE = 2;

const EXCHANGES = [
  (id) => `
void exchange_column_${id}(double *u, int nx, int ny, int west, int east, MPI_Comm comm) {
  double *out = malloc(ny * sizeof(double));
  double *in = malloc(ny * sizeof(double));
  for (int j = 0; j < ny; j++) out[j] = u[AT(nx, j + ${id})];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, east, 0, in, ny, MPI_DOUBLE, west, 0, comm, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[AT(0, j + ${id})] = in[j];
  free(out);
  free(in);
}
`,
  (id) => `
void exchange_strip_${id}(double *u, double *v, int nx, int ny, int west, int east, MPI_Comm comm) {
  double out[2 * ny], in[2 * ny];
  MPI_Request requests[2];
  int k = 0;
  MPI_Irecv(in, 2 * ny, MPI_DOUBLE, west, 1, comm, &requests[0]);
  for (int j = 0; j < ny; j++)
    for (int i = 0; i < 2; i++) out[k++] = u[AT(i, j + ${id})];
  MPI_Isend(out, 2 * ny, MPI_DOUBLE, east, 1, comm, &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  k = 0;
  for (int j = 0; j < ny; j++)
    for (int i = 0; i < 2; i++) v[AT(i, j + ${id})] = in[k++];
}
`,
];

/** One function with this many exchanges, which share its buffers. */
function longFunction(exchanges) {
  const steps = Array.from(
    { length: exchanges },
    (_, n) => `  for (int j = 0; j < ny; j++) out[j] = u[AT(nx, j + ${n + 1})];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, east, ${n}, in, ny, MPI_DOUBLE, west, ${n}, comm, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[AT(0, j + ${n + 1})] = in[j];
`,
  );
  return `
void exchange_all(double *u, int nx, int ny, int west, int east, MPI_Comm comm) {
  double out[ny], in[ny];
${steps.join("")}}
`;
}

const kernel = (id) => `
/* One sweep, and the largest change that it made. */
double relax_${id}(const double *u, double *next, int nx, int ny) {
  double largest = 0;
  for (int j = 1; j <= ny; j++) {
    for (int i = 1; i <= nx; i++) {
      double around = u[AT(i - 1, j)] + u[AT(i + 1, j)] + u[AT(i, j - 1)] + u[AT(i, j + 1)];
      double change = fabs(0.25 * around - u[AT(i, j)]);
      next[AT(i, j)] = 0.25 * around;
      if (change > largest) largest = change;
    }
  }
  if (largest > ${id}) printf("sweep ${id} moved by %g\\n", largest);
  return largest;
}
`;

const lineCount = (text) => text.split("\n").length - 1;

/** A file with this many exchanges, filled up to `lines` with numerical code. */
export function sourceFile({ exchanges, lines = 0, inOneFunction = false }, number = 0) {
  const firstId = number * 10_000 + 1;
  let text = (exchanges > 0 ? "#include <mpi.h>\n" : "") + INCLUDES + MACROS;
  if (inOneFunction) text += longFunction(exchanges);
  else for (let n = 0; n < exchanges; n++) text += EXCHANGES[n % EXCHANGES.length](firstId + n);
  const kernels = Math.ceil((lines - lineCount(text)) / lineCount(kernel(0)));
  for (let n = 0; n < kernels; n++) text += kernel(firstId + n);
  return text;
}

/** `shapeOf` gives the shape of each file from its number. */
export function writeProject(folder, count, shapeOf) {
  mkdirSync(folder);
  writeFileSync(path.join(folder, "packlift.json"), "{}\n");
  const files = Array.from({ length: count }, (_, number) => `part${number}.c`);
  files.forEach((name, number) => writeFileSync(path.join(folder, name), sourceFile(shapeOf(number), number)));
  return {
    folder,
    files,
    loops: files.reduce((sum, _, number) => sum + LOOPS_PER_EXCHANGE * shapeOf(number).exchanges, 0),
  };
}
