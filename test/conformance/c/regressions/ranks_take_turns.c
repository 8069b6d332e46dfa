/* Even ranks send first and odd ranks receive first. One pair of loops serves both orders.
 * expect: direct */
#include "case.h"

static void shift(double *u, int n, int rank) {
  double out[n], in[n];
  for (int i = 0; i < n; i++) out[i] = u[5 * i + 3];
  if (rank % 2 == 0) {
    MPI_Send(out, n, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD);
    MPI_Recv(in, n, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  } else {
    MPI_Recv(in, n, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Send(out, n, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD);
  }
  for (int i = 0; i < n; i++) u[5 * i] = in[i];
}

int main(void) {
  int rank = case_start();
  double u[40];
  case_fill(u, 40);
  shift(u, 8, rank);
  case_digest(u, sizeof u);
  return case_finish();
}
