/* The loops copy four elements in each turn, and the rest one by one.
 * expect: direct */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double out[128], in[128];
  int j;
  for (j = 0; j + 3 < ny; j += 4) {
    out[j] = u[j * nx + 1];
    out[j + 1] = u[(j + 1) * nx + 1];
    out[j + 2] = u[(j + 2) * nx + 1];
    out[j + 3] = u[(j + 3) * nx + 1];
  }
  for (; j < ny; j++) out[j] = u[j * nx + 1];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (j = 0; j < ny - 1; j += 2) {
    u[j * nx] = in[j];
    u[(j + 1) * nx] = in[j + 1];
  }
  if (j < ny) u[j * nx] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
