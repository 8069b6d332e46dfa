/* Each step returns its buffer, and the next step compares with it.
 * expect: same */
#include "case.h"

static double change;

static double *step(double *u, double *last, int peer) {
  double in[8], *out = calloc(8, sizeof *out);
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (last) change += u[5] - last[1];
  free(last);
  return out;
}

int main(void) {
  int peer = 1 - case_start();
  double u[40], *last = NULL;
  case_fill(u, 40);
  for (int t = 0; t < 3; t++) last = step(u, last, peer);
  free(last);
  case_digest(&change, sizeof change);
  return case_finish();
}
