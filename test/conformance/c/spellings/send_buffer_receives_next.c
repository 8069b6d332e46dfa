/* The buffer that was sent then receives, and other code computes with what arrives.
 * expect: same fixes>=1 */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double edge[128];
  for (int j = 0; j < ny; j++) edge[j] = u[j * nx + 1];
  MPI_Send(edge, ny, MPI_DOUBLE, MPI_PROC_NULL, 0, MPI_COMM_WORLD);
  MPI_Send(u, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  MPI_Recv(edge, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx] = edge[j] + (j > 0 ? edge[j - 1] : 0);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
