/* When WALLS is defined, the first rank has no neighbour.
 * expect: same also=-DWALLS */
#include "case.h"

static int left, right;
static void connect_ranks(int rank) {
  left = right = 1 - rank;
#ifdef WALLS
  if (rank == 0) left = MPI_PROC_NULL;
  else right = MPI_PROC_NULL;
#endif
}
static void shift(double *u, double *v) {
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  connect_ranks(rank);
  shift(u, v);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
