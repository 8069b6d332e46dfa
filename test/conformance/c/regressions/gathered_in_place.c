/* Each rank puts its share in the buffer, gathers in place, and unpacks all shares.
 * expect: same */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  double u[40], in[8];
  case_fill(u, 40);
  for (int j = 0; j < 4; j++) in[4 * (1 - peer) + j] = 100 * peer + j;
  MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, in, 4, MPI_DOUBLE, MPI_COMM_WORLD);
  for (int r = 0; r < 2; r++)
    for (int j = 0; j < 4; j++) u[r + 5 * j] = in[4 * r + j];
  case_digest(u, sizeof u);
  return case_finish();
}
