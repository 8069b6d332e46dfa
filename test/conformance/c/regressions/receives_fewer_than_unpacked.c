/* A short tile is received into a cleared buffer, and the whole buffer is unpacked.
 * expect: same */
#include "case.h"

static void receives_fewer_than_unpacked(double *u, double *v, int n, int m, int peer) {
  double in[8] = {0};
  MPI_Sendrecv(u, m, MPI_DOUBLE, peer, 0, in, m, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) v[5 * j] = in[j];
  (void)n;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  receives_fewer_than_unpacked(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
