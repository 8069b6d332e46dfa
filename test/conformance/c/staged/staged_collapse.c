/* The loop is the inner one of a collapsed nest.
 * expect: same flags=--staged cflags=-fopenmp */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double all[3][32];
#pragma omp simd collapse(2)
  for (int f = 0; f < 3; f++)
    for (int j = 0; j < ny; j++) all[f][j] = u[j * nx + f];
  for (int f = 0; f < 3; f++) { double *out = all[f];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 300, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  
  case_digest(out, ny * sizeof *out);
   }
}

int main(void) {
  static double u[400];
  
  int peer = 1 - case_start();
  case_fill(u, 400);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  
  case_digest(u, sizeof u);
  return case_finish();
}
