/* Another function passes the static send buffer to a macro that drops its argument unless DEBUG is defined.
 * expect: same also=-DDEBUG */
#include "case.h"

#include "log.h"
static double out[8];
static void halo(double *u, double *v, int peer) {
  for (int j = 0; j < 8; j++) out[j] = u[8 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
static void report(void) { DUMP(out); }
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  halo(u, v, peer);
  report();
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
