/* A serial build copies one buffer to the other, so it keeps the loops that the parallel build loses.
 * expect: same fixes>=2 also=-DSERIAL */
#include "case.h"

#ifdef WITHOUT_PEER
#define SERIAL
#endif

static void wrap_around(double *u, int nx, int ny, int peer) {
  double *out = malloc(ny * sizeof *out);
  double *in = malloc(ny * sizeof *in);
  int j;
  for (j = 0; j < ny; j++) out[j] = u[j * nx + 1];
#ifdef SERIAL
  memcpy(in, out, ny * sizeof *in);
#else
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
#endif
  for (j = 0; j < ny; j++) {
    u[j * nx + nx - 1] = in[j]; // the ghost column
  }
  free(out);
  free(in);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  wrap_around(u, 7, 9, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
