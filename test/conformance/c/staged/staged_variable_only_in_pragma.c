/* Two variables are used only in the OpenMP clauses of the loop.
 * expect: same flags=--staged cflags=-fopenmp */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double out[64]; int threads = 2, chunk = 4;
#pragma omp parallel for num_threads(threads) schedule(static, chunk)
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 300, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  
  case_digest(out, ny * sizeof *out);
  
}

int main(void) {
  static double u[400];
  
  int peer = 1 - case_start();
  case_fill(u, 400);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  
  case_digest(u, sizeof u);
  return case_finish();
}
