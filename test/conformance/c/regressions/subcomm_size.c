/* Parts are packed for the world's ranks, and scattered over a smaller communicator.
 * expect: same fixes>=1 */
#include "case.h"

static void subcomm_size(double *u, double *v, int n, int m, int peer) {
  double out[64]; int size; MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (int p = 0; p < size; p++) for (int j = 0; j < n; j++) out[p * n + j] = u[10 * j + p];
  MPI_Scatter(out, n, MPI_DOUBLE, v, n, MPI_DOUBLE, 0, MPI_COMM_SELF);
  (void)m;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  subcomm_size(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
