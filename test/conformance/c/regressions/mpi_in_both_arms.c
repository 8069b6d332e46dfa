/* Each arm of a condition includes mpi.h.
 * expect: same also=-DLOCAL_MPI */
#include <stddef.h>
#ifdef LOCAL_MPI
#include "mpi.h"
#else
#include <mpi.h>
#endif
int case_start(void); int case_finish(void); void case_fill(double *, size_t); void case_digest(const void *, size_t);

static void exchange(double *u, int nx, int ny, int peer) {
  double out[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 300, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  
}

int main(void) {
  static double u[400];
  
  int peer = 1 - case_start();
  case_fill(u, 400);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  
  case_digest(u, sizeof u);
  return case_finish();
}
