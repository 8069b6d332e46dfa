/* A static pointer keeps the last call's buffer, which the next call reads first.
 * expect: same */
#include "case.h"

static double change;

static void step(double *u, int peer) {
  static double *last;
  if (last) change += u[5] - last[1];
  free(last);
  double in[8], *out = calloc(8, sizeof *out);
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  last = out;
}

int main(void) {
  int peer = 1 - case_start();
  double u[40];
  case_fill(u, 40);
  for (int t = 0; t < 3; t++) step(u, peer);
  case_digest(&change, sizeof change);
  return case_finish();
}
