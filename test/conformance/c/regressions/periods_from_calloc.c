/* The periods come from calloc and only the first is set, so the second direction does not wrap round.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  int dims[2] = {1, 2}, left, right;
  int *periods = calloc(2, sizeof(int));
  periods[0] = 1;
  MPI_Comm grid;
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periods, 0, &grid);
  MPI_Cart_shift(grid, 1, 1, &left, &right);
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, grid, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
