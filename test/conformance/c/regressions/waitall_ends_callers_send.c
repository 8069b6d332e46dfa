/* The caller sends an array, and a helper waits for that send together with its own receive before it overwrites a column.
 * expect: same fixes>=1 */
#include "case.h"

#define N 100000
static double big[N];
static void finish(double *a, int peer, MPI_Request *requests) {
  double in[8];
  MPI_Irecv(in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int j = 0; j < 8; j++) a[8 * j] = in[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  MPI_Request requests[2];
  case_fill(big, N);
  if (rank == 0) {
    MPI_Isend(big, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
    finish(big, peer, requests);
  } else {
    MPI_Ssend(v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
    MPI_Recv(big, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  case_digest(big, sizeof big);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
