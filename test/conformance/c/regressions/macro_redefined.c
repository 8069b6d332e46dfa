/* The stride macro is defined anew between a helper and its caller.
 * expect: same */
#include "case.h"

#define LD 8
static void column(double *out, const double *u) { for (int j = 0; j < 8; j++) out[j] = u[LD * j]; }
#undef LD
#define LD 4
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double out[8];
  column(out, u);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  column(out, u + 1);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, u + 56, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
