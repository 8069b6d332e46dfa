/* A static helper's other caller is under #ifdef. If the first caller moves to a copy, the default build no longer
 * uses the helper.
 * expect: same also=-DROWS */
#include "case.h"

static long messages;

static void swap(double *out, double *in, int n, int peer) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
}

static void columns(double *u, int nx, int ny, int peer) {
  double out[32] = {0}, in[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(out, in, ny, peer);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  columns(u, 7, 9, peer);
#ifdef ROWS
  swap(u + 7, u + 56, 7, peer);
#endif
  case_digest(u, sizeof u);
  return case_finish();
}
