/* A rank gets values from its own window into a buffer, and then spreads them out in that window.
 * expect: same */
#include "case.h"

static void get_from_own_window(double *u, double *v, int n, int m, int peer) {
  double in[8]; MPI_Win win;
  MPI_Win_create(u, 800, 8, MPI_INFO_NULL, MPI_COMM_WORLD, &win);
  MPI_Win_lock(MPI_LOCK_SHARED, 1 - peer, 0, win);
  MPI_Get(in, n, MPI_DOUBLE, 1 - peer, 0, n, MPI_DOUBLE, win);
  MPI_Win_unlock(1 - peer, win);
  for (int j = 0; j < n; j++) u[2 * j] = in[j];
  MPI_Win_free(&win);
  (void)v;
  (void)m;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  get_from_own_window(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
