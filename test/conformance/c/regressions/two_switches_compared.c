/* One macro is compared with another, and the last copy depends on both tests.
 * expect: direct also=-DA=3,-DB=2 */
#include "case.h"

static void send_edge(const double *u, const double *v, int nx, int ny) {
  double out[64];
  int n = 0;
  for (int j = 0; j < ny; j++) {
    out[n++] = u[j * nx];
#if A > B
    out[n++] = v[j * nx];
#endif
#if B > 1
    out[n++] = u[j * nx + 3];
#endif
  }
  MPI_Send(out, n, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
}

int main(void) {
  int rank = case_start();
  static double u[64], v[64], got[64];
  case_fill(u, 64);
  case_fill(v, 64);
  case_fill(got, 64);
  if (rank == 1) send_edge(u, v, 7, 8);
  else MPI_Recv(got, 64, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(got, sizeof got);
  return case_finish();
}
