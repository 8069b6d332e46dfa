/* A set-up function stores a stride of 1 in a record, and then 8 when PAD is defined.
 * expect: same also=-DPAD */
#include "case.h"

typedef struct { int n, stride, count; } Grid;
static void init(Grid *g) {
  g->n = 6;
  g->stride = 1;
#ifdef PAD
  g->stride = 8;
#endif
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  Grid g;
  init(&g);
  double out[8];
  for (int j = 0; j < g.n; j++) out[j] = u[g.stride * j];
  MPI_Sendrecv(out, g.n, MPI_DOUBLE, peer, 0, v, g.n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
