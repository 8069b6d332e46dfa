/* One request is moved out of the array before the MPI_Waitany loop, so its message is not unpacked.
 * expect: same */
#include "case.h"

static void exchange(const double *x, double *y, int n, int m, int peer) {
  double in[6][16];
  MPI_Request receives[6], sends[6];
  for (int p = 0; p < n; p++) MPI_Irecv(in[p], m, MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &receives[p]);
  for (int p = 0; p < n; p++) MPI_Isend(x + p * m, m, MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &sends[p]);
  MPI_Request late = receives[1];
  receives[1] = MPI_REQUEST_NULL;
  for (int k = 0; k < n; k++) {
    int p;
    MPI_Waitany(n, receives, &p, MPI_STATUS_IGNORE);
    if (p == MPI_UNDEFINED) continue;
    for (int i = 0; i < m; i++) y[i * n + p] = in[p][i];
  }
  MPI_Wait(&late, MPI_STATUS_IGNORE);
  for (int p = 0; p < n; p++) MPI_Wait(&sends[p], MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double x[20], y[20];
  case_fill(x, 20);
  case_fill(y, 20);
  for (int step = 0; step < STEPS; step++) {
    exchange(x, y, 4, 5, peer);
    x[step % 20] += y[3];
  }
  case_digest(y, sizeof y);
  return case_finish();
}
