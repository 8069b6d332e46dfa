/* An allocator keeps its statistics through a helper, and the program reports them.
 * expect: same fixes>=1 */
#include "case.h"

static long total;

static void account(long bytes) { total += bytes; }

static double *new_doubles(int n) {
  account(n * sizeof(double));
  return malloc(n * sizeof(double));
}

int main(void) {
  int peer = 1 - case_start();
  double u[40], in[8];
  case_fill(u, 40);
  double *out = new_doubles(8);
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
  case_digest(in, sizeof in);
  case_digest(&total, sizeof total);
  return case_finish();
}
