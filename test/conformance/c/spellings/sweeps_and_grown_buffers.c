/* An edge is picked out of a whole sweep, another by a counter that steps a row at a time. One buffer grows, and one is sent twice.
 * expect: same fixes>=3 flags=--unsafe-fixes */
#include "case.h"

static void exchange(const double *u, double *ghosts, int nx, int ny, int peer) {
  static double *grown;
  static int capacity;
  double edge[16];
  int n = 0;
  if (ny > capacity) {
    grown = realloc(grown, ny * sizeof *grown);
    capacity = ny;
  }
  for (int k = nx - 1; k < nx * ny; k += nx) grown[n++] = u[k];
  MPI_Sendrecv(grown, ny, MPI_DOUBLE, peer, 0, ghosts, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++)
    for (int i = 0; i < nx; i++)
      if (i == 1) edge[j] = u[j * nx + i];
  MPI_Sendrecv(edge, ny, MPI_DOUBLE, peer, 1, ghosts + 9, ny, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Sendrecv(edge, ny, MPI_DOUBLE, peer, 2, ghosts + 18, ny, MPI_DOUBLE, peer, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], ghosts[27];
  case_fill(u, 63);
  case_fill(ghosts, 27);
  for (int step = 0; step < STEPS; step++) {
    exchange(u, ghosts, 7, 1 + step % 9, peer);
    case_digest(ghosts, sizeof ghosts);
  }
  return case_finish();
}
