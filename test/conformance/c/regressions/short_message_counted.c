/* The receiver asks how much arrived, and the rest of its cleared buffer clears the column.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double in[8] = {0};
  MPI_Status status;
  int got;
  MPI_Sendrecv(v, 3, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &status);
  MPI_Get_count(&status, MPI_DOUBLE, &got);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
  case_digest(&got, sizeof got);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
