// A loop whose buffer goes to a wrapper in another file is reported, once.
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
