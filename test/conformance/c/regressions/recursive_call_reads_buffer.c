/* Each level passes its buffer to the next, which reads it.
 * expect: same */
#include "case.h"

static double change;

static void level(int depth, double *u, const double *above, int peer) {
  double in[8], out[8] = {0};
  if (above) change += above[1];
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (depth > 0) level(depth - 1, u, out, peer);
}

int main(void) {
  int peer = 1 - case_start();
  double u[40];
  case_fill(u, 40);
  level(2, u, NULL, peer);
  case_digest(&change, sizeof change);
  return case_finish();
}
