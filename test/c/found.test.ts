// What is found, once, when the code is spread over files or a header is missing.
import { basename } from "node:path";
import { expect, test } from "vitest";
import { findingsOf } from "./analysed.js";

const WRAPPER = {
  "comm.c": `void send_doubles(double *data, int n, int peer) { MPI_Send(data, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD); }`,
};
const caller = (copy: string): string => `void send_doubles(double *, int, int);
void exchange(double *a, int n, int nx) {
  double out[99];
  for (int i = 0; i < n; i++) ${copy};
  send_doubles(out, n, 1);
}`;

const loopsOf = async (text: string, checked: string[]): Promise<string[]> =>
  (await findingsOf(text, {}, WRAPPER, checked)).flatMap(({ loops }) =>
    loops.map(({ file, line }) => `${basename(file)}:${line}`),
  );

test.for([[["main.c"]], [["main.c", "comm.c"]]])("the loop is found when %j are checked", async ([checked]) => {
  expect(await loopsOf(caller("out[i] = a[i * nx]"), checked!)).toEqual(["main.c:5"]);
});

test("a loop that computes is no packing loop", async () => {
  expect(await loopsOf(caller("out[i] = 2 * a[i * nx] + 1"), ["main.c"])).toEqual([]);
});

test("a header's constant is the same number in the caller's file as in the loop's", async () => {
  const others = {
    "lattice.h": "static const int Q = 19;\nvoid pack(double *, double *, int);\nvoid swap(double *, int);",
    "comm.c": `#include "lattice.h"
void pack(double *out, double *cells, int n) { for (int i = 0; i < n; i++) out[i] = cells[Q * i + 5]; }
void swap(double *out, int n) { MPI_Send(out, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD); }`,
  };
  const main = `#include "lattice.h"
int main(int argc, char **argv) { double cells[999] = {1}, out[99]; pack(out, cells, argc); swap(out, argc); }`;
  expect(await findingsOf(main, {}, others, ["comm.c"])).toMatchObject([{ fix: "safe" }]);
});

test("a macro of a missing header after a declarator does not hide the variable", async () => {
  const main = `static double *out ALIGNED(64);
void exchange(double *a, int n, int nx) {
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  MPI_Send(out, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
}`;
  expect(await findingsOf(main)).toMatchObject([{ fix: "safe" }]);
});

test("a receive straight into the array does not report the loop that packs from it", async () => {
  const main = `void exchange(double *a, int n, int nx) {
  double out[99];
  MPI_Recv(a + nx * n, nx, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  MPI_Send(out, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
}`;
  expect(await findingsOf(main)).toMatchObject([{ fix: "safe" }]);
});
