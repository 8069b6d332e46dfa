/* One loop fills two buffers and leaves a counter, and the program reads all three afterwards.
 * expect: same fixes>=2 flags=--staged */
#include "case.h"

typedef double real;

static void exchange(real *u, int nx, int ny, int peer) {
  real west[32], east[32];
  int n = 0;
  for (int j = 0; j < ny; j++, n++) {
    west[n] = u[j * nx + 1];
    east[n] = u[j * nx + nx - 2];
  }
  MPI_Sendrecv(west, n, MPI_DOUBLE, peer, 0, u + 100, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Sendrecv(east, n, MPI_DOUBLE, peer, 0, u + 150, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(west, n * sizeof *west);
  case_digest(east, n * sizeof *east);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[200];
  case_fill(u, 200);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
