/* The loop takes one column up to the middle row, and another from there on.
 * expect: direct */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double out[128], in[128];
  int half = ny / 2;
  for (int j = 0; j < ny; j++) out[j] = j < half ? u[j * nx + 1] : u[j * nx + 2];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) {
    if (j < half) u[j * nx] = in[j];
    else u[j * nx + nx - 1] = in[j];
  }
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
