/* A step that is only known at run time may point backwards. The check must let that through.
 * expect: direct fixes>=1 */
#include "case.h"

static void receive_line(double *u, int first, int step, int n, int peer) {
  double in[16];
  MPI_Recv(in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) u[first + i * step] = in[i];
}

int main(void) {
  int rank = case_start();
  double u[100], mine[16];
  case_fill(u, 100);
  case_fill(mine, 16);
  for (int step = -3; step <= 3; step += 6) {
    if (rank == 0) MPI_Send(mine, 9, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
    else receive_line(u, 50, step, 9, 0);
  }
  case_digest(u, sizeof u);
  return case_finish();
}
