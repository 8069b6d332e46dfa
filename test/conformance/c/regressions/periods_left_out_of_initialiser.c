/* The periods are a member that the initialiser of a record leaves at zero, and only an option sets them.
 * expect: same */
#include "case.h"

typedef struct { int dims[1], periods[1]; } Options;
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  Options o = {.dims = {2}};
  if (getenv("PERIODIC")) o.periods[0] = 1;
  int left, right;
  MPI_Comm grid;
  MPI_Cart_create(MPI_COMM_WORLD, 1, o.dims, o.periods, 0, &grid);
  MPI_Cart_shift(grid, 0, 1, &left, &right);
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, grid, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
