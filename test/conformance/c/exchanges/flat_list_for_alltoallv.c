/* One loop packs pairs for all ranks, and the tables of MPI_Alltoallv cut its buffer up.
 * expect: direct ranks=3 flags=--unsafe-fixes */
#include "case.h"

static void exchange(const double *x, double *y, const int *list, int items, const int *counts, const int *offsets,
                     const int *their_counts, const int *their_offsets) {
  double *out = malloc(2 * items * sizeof *out);
  for (int i = 0; i < items; i++) {
    out[2 * i] = x[2 * list[i]];
    out[2 * i + 1] = x[2 * list[i] + 1];
  }
  MPI_Alltoallv(out, counts, offsets, MPI_DOUBLE, y, their_counts, their_offsets, MPI_DOUBLE, MPI_COMM_WORLD);
  free(out);
}

int main(void) {
  int rank = case_start();
  static double x[20], y[24];
  int list[] = {7, 2, 9, 0, 4}, counts[] = {4, 0, 6}, offsets[] = {0, 4, 4};
  int their_counts[] = {counts[rank], counts[rank], counts[rank]}, their_offsets[] = {0, 8, 16};
  case_fill(x, 20);
  case_fill(y, 24);
  for (int step = 0; step < STEPS; step++) exchange(x, y, list, 5, counts, offsets, their_counts, their_offsets);
  case_digest(y, sizeof y);
  return case_finish();
}
