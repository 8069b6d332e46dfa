/* Outside the loop, the index helper is only called in the arguments of a log macro that is empty unless DEBUG is defined.
 * expect: same also=-DDEBUG */
#include "case.h"

#ifdef DEBUG
#define LOG(...) printf(__VA_ARGS__)
#else
#define LOG(...)
#endif
static int at(int j) { return 8 * j + 1; }
static void report(double *u) { LOG("corner %g\n", u[at(0)]); }
static void halo(double *u, double *v, int peer) {
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = u[at(j)];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  halo(u, v, peer);
  report(u);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
