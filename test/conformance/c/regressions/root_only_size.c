/* Only the root has a non-zero number of columns, and only the root divides by it.
 * expect: same fixes>=1 */
#include "case.h"

static void collect(double *u, double *v, int rank, int size, int total, int cols) {
  double in[16];
  MPI_Gather(v, 8, MPI_DOUBLE, in, 8, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank == 0) {
    for (int p = 0; p < size; p++)
      for (int j = 0; j < 8; j++) u[j * (total / cols) + p] = in[8 * p + j];
  }
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  volatile int cols = rank == 0 ? 8 : 0;
  collect(u, v, rank, 2, 64, cols);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
