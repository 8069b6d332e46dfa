/* A helper's count is also the declared length of another array parameter, so it is still needed when the transfer
 * no longer uses it.
 * expect: same */
#include "case.h"

static long messages;

static void swap(int n, double *out, double *in, const int weights[n], int peer) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
  messages += weights[0];
}

static void columns(double *u, int nx, int ny, int peer) {
  double out[32] = {0}, in[32];
  int w[32] = {1};
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(ny, out, in, w, peer);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  columns(u, 7, 9, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
