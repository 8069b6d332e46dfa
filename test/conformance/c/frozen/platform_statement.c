/* On another platform, a statement changes the data between the loop and the call.
 * expect: same also=-D__bgq__ */
#include "case.h"

static double ghosts[128];

static void exchange(double *u, int n, int peer) {
  double out[64];
  for (int j = 0; j < n; j++) out[j] = u[8 * j];
#ifdef __bgq__
  u[8] += 1;
#endif
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, ghosts, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  case_fill(ghosts, 128);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
