/* One loop feeds a different call in each build, so both calls have to change with it.
 * expect: direct also=-DSYNCHRONOUS */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  double u[40], v[8], out[8];
  MPI_Request request;
  case_fill(u, 40);
  case_fill(v, 8);
  MPI_Irecv(v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &request);
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
#ifdef SYNCHRONOUS
  MPI_Ssend(out, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
#else
  MPI_Send(out, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
#endif
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  case_digest(v, sizeof v);
  return case_finish();
}
