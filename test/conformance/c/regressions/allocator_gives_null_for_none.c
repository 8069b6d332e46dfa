/* The allocator returns a null pointer for no elements, and the program then skips the exchange.
 * expect: same fixes>=1 */
#include "case.h"

static double *new_doubles(int n) {
  if (n <= 0) return NULL;
  return malloc(n * sizeof(double));
}

static void allocator_gives_null_for_none(double *u, double *v, int n, int m, int peer) {
  n = m - 6;
  double *out = new_doubles(n);
  if (!out) return;
  for (int j = 0; j < n; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, v, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  v[60] = 1;
  free(out);
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  allocator_gives_null_for_none(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
