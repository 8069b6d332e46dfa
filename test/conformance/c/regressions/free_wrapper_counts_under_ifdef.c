/* The wrapper around free changes a counter only when STATS is defined.
 * expect: same also=-DSTATS */
#include "case.h"

static long live;
static void xfree(void *p) {
#ifdef STATS
  live--;
#endif
  free(p);
}
static void halo(double *u, double *v, int peer) {
  double *out = malloc(8 * sizeof(double));
  for (int j = 0; j < 8; j++) out[j] = u[8 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  xfree(out);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  halo(u, v, peer);
  case_digest(&live, sizeof live);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
