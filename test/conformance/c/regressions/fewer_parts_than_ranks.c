/* The root packs a part for every rank but the last, which gets zeros.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double out[16] = {0};
  int size;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank == 0)
    for (int p = 0; p < size - 1; p++)
      for (int j = 0; j < 8; j++) out[8 * p + j] = u[8 * j + p];
  MPI_Scatter(out, 8, MPI_DOUBLE, v, 8, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
