/* The packed buffer is sent, and stays in a window from which the peer also gets it.
 * expect: same */
#include "case.h"

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double *out;
  MPI_Win win;
  MPI_Win_allocate(64, 8, MPI_INFO_NULL, MPI_COMM_WORLD, &out, &win);
  memset(out, 0, 64);
  for (int j = 0; j < 8; j++) out[j] = u[8 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Win_fence(0, win);
  MPI_Get(u, 8, MPI_DOUBLE, peer, 0, 8, MPI_DOUBLE, win);
  MPI_Win_fence(0, win);
  MPI_Win_free(&win);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
