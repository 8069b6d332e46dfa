/* A helper's prototype shares one declaration with another function. It has to follow when the helper's parameters
 * change.
 * expect: same */
#include "case.h"

static void swap(double *, double *, int, int), report(void);

static void columns(double *u, int nx, int ny, int peer) {
  double out[32] = {0}, in[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(out, in, ny, peer);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

static long messages;

static void swap(double *out, double *in, int n, int peer) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
}
static void report(void) { case_digest(&messages, sizeof messages); }

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  columns(u, 7, 9, peer);
  report();
  case_digest(u, sizeof u);
  return case_finish();
}
