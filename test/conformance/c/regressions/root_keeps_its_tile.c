/* The buffer is read where the send does not run, and is allocated anew in each iteration.
 * expect: same */
#include "case.h"

static void deal(const double *whole, double *mine, int n) {
  for (int p = 0; p < 2; p++) {
    double *tile = malloc(n * sizeof *tile);
    for (int i = 0; i < n; i++) tile[i] = whole[2 * i + p];
    if (p != 0) MPI_Send(tile, n, MPI_DOUBLE, p, 0, MPI_COMM_WORLD);
    else memcpy(mine, tile, n * sizeof *tile);
    free(tile);
  }
}

static double first_or_sent(const double *whole, int n, int rank) {
  double tile[8], first = 0;
  for (int i = 0; i < n; i++) tile[i] = whole[2 * i];
  if (rank != 0) MPI_Send(tile, n, MPI_DOUBLE, 0, 1, MPI_COMM_WORLD);
  else first = tile[0];
  return first;
}

int main(void) {
  int rank = case_start();
  double whole[16], mine[8];
  case_fill(whole, 16);
  case_fill(mine, 8);
  if (rank == 0) deal(whole, mine, 8);
  else MPI_Recv(mine, 8, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(mine, sizeof mine);
  double first = first_or_sent(whole, 8, rank);
  if (rank == 0) MPI_Recv(mine, 8, MPI_DOUBLE, 1, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(&first, sizeof first);
  return case_finish();
}
