/* A helper's nonnull attribute names a parameter by its position, which moves when the helper is handed a layout.
 * expect: same */
#include "case.h"

static long messages;

__attribute__((nonnull(5))) static void swap(double *out, double *in, int n, int peer, int *calls) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
  ++*calls;
}

static void columns(double *u, int nx, int ny, int peer) {
  double out[32] = {0}, in[32];
  int calls = 0;
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(out, in, ny, peer, &calls);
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
