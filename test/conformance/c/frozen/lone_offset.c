/* Offsets that belong to no family of labels, and a size without parentheses.
 * expect: direct */
#include "case.h"

#define GHOST 1
#define ROWS 2 + 3

static double ghosts[128];

static void exchange(double *u, int n, int peer) {
  double out[64];
  for (int j = 0; j < ROWS; j++) {
    out[2 * j] = u[8 * j];
    out[2 * j + 1] = u[8 * j + GHOST];
  }
  MPI_Sendrecv(out, 2 * (ROWS), MPI_DOUBLE, peer, 0, ghosts, 2 * (ROWS), MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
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
