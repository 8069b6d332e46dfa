/* A helper is given the request of the caller's send by value, and waits for it before it overwrites the source.
 * expect: same */
#include "case.h"

#define N 100000
static double big[N];
static void finish(double *a, int peer, MPI_Request sent) {
  double in[8];
  MPI_Recv(in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&sent, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) a[8 * j] = in[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  MPI_Request sent;
  case_fill(big, N);
  if (rank == 0) {
    MPI_Isend(big, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &sent);
    finish(big, peer, sent);
  } else {
    MPI_Ssend(v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
    MPI_Recv(big, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  case_digest(big, sizeof big);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
