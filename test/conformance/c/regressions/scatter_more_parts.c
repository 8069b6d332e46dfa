/* The root packs all four columns, and a Scatter hands one to each rank that there is.
 * expect: same fixes>=1 */
#include "case.h"

static void scatter_more_parts(double *u, double *v, int n, int m, int peer) {
  double out[32];
  for (int p = 0; p < 4; p++) for (int j = 0; j < n; j++) out[p * n + j] = u[10 * j + p];
  MPI_Scatter(out, n, MPI_DOUBLE, v, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  (void)m;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  scatter_more_parts(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
