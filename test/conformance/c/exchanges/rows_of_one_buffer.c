/* Both edges are packed into the rows of one array, whose length is only a capacity.
 * expect: direct */
#include "case.h"

static void exchange(const double *u, double *ghosts, int nx, int ny, int peer) {
  double out[2][64];
  for (int j = 0; j < ny; j++) {
    out[0][j] = u[j * nx];
    out[1][j] = u[j * nx + nx - 1];
  }
  MPI_Sendrecv(out[0], ny, MPI_DOUBLE, peer, 0, ghosts, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Sendrecv(out[1], ny, MPI_DOUBLE, peer, 1, ghosts + ny, ny, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], ghosts[18];
  case_fill(u, 63);
  case_fill(ghosts, 18);
  for (int step = 0; step < STEPS; step++) exchange(u, ghosts, 7, 9, peer);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
