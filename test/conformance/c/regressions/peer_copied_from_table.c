/* Each rank copies its neighbours, one of which is MPI_PROC_NULL, out of a table with memcpy.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  int table[4] = {MPI_PROC_NULL, 1, 0, MPI_PROC_NULL}, mine[2];
  memcpy(mine, &table[2 * rank], sizeof mine);
  double in[8] = {0};
  MPI_Sendrecv(v, 8, MPI_DOUBLE, mine[1], 0, in, 8, MPI_DOUBLE, mine[0], 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
