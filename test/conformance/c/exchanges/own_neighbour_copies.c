/* A rank that is its own neighbour copies from one buffer to the other. The counter is checked after each loop.
 * expect: direct also-ranks=1 */
#include <assert.h>
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer, int rank) {
  double *out = malloc(ny * sizeof *out), *in = malloc(ny * sizeof *in);
  int n = 0;
  for (int j = 0; j < ny; j++) out[n++] = u[j * nx + 1];
  assert(n == ny);
  if (peer == rank)
    memcpy(in, out, ny * sizeof *in);
  else
    MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
  free(out);
  free(in);
}

int main(void) {
  int rank = case_start(), size;
  static double u[63];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill(u, 63);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9, (rank + 1) % size, rank);
  case_digest(u, sizeof u);
  return case_finish();
}
