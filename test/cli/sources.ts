// The smallest programs that give each kind of finding. In each C one, the loop is on line 5.

export const LOOP = "  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];";

export const SAFE = `#include <mpi.h>

void send_column(double *u, int nx, int ny, int east) {
  double out[ny];
${LOOP}
  MPI_Send(out, ny, MPI_DOUBLE, east, 0, MPI_COMM_WORLD);
}
`;

/** Safe only if the list has no duplicates. */
export const UNSAFE = `#include <mpi.h>
void receive_listed(double *u, const int *index, int n, int west) {
  double in[n];
  MPI_Recv(in, n, MPI_DOUBLE, west, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < n; k++) u[index[k]] = in[k];
}
`;

/** Line 6 changes the source before it is sent. */
export const NO_FIX = SAFE.replace("send_column", "send_old_column").replace(LOOP, `${LOOP}\n  u[1] = 0;`);

/** Has a safe fix only if FETCH, from fetch.h, is seen to be a plain copy. */
export const NEEDS_HEADER = SAFE.replace("\n\n", '\n#include "fetch.h"\n').replace(
  "u[j * nx + 1]",
  "FETCH(u[j * nx + 1])",
);

export const NO_TRANSFER = `#include <mpi.h>

void copy_column(double *out, const double *u, int nx, int ny) {
  MPI_Barrier(MPI_COMM_WORLD);
${LOOP}
}
`;

export const FACE = `#include <mpi.h>

void send_face(int nz, int ny, int nx, double u[nz][ny][nx], int east) {
  double out[nz * (ny - 2)];
  for (int k = 0; k < nz; k++)
    for (int j = 0; j < ny - 2; j++) out[k * (ny - 2) + j] = u[k][j + 1][1];
  MPI_Send(out, nz * (ny - 2), MPI_DOUBLE, east, 0, MPI_COMM_WORLD);
}
`;

export const TYPESCRIPT = `export function redChannel(rgba: Uint8Array, pixels: number): Uint8Array {
  const red = new Uint8Array(pixels);
  for (let i = 0; i < pixels; i++) red[i] = rgba[4 * i];
  return red;
}
`;

/** Two safe loops, equal but for their function, on lines 5 and 11. */
export const TWO_SAFE = SAFE + SAFE.replace("#include <mpi.h>\n", "").replace("send_column", "send_again");
