/* A helper uses __LINE__ as its tag, and the two ranks reach it through different callers. A copy of the helper has
 * another tag.
 * expect: same */
#include "case.h"

static long messages;

static void swap(double *out, double *in, int n, int peer) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, __LINE__, in, n, MPI_DOUBLE, peer, __LINE__, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
}

static void columns(double *u, int nx, int ny, int peer) {
  double out[32], in[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(out, in, ny, peer);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  if (peer) columns(u, 7, 9, peer);
  else swap(u, u + 20, 9, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
