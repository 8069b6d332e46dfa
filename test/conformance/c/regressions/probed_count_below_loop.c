/* The receive takes the probed length, and the loop unpacks the whole cleared buffer.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double in[8];
  MPI_Status status;
  MPI_Request r;
  int got;
  memset(in, 0, sizeof in);
  MPI_Isend(v, 3, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &r);
  MPI_Probe(peer, 0, MPI_COMM_WORLD, &status);
  MPI_Get_count(&status, MPI_DOUBLE, &got);
  MPI_Recv(in, got, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[8 * j] = in[j];
  MPI_Wait(&r, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
