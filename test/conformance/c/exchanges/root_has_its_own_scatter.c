/* The root and the others each have a call of their own, so both have to stay calls of MPI_Scatter.
 * expect: same ranks=4 flags=--unsafe-fixes */
#include "case.h"

static void deal(const double *a, double *tile, int n, int b, int q, int rank) {
  if (rank == 0) {
    double all[36];
    for (int p = 0; p < q * q; p++)
      for (int i = 0; i < b; i++)
        for (int j = 0; j < b; j++) all[(p * b + i) * b + j] = a[(p / q * b + i) * n + p % q * b + j];
    MPI_Scatter(all, b * b, MPI_DOUBLE, tile, b * b, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  } else
    MPI_Scatter(NULL, 0, MPI_DOUBLE, tile, b * b, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

int main(void) {
  int rank = case_start();
  static double a[36], tile[9];
  case_fill(a, 36);
  case_fill(tile, 9);
  deal(a, tile, 6, 3, 2, rank);
  case_digest(tile, sizeof tile);
  return case_finish();
}
