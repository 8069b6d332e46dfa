/* With IN_PLACE defined, a macro in the caller passes one array as both source and target.
 * expect: same also=-DIN_PLACE */
#include "case.h"

#ifdef IN_PLACE
#define NEXT(a, b) (a)
#else
#define NEXT(a, b) (b)
#endif
static void step(double *from, double *to, double *v, int peer) {
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = from[8 * j];
  to[8] = 0;
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double w[64] = {0};
  step(u, NEXT(u, w), v, peer);
  case_digest(w, sizeof w);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
