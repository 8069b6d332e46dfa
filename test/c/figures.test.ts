// The three worked examples of Kjolstad, Hoefler and Snir's paper on converting packing code to datatypes.
import { expect, test } from "vitest";
import { reportOn } from "./analysed.js";

/** A finding cuts a long layout short, and its explanation does not. */
const layoutsOf = (text: string): Promise<string[]> =>
  reportOn(
    (report) =>
      report.findings.map((finding) => {
        const { fix, reasons, layout } = finding;
        const whole = layout?.includes("…") ? report.explain(finding).passes.at(-1)?.layout : layout;
        return `${[fix, ...reasons.map(({ message }) => message)].join(", ")}: ${whole}`;
      }),
    text,
  );

test("figure 2: the border of a grid of three-valued cells is one vector", async () => {
  const text = `
    #define N 64
    void send_border(double cells[N][N][3], int peer, MPI_Comm comm) {
      double border[3 * N];
      for (int row = 0; row < N; row++) {
        border[3 * row] = cells[row][0][0];
        border[3 * row + 1] = cells[row][0][1];
        border[3 * row + 2] = cells[row][0][2];
      }
      MPI_Send(border, 3 * N, MPI_DOUBLE, peer, 0, comm);
    }`;
  expect(await layoutsOf(text)).toEqual(["safe: vector(N, 3, 3 * N, double)"]);
});

test("figure 14: two faces that one loop packs are a vector in two hvectors", async () => {
  const text = `
    #define AT(m, i, j, k) ((m) + 5 * ((i) + (width + 4) * ((j) + (depth + 4) * (k))))
    void send_faces(double *g, int width, int depth, int nx, int ny, int nz, int peer, MPI_Comm comm) {
      double faces[10 * ny * nz];
      for (int k = 0; k < nz; k++)
        for (int j = 0; j < ny; j++) {
          int first = k * ny + j, second = first + ny * nz;
          for (int m = 0; m < 5; m++) faces[5 * first + m] = g[AT(m, nx, j + 2, k)];
          for (int m = 0; m < 5; m++) faces[5 * second + m] = g[AT(m, nx + 1, j + 2, k)];
        }
      MPI_Send(faces, 10 * ny * nz, MPI_DOUBLE, peer, 0, comm);
    }`;
  expect(await layoutsOf(text)).toEqual([
    "safe: hvector(2, 1, 5 * sizeof(double), hvector(nz, 1, sizeof(double) * 5 * (width + 4) * (depth + 4), vector(ny, 5, 5 * (width + 4), double)))",
  ]);
});

test("figure 20: cells of different sizes under a condition are a struct with one nest of vectors each", async () => {
  const text = `
    #define SIDE 16
    void send_cells(double u[][5][SIDE][SIDE][SIDE], int size[][3], int place[][3], int cells, int peer, MPI_Comm comm) {
      double east[4096];
      int count = 0;
      for (int c = 0; c < cells; c++)
        for (int m = 0; m < 5; m++)
          if (place[c][0] != cells - 1)
            for (int k = 0; k < size[c][2]; k++)
              for (int j = 0; j < size[c][1]; j++)
                for (int i = size[c][0] - 2; i < size[c][0]; i++) east[count++] = u[c][m][k + 2][j + 2][i + 2];
      MPI_Send(east, count, MPI_DOUBLE, peer, 0, comm);
    }`;
  const plane = "sizeof(double) * SIDE * SIDE";
  const cell = `hvector(5, 1, ${plane} * SIDE, hvector(size[i′][2], 1, ${plane}, vector(size[i′][1], 2, SIDE, double)))`;
  expect(await layoutsOf(text)).toEqual([
    `safe: struct(for i′ < cells: if (place[i′][0] != cells - 1) ${cell} at &u[i′][0][2][2][size[i′][0]])`,
  ]);
});
