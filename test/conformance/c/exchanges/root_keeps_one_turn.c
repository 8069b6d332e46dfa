/* The root packs a tile for each rank in turn, and copies its own instead of sending it.
 * expect: direct ranks=3 */
#include "case.h"

static void deal(const double *a, double *mine, int n, int b, int rank, int size) {
  double *tile = malloc(b * b * sizeof *tile);
  if (rank == 1)
    for (int p = 0; p < size; p++) {
      for (int i = 0; i < b; i++)
        for (int j = 0; j < b; j++) tile[i * b + j] = a[i * n + p * b + j];
      if (p == 1)
        memcpy(mine, tile, b * b * sizeof *tile);
      else
        MPI_Send(tile, b * b, MPI_DOUBLE, p, 0, MPI_COMM_WORLD);
    }
  else
    MPI_Recv(mine, b * b, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(tile);
}

int main(void) {
  int rank = case_start();
  static double a[27], mine[9];
  case_fill(a, 27);
  case_fill(mine, 9);
  for (int step = 0; step < STEPS; step++) deal(a, mine, 9, 3, rank, 3);
  case_digest(mine, sizeof mine);
  return case_finish();
}
