/* Ranks get uneven numbers of whole columns, one of them none. Only the root has the tables.
 * expect: direct ranks=4 flags=--unsafe-fixes */
#include "case.h"

static int share(int rank, int cols) { return rank == 2 ? 0 : rank == 0 ? cols - 2 * (cols / 3) : cols / 3; }

static void deal(const double *a, double *mine, int rows, int cols, const int *counts, const int *displs, int rank) {
  double *out = NULL;
  if (rank == 0) {
    out = malloc(rows * cols * sizeof *out);
    for (int j = 0; j < cols; j++)
      for (int i = 0; i < rows; i++) out[j * rows + i] = a[i * cols + j];
  }
  MPI_Scatterv(out, counts, displs, MPI_DOUBLE, mine, share(rank, cols) * rows, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  free(out);
}

static void collect(double *a, const double *mine, int rows, int cols, const int *counts, const int *displs, int rank) {
  double *in = rank == 0 ? malloc(rows * cols * sizeof *in) : NULL;
  MPI_Gatherv(mine, share(rank, cols) * rows, MPI_DOUBLE, in, counts, displs, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank == 0)
    for (int j = 0; j < cols; j++)
      for (int i = 0; i < rows; i++) a[i * cols + j] = in[j * rows + i];
  free(in);
}

int main(void) {
  int rank = case_start(), counts[4], displs[4];
  static double a[40], mine[20];
  case_fill(a, 40);
  case_fill(mine, 20);
  for (int rows = 5; rows >= 0; rows -= 5) {
    for (int p = 0, at = 0; p < 4; at += counts[p++]) {
      counts[p] = share(p, 8) * rows;
      displs[p] = at;
    }
    deal(rank ? NULL : a, mine, rows, 8, rank ? NULL : counts, rank ? NULL : displs, rank);
    mine[1] += rank;
    collect(rank ? NULL : a, mine, rows, 8, rank ? NULL : counts, rank ? NULL : displs, rank);
  }
  case_digest(a, sizeof a);
  case_digest(mine, sizeof mine);
  return case_finish();
}
