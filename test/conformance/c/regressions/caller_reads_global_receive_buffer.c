/* A function receives into a global buffer and unpacks it. Its caller then reads the buffer too.
 * expect: same */
#include "case.h"

static double in[9];

static void exchange(double *u, const double *edge, int nx, int ny, int peer) {
  MPI_Sendrecv(edge, ny, MPI_DOUBLE, peer, 0, in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], edge[9];
  case_fill(u, 63);
  case_fill(edge, 9);
  exchange(u, edge, 7, 9, peer);
  u[1] += in[0];
  case_digest(u, sizeof u);
  return case_finish();
}
