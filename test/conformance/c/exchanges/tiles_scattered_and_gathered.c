/* The root deals out the tiles of a matrix to a grid of ranks, and collects them again.
 * expect: direct ranks=4 flags=--unsafe-fixes */
#include "case.h"

static void deal(const double *a, double *tile, int n, int b, int q, int rank) {
  double *all = NULL;
  if (rank == 0) {
    int k = 0;
    all = malloc(n * n * sizeof *all);
    for (int r = 0; r < q; r++)
      for (int c = 0; c < q; c++)
        for (int i = 0; i < b; i++)
          for (int j = 0; j < b; j++) all[k++] = a[(r * b + i) * n + c * b + j];
  }
  MPI_Scatter(all, b * b, MPI_DOUBLE, tile, b * b, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  free(all);
}

static void collect(double *a, const double *tile, int n, int b, int q, int rank) {
  double *all = malloc(n * n * sizeof *all);
  MPI_Gather(tile, b * b, MPI_DOUBLE, all, b * b, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank == 0)
    for (int p = 0; p < q * q; p++)
      for (int i = 0; i < b; i++)
        for (int j = 0; j < b; j++) a[(p % q * b + i) * n + p / q * b + j] = all[(p * b + i) * b + j];
  free(all);
}

int main(void) {
  int rank = case_start();
  static double a[36], tile[9];
  case_fill(a, 36);
  case_fill(tile, 9);
  for (int step = 0; step < 3; step++) {
    deal(a, tile, 6, 3, 2, rank);
    tile[step] += rank;
    collect(a, tile, 6, 3, 2, rank);
  }
  case_digest(a, sizeof a);
  case_digest(tile, sizeof tile);
  return case_finish();
}
