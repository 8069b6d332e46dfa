/* The loop over directions is the body of an if, and neither has braces.
 * expect: same */
#include "case.h"

static void exchange(const double *u, double *ghosts, int nx, int ny, int peer) {
  double *out[4];
  for (int d = 0; d < 4; d++) out[d] = malloc(ny * sizeof(double));
  for (int j = 0; j < ny; j++) out[0][j] = u[j * nx];
  for (int j = 0; j < ny; j++) out[1][j] = u[j * nx + nx - 1];
  for (int j = 0; j < ny; j++) out[2][j] = u[j];
  for (int j = 0; j < ny; j++) out[3][j] = u[(ny - 1) * nx + j];
  if (ny > 0)
    for (int d = 0; d < 4; d++)
      MPI_Sendrecv(out[d], ny, MPI_DOUBLE, peer, d, ghosts + d * ny, ny, MPI_DOUBLE, peer, d, MPI_COMM_WORLD,
                   MPI_STATUS_IGNORE);
  for (int d = 0; d < 4; d++) free(out[d]);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[42], ghosts[24];
  case_fill(u, 42);
  case_fill(ghosts, 24);
  for (int step = 0; step < STEPS; step++) {
    exchange(u, ghosts, 7, 6, peer);
    u[0] += ghosts[step % 24];
  }
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
