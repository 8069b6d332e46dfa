/* A helper unpacks a message into an array, and its caller then sends the start of that array.
 * expect: some-direct */
#include "case.h"

static void receive(double *u, double *v, int n, int peer) {
  double in[8];
  MPI_Sendrecv(v, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < n; j++) u[2 * j] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  receive(u, v, 8, peer);
  MPI_Sendrecv(u, 16, MPI_DOUBLE, peer, 0, v, 16, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
