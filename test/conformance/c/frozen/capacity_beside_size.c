/* The buffer's rows have room for MOST items, and this build uses them all.
 * expect: same also=-DUSED=2 */
#include "case.h"

#ifndef USED
#define USED 4
#endif
#define MOST 4

static double ghosts[128];

static void exchange(double *u, int n, int peer) {
  static double out[64];
  for (int j = 0; j < n; j++)
    for (int k = 0; k < USED; k++) out[MOST * j + k] = u[32 * j + k];
  MPI_Sendrecv(out, MOST * n, MPI_DOUBLE, peer, 0, ghosts, MOST * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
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
