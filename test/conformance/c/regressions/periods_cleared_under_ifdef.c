/* The grid wraps round unless WALLS is defined, in which case the set-up function clears its period.
 * expect: same also=-DWALLS */
#include "case.h"

static MPI_Comm grid;
static int left, right;
static void setup(void) {
  int dims[1] = {2}, periods[1] = {1};
#ifdef WALLS
  periods[0] = 0;
#endif
  MPI_Cart_create(MPI_COMM_WORLD, 1, dims, periods, 0, &grid);
  MPI_Cart_shift(grid, 0, 1, &left, &right);
}
static void halo(double *u, double *v) {
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, grid, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  setup();
  halo(u, v);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
