/* The root's turn comes after a receive, so it unpacks what that one left in the buffer.
 * expect: same ranks=3 */
#include "case.h"

static void collect(double *all, const double *u, int n, int rank) {
  double *part = calloc(n, sizeof *part);
  if (rank == 1) {
    for (int p = 0; p < 3; p++) {
      if (p != 1) MPI_Recv(part, n, MPI_DOUBLE, p, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      for (int i = 0; i < n; i++) all[3 * i + p] = part[i];
    }
  } else
    MPI_Send(u, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  free(part);
}

int main(void) {
  int rank = case_start();
  static double u[7], all[21];
  case_fill(u, 7);
  case_fill(all, 21);
  collect(all, u, 7, rank);
  case_digest(all, sizeof all);
  return case_finish();
}
