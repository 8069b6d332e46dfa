/* The initialiser of the periods names only the first direction, so the second has no neighbour at its ends.
 * expect: same */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  int dims[2] = {1, 2}, periods[2] = {1}, left, right;
  MPI_Comm grid;
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periods, 0, &grid);
  MPI_Cart_shift(grid, 1, 1, &left, &right);
  double u[40], v[8], in[8] = {0};
  case_fill(u, 40);
  case_fill(v, 8);
  MPI_Sendrecv(v, 8, MPI_DOUBLE, right, 0, in, 8, MPI_DOUBLE, left, 0, grid, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[5 * j] = in[j];
  case_digest(u, sizeof u);
  case_digest(&peer, sizeof peer);
  return case_finish();
}
