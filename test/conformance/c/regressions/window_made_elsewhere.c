/* The caller exposes the array in a window, and the peer puts into it between the loop and the send.
 * expect: same */
#include "case.h"

static void step(double *u, double *v, int peer, MPI_Win win) {
  double out[8], mark = 42;
  for (int j = 0; j < 8; j++) out[j] = u[8 * j];
  MPI_Win_fence(0, win);
  MPI_Put(&mark, 1, MPI_DOUBLE, peer, 8, 1, MPI_DOUBLE, win);
  MPI_Win_fence(0, win);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  MPI_Win win;
  MPI_Win_create(u, sizeof u, sizeof(double), MPI_INFO_NULL, MPI_COMM_WORLD, &win);
  step(u, v, peer, win);
  MPI_Win_free(&win);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
