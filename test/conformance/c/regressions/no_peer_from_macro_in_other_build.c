/* With WALLS defined, a macro in the set-up function makes the outer neighbours MPI_PROC_NULL.
 * expect: same also=-DWALLS */
#include "case.h"

#ifdef WALLS
#define OUTSIDE(r) MPI_PROC_NULL
#else
#define OUTSIDE(r) (r)
#endif
static int left, right;
static void setup(int rank) {
  left = rank > 0 ? rank - 1 : OUTSIDE(1);
  right = rank < 1 ? rank + 1 : OUTSIDE(0);
}
static void halo(double *u, double *v) {
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  setup(rank);
  halo(u, v);
  (void)peer;
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
